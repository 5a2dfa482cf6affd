from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.domain.customer import Connection, PaymentProfile
from tariffs.pricing.domain.periods import DAY
from tariffs.pricing.domain.program import LocalizedText, build_user_defined_program
from tariffs.pricing.domain.request import CurrentProgram, InputSources
from tariffs.pricing.recommendation.switching import Action
from tests.tariffs.pricing.factories import (
    ASSUMPTIONS,
    COST_STEP,
    JANUARY,
    build_market_program,
    build_program,
    build_recommender,
    build_tier,
    get_month,
)

GREEN = build_market_program(build_tier("0.3"), slug="green", colour="green")
OFFER = build_market_program(build_tier("0.2"), slug="offer", guarantee_months=24)


def build_fixed_offer(slug, price, months, guarantee=None, **fields):
    return build_market_program(
        build_tier(price), slug=slug, commitment_months=months, guarantee_months=guarantee or months, **fields
    )


def build_floating_offer(slug, price, **fields):
    return build_market_program(build_tier(price), slug=slug, colour="yellow", **fields)


def recommend_offer(*programs, current=None, joined=-40, exit_fee=None, stated_end=None, **request_fields):
    contract = CurrentProgram(current, get_month(joined), exit_fee, stated_end) if current else None
    listed = [*programs, current] if current and not current.is_user_defined else programs
    return build_recommender(*listed, current=contract, **request_fields).recommend_best_offer()


def test_without_a_current_program_the_cheapest_is_chosen():
    recommendation = recommend_offer(GREEN, OFFER)

    assert (recommendation.action, recommendation.program, recommendation.saving) == (
        Action.CHOOSE,
        "offer",
        None,
    )


def test_an_unchecked_offer_is_skipped():
    recommendation = recommend_offer(OFFER, build_floating_offer("unchecked", "0.1", unchecked=True))

    assert (recommendation.program, recommendation.skipped_cheaper_offer) == ("offer", True)


def test_switch_now():
    recommendation = recommend_offer(OFFER, current=GREEN)

    assert (recommendation.action, recommendation.month, recommendation.saving) == (
        Action.SWITCH_NOW,
        JANUARY,
        12 * COST_STEP,
    )


def test_switch_when_a_cheap_contract_ends():
    recommendation = recommend_offer(
        OFFER, GREEN, current=build_fixed_offer("current", "0.1", 12, availability="closed"), joined=-8
    )

    assert (recommendation.action, recommendation.month, recommendation.saving) == (
        Action.SWITCH_LATER,
        get_month(4),
        8 * COST_STEP,
    )


def test_stay_on_a_cheaper_program():
    recommendation = recommend_offer(OFFER, current=build_floating_offer("current", "0.1"))

    assert (recommendation.action, recommendation.ties_with_staying) == (Action.STAY, False)


def test_a_tie_prefers_staying():
    recommendation = recommend_offer(
        OFFER, current=build_floating_offer("current", "0.21")
    )  # 12 × 1.105 € more a year

    assert (recommendation.action, recommendation.ties_with_staying) == (Action.STAY, True)


def test_a_tie_between_offers_prefers_the_shorter_commitment():
    long, short = build_fixed_offer("long", "0.2", 12), build_fixed_offer("short", "0.21", 0, guarantee=12)

    recommendation = recommend_offer(long, short)

    assert (recommendation.program, recommendation.tied_with) == ("short", "long")


def test_a_long_commitment_that_loses_over_two_years_is_rejected():
    introductory_tiers = (build_tier("0.4"), build_tier("0.1", from_month=1, to_month=12))
    long = build_market_program(*introductory_tiers, slug="long", commitment_months=24, guarantee_months=24)

    recommendation = recommend_offer(long, OFFER)

    assert (recommendation.program, recommendation.first_year_winner) == ("offer", "long")
    assert recommendation.two_year_lead == 12 * COST_STEP  # −0.1, then +0.2


def test_a_long_commitment_that_wins_over_two_years_is_chosen():
    long = build_fixed_offer("long", "0.1", 24)

    recommendation = recommend_offer(long, OFFER)

    assert (recommendation.program, recommendation.first_year_winner) == ("long", "")


def test_an_unknown_exit_fee_delays_the_switch_to_the_commitment_end():
    recommendation = recommend_offer(
        OFFER, current=build_floating_offer("current", "0.3", commitment_months=12), joined=-9
    )

    assert (recommendation.action, recommendation.month, recommendation.saving) == (
        Action.SWITCH_LATER,
        get_month(3),
        9 * COST_STEP,
    )
    assert (recommendation.commitment_end.day, recommendation.fee_limit) == (
        get_month(3) - DAY,
        3 * COST_STEP,
    )


