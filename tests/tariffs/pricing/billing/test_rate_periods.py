from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.billing.rate_periods import DiscountEligibility
from tariffs.pricing.domain.codes import DiscountCondition
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Credit, Program, Terms
from tests.tariffs.pricing.factories import EPOCH, build_bill, build_program, build_tier, get_month

NOVEMBER_20 = date(2026, 11, 20)


def test_offer_in_days_counts_from_the_join_date():
    offer = build_program(build_tier("0.2"), build_tier("0.1", from_month=1, to_month=4, days=120))
    period = Period.from_inclusive(NOVEMBER_20, date(2027, 3, 29))  # 120 days and 10 more

    bill = build_bill(offer, 1300, period=period, joined=NOVEMBER_20)

    assert bill.lines["energy"] == 140  # 1,200 × 0.1 + 100 × 0.2


def test_offer_in_months_ends_on_the_join_dates_anniversary():
    offer = build_program(build_tier("0.2"), build_tier("0.1", from_month=1, to_month=5))

    # Five months end on 19 April: 190 × 0.1 + 110 × 0.2.
    assert build_bill(offer, 300, joined=NOVEMBER_20).lines["energy"] == 41


def test_contract_rolls_over_on_its_anniversary():
    fixed = build_program(build_tier("0.1"), guarantee_months=5)
    green = build_program(build_tier("0.2"), slug="green", colour="green")

    bill = build_bill(fixed, 300, joined=NOVEMBER_20, others=[green])

    assert bill.lines["energy"] == 41  # 190 × 0.1 + 110 × 0.2


@pytest.mark.parametrize(("last_day", "discount"), [(18, 0), (19, -50)])
def test_credit_is_billed_on_the_last_day_of_its_contract_month(last_day, discount):
    offer = build_program(build_tier("0.1"), terms={"credits": (Credit(Decimal(50), 1, 1),)})
    period = Period.from_inclusive(NOVEMBER_20, date(2026, 12, last_day))

    assert build_bill(offer, 100, period=period, joined=NOVEMBER_20).lines["discount"] == discount


@pytest.mark.parametrize(("joined", "supply"), [(get_month(1), 5), (get_month(2), 20)])
def test_floating_contract_keeps_the_joining_offer_of_its_join_date(joined, supply):
    promotion = Terms(
        valid_from=EPOCH,
        valid_until=get_month(2),
        tiers=(build_tier("0.2"), build_tier("0.1", from_month=1, to_month=6)),
        credits=(Credit(Decimal(30), 1, 6),),
    )
    regular = Terms(valid_from=get_month(2), tiers=(build_tier("0.2"),))
    offer = Program(slug="x", terms=(promotion, regular), colour="yellow")

    assert build_bill(offer, 100, joined=joined).supply == supply  # promotion: 100 × 0.1 − 30/6


def test_undeclared_discount_condition_raises():
    eligibility = DiscountEligibility(met=frozenset(), rewarded=frozenset({DiscountCondition.ON_TIME}))

    with pytest.raises(LookupError, match="ebill"):
        eligibility.is_eligible_for(frozenset({DiscountCondition.EBILL}))
