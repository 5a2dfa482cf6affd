from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.billing.adjustments import Subsidy
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import build_user_defined_program
from tests.tariffs.pricing.factories import (
    build_bill,
    build_formula_tier,
    build_market_program,
    build_tier,
    get_month,
)

SUBSIDIES = [
    Subsidy("household", get_month(2), Decimal("0.016"), 500),
    Subsidy("household", get_month(3), Decimal("0.014"), 500, True),
]
FLOATING_TIER = build_formula_tier("1", "tea", "0")
FLOATING_PROGRAM = build_market_program(FLOATING_TIER, colour="yellow")


def test_each_month_has_its_own_subsidy_rate():
    period = Period.from_inclusive(date(2027, 3, 30), date(2027, 4, 29))

    # 13 × 0.016 = 0.21, and 184 × 0.014 = 2.58.
    assert build_bill(FLOATING_PROGRAM, 197, period=period, subsidies=SUBSIDIES).lines["subsidy"] == Decimal(
        "-2.79"
    )


def test_subsidy_limit_is_prorated_by_days():
    half_of_april = Period(get_month(3), date(2027, 4, 16))

    bill = build_bill(FLOATING_PROGRAM, 200, 200, half_of_april, subsidies=SUBSIDIES)

    assert bill.lines["subsidy"] == Decimal("-3.50")  # 250 × 0.014


@pytest.mark.parametrize(
    "offer",
    [
        build_market_program(build_tier("0.1")),
        build_market_program(FLOATING_TIER, build_tier("0.1", from_month=1, to_month=3), colour="yellow"),
        build_market_program(FLOATING_TIER, colour="yellow", customer="business"),
        build_market_program(FLOATING_TIER, colour="yellow", catalogue_end=None),
        build_user_defined_program(Decimal("0.1"), None, None),
    ],
    ids=["fixed", "fixed introductory price", "business", "undated catalogue", "user-defined"],
)
def test_ineligible_program_has_no_subsidy(offer):
    assert build_bill(offer, 100, subsidies=SUBSIDIES).lines["subsidy"] == 0


@pytest.mark.parametrize("entered", [Decimal(0), Decimal(5)])
def test_entered_subsidy_overrides_the_stored_one(entered):
    assert (
        build_bill(FLOATING_PROGRAM, 100, subsidies=SUBSIDIES, subsidy=entered).lines["subsidy"] == -entered
    )


def test_estimated_subsidy_is_marked():
    assert build_bill(FLOATING_PROGRAM, 100, subsidies=SUBSIDIES).is_estimate("subsidy")
