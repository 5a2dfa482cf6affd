from datetime import date
from decimal import Decimal

import pytest

from comparator.comparison.notes import Note
from tariffs.models import Program
from tests.factories import ANNOUNCED_TIERS, build_day_period, build_month_period, build_terms

SUMMER_BILL = {"bill_kwh": 1000, "bill_from": date(2026, 7, 1), "bill_to": date(2026, 8, 31)}


def list_codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize(
    ("values", "code", "kwh"),
    [
        ({"kwh": 3000}, "use_given", 3000),
        ({"home": "average-home"}, "use_from_home", 3600),
        (SUMMER_BILL, "use_from_bill", 6000),  # two months of twelve
        (SUMMER_BILL | {"home": "average-home"}, "use_from_bill", 6000),
        ({"monthly_kwh": (100,) * 12, "home": "average-home"}, "use_given", 1200),
        (
            {"monthly_eur": Decimal("92.77"), "current": "beta-floating", "home": "average-home"},
            "use_from_euros",
            3600,
        ),
    ],
)
def test_consumption_note_reports_its_source(run_comparison, values, code, kwh):
    note = run_comparison(**values).notes.consumption
    assert (note.code, note.number) == (code, kwh)


@pytest.mark.parametrize(
    ("seen_on", "freshness", "days"),
    [
        (date(2026, 12, 11), "fresh", 14),
        (date(2026, 12, 10), "confirm", 15),
        (date(2026, 9, 25), "too_old", 91),
    ],
)
def test_offer_age_note_reports_freshness(run_comparison, seen_on, freshness, days):
    Program.objects.update(last_seen_on_sale=seen_on)
    assert run_comparison().notes.offer_age == Note(
        "offers_as_of", day=seen_on, number=days, freshness=freshness
    )


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"kwh": 185}, "very_little_use"),
        ({"kwh": 48_000}, "very_much_use"),
        ({"kwh": 80_000, "customer": "business"}, "use_beyond_kva"),  # 8 × 8,760 = 70,080
        ({"current": "gamma-unpriced"}, "current_unpriced"),
        ({"current": "unknown", "current_supplier": "beta"}, "current_not_guessed"),  # it has no green tariff
        (
            {"current_day_rate": Decimal("0.1"), "current_until": build_month_period(2027, 2)},
            "nothing_follows_rates",
        ),
    ],
)
def test_anomalous_request_is_noted_and_still_ranked(run_comparison, values, code):
    comparison = run_comparison(**values)
    assert list_codes(comparison.notes.anomalies) == [code]
    assert comparison.results


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"current": "alfa-green"}, []),
        ({"current": "unknown", "current_supplier": "alfa"}, ["current_assumed"]),
        ({"current": "beta-floating"}, ["long_standing_assumed"]),
        ({"current": "gamma-closed"}, ["signing_assumed", "cannot_rejoin"]),
        ({"current": "gamma-closed", "current_since": build_month_period(2026, 10)}, ["cannot_rejoin"]),
        ({"current": "alfa-fixed", "current_since": build_month_period(2025, 6)}, ["contract_ends_during"]),
        ({"current": "alfa-fixed", "current_since": build_month_period(2024, 6)}, ["contract_ended_during"]),
        ({"current": "alfa-fixed", "current_since": build_day_period("2024-06-10")}, ["contract_ended"]),
        ({"current_day_rate": Decimal("0.1")}, ["rates_held", "no_standing_charge"]),
    ],
)
def test_current_program_notes(run_comparison, values, expected):
    assert list_codes(run_comparison(**values).notes.current) == expected


def test_estimated_months_of_current_program_are_listed(run_comparison, add_program):
    add_program("alfa-silent", build_terms(tiers=ANNOUNCED_TIERS), colour="yellow")
    note = run_comparison(current="alfa-silent").notes.current[-1]
    assert (note.code, len(note.items)) == ("months_estimated", 12)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({}, "wholesale_forecast"),
        ({"catalogue": "sheets"}, "wholesale_known"),
        ({"start": date(2026, 6, 1)}, "wholesale_partly_known"),
        ({"wholesale": Decimal(100)}, "mta_typed"),
    ],
)
def test_wholesale_note_reports_price_source(run_comparison, values, code):
    assert run_comparison(**values).notes.totals[0].code == code
