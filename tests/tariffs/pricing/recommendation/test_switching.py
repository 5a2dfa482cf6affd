from decimal import Decimal

import pytest

from tariffs.pricing.domain.periods import count_months_between
from tariffs.pricing.domain.program import ExitFee, Supplier, build_user_defined_program
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.recommendation.switching import calculate_exit_fee
from tests.tariffs.pricing.factories import (
    COST_STEP,
    build_formula_tier,
    build_market_program,
    build_program,
    build_recommender,
    build_tier,
    get_month,
)

FEES = (ExitFee(Decimal(236), 1, 1), ExitFee(Decimal(51), 11, 11))


@pytest.mark.parametrize(
    ("fees", "contract_month", "expected"),
    [
        (FEES, 1, 236),
        (FEES, 2, Decimal("217.50")),  # 236 − 185/10
        (FEES, 11, 51),
        (FEES, 12, 0),
        ((), 11, None),
        ((), 12, 0),
    ],
)
def test_exit_fee_by_contract_month(fees, contract_month, expected):
    offer = build_program(build_tier("0.1"), terms={"exit_fees": fees}, commitment_months=12)
    assert calculate_exit_fee(offer, offer.terms[0], contract_month) == expected


def evaluate_switch(current, target, *others, joined, exit_fee=None):
    """Return the saving from switching at the start, the recommended switch month, and that month's saving."""
    recommender = build_recommender(
        current, target, *others, current=CurrentProgram(current, get_month(joined), exit_fee)
    )
    offer = recommender.ranking.pricer.estimate_cost(target)
    best_month = recommender.choose_switch_month(offer)
    best_saving = (
        recommender.switching_costs.calculate_saving(offer, count_months_between(get_month(0), best_month))
        if best_month
        else 0
    )
    return recommender.switching_costs.calculate_saving(offer), best_month, best_saving


def test_a_cheap_fixed_price_is_kept_until_it_rolls_over_to_the_green_tariff():
    fixed = build_program(build_tier("0.1"), slug="fixed", commitment_months=12, guarantee_months=12)
    green = build_program(build_tier("0.3"), slug="green", colour="green")
    # Four cheap months are left, and then eight expensive ones.
    assert evaluate_switch(fixed, build_program(build_tier("0.2")), green, joined=-8) == (
        4 * COST_STEP,
        get_month(4),
        8 * COST_STEP,
    )


def test_a_delay_can_save_more_than_paying_the_exit_fee():
    expensive = build_program(build_tier("0.3"), slug="expensive", colour="yellow", commitment_months=12)
    assert evaluate_switch(
        expensive, build_program(build_tier("0.2")), joined=-10, exit_fee=Decimal(100)
    ) == (
        12 * COST_STEP - 100,
        get_month(2),
        10 * COST_STEP,
    )


def test_there_is_no_switch_month_if_staying_is_cheaper():
    assert evaluate_switch(
        build_program(build_tier("0.1"), slug="cheap"), build_program(build_tier("0.2")), joined=0
    ) == (-12 * COST_STEP, None, 0)


def test_an_ended_contract_can_be_signed_again():
    fixed = build_market_program(build_tier("0.1"), slug="fixed", commitment_months=12, guarantee_months=12)
    green = build_market_program(build_tier("0.3"), slug="green", colour="green")

    recommender = build_recommender(fixed, green, current=CurrentProgram(fixed, get_month(-13)))

    assert recommender.ranking.ranked[0].program is fixed
    # 0.2 €/kWh less than the green tariff, for twelve months.
    assert recommender.switching_costs.calculate_saving(recommender.ranking.ranked[0]) == 24 * COST_STEP


def test_a_running_contract_saves_nothing_against_itself():
    fixed = build_program(build_tier("0.1"), guarantee_months=24)

    assert evaluate_switch(fixed, fixed, joined=-3) == (0, None, 0)


def test_the_saving_range_applies_each_forecast_to_both_programs():
    current = build_program(build_formula_tier("2", "tea", "0"), slug="current", colour="yellow")
    offer = build_program(build_formula_tier("1", "tea", "0"), colour="yellow")

    recommender = build_recommender(offer, current, kwh=1000, current=CurrentProgram(current, get_month(-40)))

    # The prices differ by ΤΕΑ: 0.07 if it is low, and 0.15 if it is high.
    assert recommender.switching_costs.calculate_saving_range(recommender.ranking.ranked[0]) == (
        12 * 7 * COST_STEP,
        12 * 15 * COST_STEP,
    )


@pytest.mark.parametrize(("supplier", "successor_energy"), [("beta", 40), ("", 30)])
def test_a_user_defined_program_is_succeeded_by_the_green_or_the_usual_tariff(supplier, successor_energy):
    usual_tariff = build_market_program(
        build_tier("0.3"), slug="usual", colour="green", usual_tariff=True, supplier=Supplier("alfa")
    )
    green = build_market_program(build_tier("0.4"), slug="green", colour="green", supplier=Supplier("beta"))
    user_defined = build_user_defined_program(Decimal("0.1"), None, None, supplier=Supplier(supplier))

    recommender = build_recommender(
        usual_tariff, green, current=CurrentProgram(user_defined, get_month(0), stated_end=get_month(2))
    )

    bills = recommender.ranking.pricer.build_bills(recommender.switching_costs.current_estimate)
    assert [bill.lines["energy"] for bill in bills] == [10] * 2 + [successor_energy] * 10
    assert recommender.switching_costs.exit_fees == [None] * 2 + [0] * 10


def test_a_contract_that_has_ended_charges_no_exit_fee():
    terms = {"exit_fees": (ExitFee(Decimal(60), 7, 12),)}
    fixed = build_program(build_tier("0.1"), terms=terms, commitment_months=12, guarantee_months=12)
    green = build_program(build_tier("0.3"), slug="green", colour="green")

    recommender = build_recommender(fixed, green, current=CurrentProgram(fixed, get_month(-11)))

    assert recommender.switching_costs.exit_fees[:2] == [60, 0]


def test_the_switch_is_not_delayed_past_the_offers_closing_date():
    expensive = build_program(build_tier("0.3"), slug="expensive", colour="yellow", commitment_months=12)
    closing = build_program(build_tier("0.2"), on_sale_until=get_month(2))

    assert evaluate_switch(expensive, closing, joined=-10, exit_fee=Decimal(100))[1] == get_month(0)
