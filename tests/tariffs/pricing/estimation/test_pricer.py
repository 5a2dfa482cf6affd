from decimal import Decimal

import pytest

from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.program import Cap, StandingCharge
from tariffs.pricing.estimation.breakdown import (
    build_cost_breakdown,
    calculate_mean_standing_charge,
    calculate_mean_unit_price,
)
from tests.tariffs.pricing.factories import (
    COST_STEP,
    build_announced_prices,
    build_formula_tier,
    build_pricer,
    build_program,
    build_tier,
    build_wholesale,
    get_month,
)


def test_second_year_repeats_consumption_and_late_bills():
    offer = build_program(build_tier("0.2", "0.1"))
    pricer = build_pricer(offer, years=2, payment_profile=PaymentProfile(late_bills=1))

    energy = [bill.lines["energy"] for bill in pricer.build_bills(pricer.estimate_cost(offer))]

    assert energy == ([10] * 5 + [20] + [10] * 6) * 2


def test_twelve_month_contract_rolls_over_in_the_second_year():
    fixed = build_program(build_tier("0.1"), guarantee_months=12)
    pricer = build_pricer(fixed, build_program(build_tier("0.3"), slug="green", colour="green"), years=2)

    energy = [bill.lines["energy"] for bill in pricer.build_bills(pricer.estimate_cost(fixed))]

    assert energy == [10] * 12 + [30] * 12


def test_mean_unit_price_is_weighted_by_kwh():
    offer = build_program(build_tier("0.1", to_kwh=30), build_tier("0.2", from_kwh=30))
    pricer = build_pricer(offer, kwh=365)

    # The first tier covers 1 kWh a day: 365 of the year's 4,380, or a twelfth.
    assert round(calculate_mean_unit_price(pricer.estimate_cost(offer)), 6) == round(Decimal("2.3") / 12, 6)


def test_mean_standing_charge_includes_free_months():
    charges = (
        StandingCharge(price=Decimal("7.3")),
        StandingCharge(price=Decimal(0), from_month=1, to_month=1),
    )
    offer = build_program(build_tier("0.1"), terms={"standing_charges": charges})
    pricer = build_pricer(offer)

    assert calculate_mean_standing_charge(pricer.estimate_cost(offer)) == Decimal("6.68")  # 7.3 × 334/365


def test_late_bill_cost_is_independent_of_years():
    offer = build_program(build_tier("0.2", "0.1"))
    pricer = build_pricer(offer, years=2)

    assert build_cost_breakdown(pricer, pricer.estimate_cost(offer)).one_late_bill == COST_STEP


def list_energy_at_todays_prices(offer, *other_programs, **request_fields):
    """Return each bill's energy charge for 100 kWh, after ΤΕΑ rose from 100 to 200 in December."""
    pricer = build_pricer(offer, *other_programs, prices=build_wholesale(200), **request_fields)
    estimate = pricer.estimate_at_todays_prices(pricer.estimate_cost(offer))
    return [bill.lines["energy"] for bill in pricer.build_bills(estimate)]


@pytest.mark.parametrize(
    ("tier", "prices", "energy"),
    [
        (build_tier(kind="announced"), {-3: "0.15", -2: "0.17"}, [17] * 12),
        (build_tier(kind="announced"), {-1: "0.15", 0: "0.17", 1: "0.19"}, [17] + [19] * 11),
        (build_formula_tier("1", "tea_previous", "0.03"), {-1: "0.13"}, [13] * 12),
        # November's price is older than December's ΤΕΑ, so the formula gives 0.2 + 0.03.
        (build_formula_tier("1", "tea", "0.03"), {-2: "0.13"}, [23] * 12),
        (build_formula_tier("1", "mta", "0"), {}, [Decimal("23.22")] * 12),  # 1.116 × 200 + 9
        # Only January's price includes a change in ΤΕΑ, that of December.
        (build_formula_tier("1", "tea_band", "0.03"), {}, [33] + [23] * 11),
    ],
)
def test_todays_price_is_the_latest_announced_or_from_the_last_wholesale_month(tier, prices, energy):
    offer = build_program(tier, announced=build_announced_prices(prices))

    assert list_energy_at_todays_prices(offer) == energy


def test_todays_prices_replace_an_mta_override():
    offer = build_program(build_formula_tier("1", "tea", "0"))

    assert list_energy_at_todays_prices(offer, scenario=Decimal(50)) == [20] * 12


def test_todays_prices_apply_to_the_successor():
    green = build_program(
        build_tier(kind="announced"),
        announced=build_announced_prices({-1: "0.3"}),
        slug="green",
        colour="green",
    )
    fixed = build_program(build_tier("0.1"), guarantee_months=6)

    assert list_energy_at_todays_prices(fixed, green) == [10] * 6 + [30] * 6


def test_todays_prices_do_not_extend_an_expired_cap():
    caps = (Cap(Decimal("0.14"), get_month(-1), get_month(2)),)
    offer = build_program(
        build_formula_tier("1", "tea", "0"),
        announced=build_announced_prices({-1: "0.14"}),
        terms={"caps": caps},
    )

    assert list_energy_at_todays_prices(offer) == [14] * 2 + [20] * 10
