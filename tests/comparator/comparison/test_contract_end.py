"""The current contract's end date. Alfa Year costs 0.05 €/kWh for twelve months; Alfa Green, at 0.16, succeeds it."""

from datetime import date
from decimal import Decimal

import pytest
from icalendar import Calendar

from tests.comparator.ranking_page import get_canonical_query, get_recommendation_text
from tests.factories import build_day_period, build_exit_fee, build_month_period, build_terms

MARCH, APRIL = date(2027, 3, 1), date(2027, 4, 1)


@pytest.fixture(autouse=True)
def one_year_program(add_program):
    rates = build_terms("0.05", exit_fees=[build_exit_fee("100", 1, 11)])
    add_program("alfa-year", rates, guarantee_months=12, commitment_months=12, availability="closed")


def test_join_month_gives_only_end_month(run_comparison):
    comparison = run_comparison(current="alfa-year", current_since=build_month_period(2026, 3))
    note = comparison.notes.current[0]
    assert (note.code, note.day) == ("contract_ends_during", MARCH)
    assert (comparison.recommendation.month, comparison.recommendation.commitment_end.day_known) == (
        MARCH,
        False,
    )


@pytest.mark.parametrize(
    "values",
    [{"current_since": build_day_period("2026-03-11")}, {"current_until": build_day_period("2027-03-10")}],
)
def test_join_day_or_end_day_gives_exact_end(run_comparison, values):
    comparison = run_comparison(current="alfa-year", **values)
    note, march = comparison.notes.current[0], comparison.current.result.build_bills()[2]

    assert (note.code, note.day) == ("contract_ends", date(2027, 3, 10))
    assert march.lines["energy"] == Decimal("37.33")  # ten days' 97 kWh at 0.05, and 203 at 0.16
    # Leaving on 1 March costs the fee.
    assert (comparison.recommendation.month, comparison.recommendation.exit_fee) == (APRIL, 0)


def test_stated_end_overrides_join_date(run_comparison):
    comparison = run_comparison(
        current="alfa-year",
        current_since=build_day_period("2026-03-11"),
        current_until=build_day_period("2027-04-30"),
    )
    assert (comparison.notes.current[0].day, comparison.recommendation.month) == (
        date(2027, 4, 30),
        date(2027, 5, 1),
    )


def test_stated_end_of_floating_program_ends_only_commitment(run_comparison, add_program):
    add_program("beta-bound", build_terms("0.2"), colour="yellow", commitment_months=12)
    comparison = run_comparison(current="beta-bound", current_until=build_day_period("2027-03-10"))
    assert (comparison.recommendation.month, comparison.recommendation.commitment_end.day) == (
        APRIL,
        date(2027, 3, 10),
    )
    assert comparison.current.result.total == Decimal("1227.25")  # 395.10 + 1.1 × (36.50 + 720)


@pytest.mark.parametrize(
    ("today", "code"), [(date(2026, 12, 31), "contract_ends"), (date(2027, 1, 1), "contract_ended")]
)
def test_contract_has_ended_only_after_its_last_day(run_comparison, today, code):
    comparison = run_comparison(
        today,
        current_day_rate=Decimal("0.1"),
        current_until=build_month_period(2026, 12),
        current_supplier="alfa",
    )
    assert comparison.notes.current[0].code == code


@pytest.mark.parametrize(
    ("current_since", "first_day", "is_month_only"),
    [("2026-03", MARCH, True), ("2026-03-11", date(2027, 3, 10), False)],
)
def test_pages_and_calendar_give_only_the_month_when_day_is_unknown(
    client, current_since, first_day, is_month_only
):
    parameters = {"current": "alfa-year", "current_since": current_since}
    event, _notice = Calendar.from_ical(client.get("/reminder.ics", parameters).content).walk("VEVENT")
    texts = (
        get_recommendation_text(client.get("/", parameters)),
        client.get("/programs/alfa-year/", parameters).text,
        event["summary"],
    )

    assert event.start == first_day
    assert ["during March 2027" in text for text in texts] == [is_month_only] * 3
    assert not any("28 Feb" in text for text in texts)


@pytest.mark.parametrize(
    ("raw_input", "expected"),
    [("10/3/2027", "2027-03-10"), ("1/3/2027", "2027-03-01"), ("3/2027", "2027-03")],
)
def test_localized_end_date_is_normalized(client, api, raw_input, expected):
    params = get_canonical_query(client.get("/", {"current": "alfa-year", "current_until": raw_input}))
    assert params["current_until"] == expected
    assert api("compare", **params.dict())["verdict"]["action"] == "switch_later"


@pytest.mark.parametrize("current_until", ["2026-02", "2027-02-30", "soon"])
def test_invalid_end_date_is_rejected(api, current_until):
    assert api("compare", 400, current="alfa-year", current_since="2026-03", current_until=current_until)[
        "errors"
    ]["current_until"]