def test_a_commitment_beyond_the_year_gives_its_end_and_the_fee_limit():
    recommendation = recommend_offer(OFFER, current=build_fixed_offer("current", "0.3", 24), joined=-2)

    assert (recommendation.action, recommendation.commitment_end.day, recommendation.fee_limit) == (
        Action.ASK_EXIT_FEE,
        get_month(22) - DAY,
        12 * COST_STEP,
    )


def test_a_stated_exit_fee_is_deducted_from_the_saving():
    recommendation = recommend_offer(
        OFFER, current=build_fixed_offer("current", "0.3", 24), joined=-2, exit_fee=Decimal(50)
    )

    assert (recommendation.action, recommendation.saving) == (Action.SWITCH_NOW, 12 * COST_STEP - 50)


def test_a_user_defined_program_is_left_at_its_stated_end():
    usual_tariff = build_market_program(build_tier("0.3"), slug="usual", colour="green", usual_tariff=True)

    recommendation = recommend_offer(
        OFFER,
        usual_tariff,
        current=build_user_defined_program(Decimal("0.1"), None, None),
        joined=0,
        stated_end=get_month(2),
    )

    assert (recommendation.action, recommendation.month, recommendation.saving) == (
        Action.SWITCH_LATER,
        get_month(2),
        10 * COST_STEP,
    )


@pytest.mark.parametrize(
    ("today", "action"), [(date(2027, 3, 20), Action.SWITCH_NOW), (date(2027, 3, 21), Action.OUT_OF_DATE)]
)
def test_offers_are_out_of_date_after_ninety_days(today, action):
    assert recommend_offer(OFFER, current=GREEN, today=today, start=get_month(3)).action == action


def test_a_past_start_is_retrospective():
    assert recommend_offer(OFFER, current=GREEN, start=get_month(-2)).action == Action.LOOK_BACK


def test_an_undated_catalogue_is_retrospective():
    assert recommend_offer(build_program(build_tier("0.1"))).action == Action.LOOK_BACK


def test_a_given_offer_is_evaluated_by_the_same_rules():
    expensive = build_floating_offer("expensive", "0.4")
    recommender = build_recommender(OFFER, GREEN, expensive, current=CurrentProgram(GREEN, get_month(-40)))

    recommendation = recommender.evaluate_offer(recommender.ranking.ranked[-1])

    assert (recommendation.action, recommendation.saving) == (Action.STAY, -12 * COST_STEP)


@pytest.mark.parametrize(
    ("share_of_margin", "expected_program", "expected_rival"),
    [("0.8", "offer", "floating"), ("1", "floating", "")],
)
def test_a_floating_offer_must_lead_by_more_than_the_estimate_margin(
    share_of_margin, expected_program, expected_rival
):
    # Taxes add 10.5% to a lead, so 0.8 of the margin stays below the margin, and the whole margin exceeds it.
    price = Decimal("0.2") - Decimal(share_of_margin) * ASSUMPTIONS.estimate_miss / 1000

    recommendation = recommend_offer(OFFER, build_floating_offer("floating", str(price)))

    assert (recommendation.program, recommendation.floating_rival) == (expected_program, expected_rival)


def test_a_fixed_price_without_a_guarantee_is_not_recommended():
    recommendation = recommend_offer(OFFER, build_market_program(build_tier("0.1"), slug="open-ended"))

    assert (recommendation.program, recommendation.skipped_cheaper_offer) == ("offer", True)


@pytest.mark.parametrize(("kva", "expected_program"), [(25, "small"), (55, "offer")])
def test_a_small_business_offer_is_not_recommended_for_a_large_connection(kva, expected_program):
    small = build_fixed_offer("small", "0.1", 12, name=LocalizedText("Small Business"))

    assert recommend_offer(OFFER, small, connection=Connection(kva=Decimal(kva))).program == expected_program


@pytest.mark.parametrize(
    ("request_fields", "expected_impact"),
    [
        ({}, (2 * COST_STEP, 2 * COST_STEP, "", None)),  # one month at 0.2 more, against a lead of 3.6 steps
        (
            {"payment_profile": PaymentProfile(cycle=4)},
            (8 * COST_STEP, 8 * COST_STEP, "offer", Decimal("3.6") * COST_STEP),
        ),
        (
            {"sources": InputSources(omitted=frozenset({"cycle"}))},
            (8 * COST_STEP, 2 * COST_STEP, "offer", Decimal("3.6") * COST_STEP),
        ),
    ],
)
def test_a_safer_offer_is_reported_if_one_late_bill_exceeds_the_lead(request_fields, expected_impact):
    on_time = build_market_program(build_tier("0.37", "0.17"), slug="on-time", guarantee_months=24)

    recommendation = recommend_offer(on_time, OFFER, **request_fields)

    assert (recommendation.program, recommendation.late_bill) == (
        "on-time",
        pytest.approx(expected_impact, abs=Decimal("0.1")),
    )
