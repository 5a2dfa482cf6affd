import pytest

from tests.factories import APRIL, build_terms

TERMS_WITH_DECEMBER_ERROR = [
    build_terms("0.2", valid_until="2026-12-01"),
    build_terms("0.02", valid_from="2026-12-01"),
]


def build_flag(code):
    return {"code": code, "digest": "x", "month": "2026-12-01"}


def fetch_total_or_exclusion(api, start):
    response = api("compare", kwh=3600, start=start)
    entry = {row["program"]: row for row in response["results"] + response["excluded"]}["beta-flagged"]
    return entry.get("code") or entry["total"]


@pytest.mark.parametrize("code", ["doubt", "unreadable", "conflict"])
def test_a_flag_quarantines_its_program_from_its_month_on(api, add_program, code):
    add_program("beta-flagged", *TERMS_WITH_DECEMBER_ERROR, flags=[build_flag(code)])

    assert fetch_total_or_exclusion(api, "2026-11") == "1227.25"  # 395.10 + 1.1 × (36.50 + 3,600 × 0.20)
    assert (fetch_total_or_exclusion(api, "2026-12"), fetch_total_or_exclusion(api, "2027-01")) == (
        "held",
        "held",
    )


def test_an_unknown_colour_quarantines_the_program_in_every_month(api, add_program):
    add_program("beta-flagged", flags=[build_flag("no_colour")])

    assert fetch_total_or_exclusion(api, "2026-11") == "held"


def test_a_program_with_anomalous_first_terms_has_no_earlier_price(api, add_program):
    add_program("beta-flagged", TERMS_WITH_DECEMBER_ERROR[1], flags=[build_flag("doubt")])

    assert fetch_total_or_exclusion(api, "2026-11") == "no_rates"


def test_an_unconfirmed_price_is_not_used_in_a_bill(add_program, api):
    add_program("beta-flagged", *TERMS_WITH_DECEMBER_ERROR, flags=[build_flag("doubt")])

    assert api("bill", program="beta-flagged", day_kwh=100, **APRIL)["lines"]["energy"] == "20.00"
