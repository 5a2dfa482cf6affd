from dataclasses import replace
from decimal import Decimal

from tariffs.backtesting.recommendation_backtest import replay_recommendations, score_strategies
from tariffs.pricing.domain.program import ExitFee, Supplier
from tariffs.pricing.recommendation.recommender import Recommender
from tests.tariffs.backtesting.factories import (
    START,
    build_fixed_offer,
    build_floating_offer,
    build_gift_fields,
    build_sale_fields,
    build_usual_tariff,
)
from tests.tariffs.pricing.factories import COST_STEP, build_market, build_request, get_month

# COST_STEP is what 0.1 €/kWh adds to a month's bill.
FIXED = build_fixed_offer("fixed", "0.3")
OTHER_SUPPLIER_FIELDS = {"supplier": Supplier("with-no-green-tariff")}


def run_backtest(*programs, green=None):
    return replay_recommendations(
        build_market(green or build_usual_tariff(), *programs), "", {"home": build_request()}
    )


def run_one_year_case(*programs, **options):
    (case,) = run_backtest(*programs, **options).one_year_cases
    return case


def list_signed_slugs(case, strategy):
    return [slug for _month, slug in case.results[strategy].switches]


def get_losses(case):
    return {loss.baseline: (loss.amount, loss.cause) for loss in case.losses}


def test_an_optimal_recommendation_has_no_regret():
    case = run_one_year_case(FIXED)

    assert (case.start, list_signed_slugs(case, "once"), case.calculate_regret("once")) == (
        START,
        ["fixed"],
        0,
    )
    assert case.results["stay"].total - case.results["once"].total == 24 * COST_STEP
    assert not case.losses


def test_the_backtest_calls_the_production_recommender(monkeypatch):
    original = Recommender.recommend_best_offer
    monkeypatch.setattr(
        Recommender, "recommend_best_offer", lambda self: replace(original(self), program="expensive")
    )
    assert list_signed_slugs(run_one_year_case(FIXED, build_fixed_offer("expensive", "0.4")), "once") == [
        "expensive"
    ]


def test_a_recommended_offer_whose_price_rose_loses_to_the_fixed_offer():
    case = run_one_year_case(FIXED, build_floating_offer("rising", "0.15", "0.4"))

    assert (list_signed_slugs(case, "once"), list_signed_slugs(case, "best")) == (["rising"], ["fixed"])
    assert get_losses(case) == {"fixed": (12 * COST_STEP, "ours_dearer")}
    assert {strategy: score.within_goal_count for strategy, score in score_strategies([case]).items()} == {
        "once": 0,
        "fixed": 1,
        "first_month": 0,
        "stay": 0,
        "best": 1,
    }


def test_loss_to_a_tariff_whose_price_fell():
    assert get_losses(run_one_year_case(FIXED, green=build_usual_tariff(after="0.2"))) == {
        "stay": (12 * COST_STEP, "theirs_cheaper")
    }


def test_loss_after_a_recommendation_to_stay():
    case = run_one_year_case(FIXED, green=build_usual_tariff("0.2", "0.4"))
    assert (list_signed_slugs(case, "once"), get_losses(case)) == (
        [],
        {"fixed": (12 * COST_STEP, "held_back")},
    )


def test_loss_after_a_tie_with_a_longer_commitment():
    free = build_fixed_offer("free", "0.31", terms={"exit_fees": (ExitFee(Decimal(0), 1, 12),)})
    case = run_one_year_case(FIXED, free)
    assert (list_signed_slugs(case, "once"), get_losses(case)["fixed"][1]) == (["free"], "tie")


def test_loss_to_a_marginal_floating_offer():
    assert get_losses(run_one_year_case(FIXED, build_floating_offer("narrow", "0.29", "0.2"))) == {
        "first_month": (12 * COST_STEP, "risk")
    }


def test_loss_in_the_first_year_for_a_gain_in_the_second():
    # The gift wins the first year by 130 − 120 €. In the second, 0.4 €/kWh loses to the green tariff's 0.35.
    case = run_one_year_case(
        FIXED,
        build_fixed_offer("long", "0.4", months=24, **build_gift_fields(130)),
        green=build_usual_tariff("0.35", "0.35"),
    )
    assert get_losses(case)["fixed"][1] == "second_year"


def test_the_first_month_strategy_chooses_the_offer_with_a_gift():
    case = run_one_year_case(FIXED, build_fixed_offer("gift", "0.4", **build_gift_fields(20)))
    assert (list_signed_slugs(case, "first_month"), list_signed_slugs(case, "once")) == (["gift"], ["fixed"])


def test_an_offer_with_unpublished_months_is_not_the_best():
    case = run_one_year_case(FIXED, build_floating_offer("silent", "0.4", {-12: "0.01"}))
    assert (list_signed_slugs(case, "best"), case.skipped_offer_count) == (["fixed"], 1)


def test_the_recommended_offer_is_evaluated_even_with_unpublished_months():
    case = run_one_year_case(
        FIXED, build_floating_offer("silent", "0.15", dict.fromkeys(range(-12, -3), "0.15"))
    )
    assert (list_signed_slugs(case, "once"), case.results["once"].estimated_months) == (["silent"], 3)


def test_an_unpriced_case_is_omitted_and_counted():
    # Only the case that starts in its one month on sale signs it. It never publishes a price again.
    backtest = run_backtest(
        FIXED,
        build_floating_offer(
            "vanishes", "0.15", {}, colour="yellow", **build_sale_fields(-11, -10), **OTHER_SUPPLIER_FIELDS
        ),
    )
    assert (backtest.unpriced_case_count, len(backtest.full_period_cases)) == (1, 11)


def test_the_monthly_strategy_waits_for_the_commitment_end():
    first, better = (
        build_fixed_offer("first", "0.2", months=6, **build_sale_fields(until=-11)),
        build_fixed_offer("better", "0.1", **build_sale_fields(-10)),
    )

    case = run_backtest(first, better).full_period_cases[0]

    assert case.results["monthly"].switches == ((START, "first"), (get_month(-6), "better"))
    assert case.results["once"].switches == ((START, "first"),)


def test_full_period_totals():
    first, better = (
        build_fixed_offer("first", "0.2", months=6, **build_sale_fields(until=-11)),
        build_fixed_offer("better", "0.1", **build_sale_fields(-11)),
    )

    results = run_backtest(first, better).full_period_cases[0].results

    # In units of 0.1 €/kWh, over twelve months. BEST waits a month: 5 + 11 × 1 = 16.
    # MONTHLY pays 6 × 2 + 6 × 1 = 18, ONCE 6 × 2 + 6 × 5 = 42, and STAY 12 × 5 = 60.
    excess_steps = {
        strategy: (result.total - results["best"].total) / COST_STEP for strategy, result in results.items()
    }
    assert excess_steps == {"best": 0, "monthly": 2, "once": 26, "stay": 44}


def test_full_period_cases_start_in_each_month_and_never_beat_the_optimum():
    volatile = build_floating_offer(
        "swings",
        "0.15",
        {offset: "0.1" if offset % 3 else "0.6" for offset in range(-12, 0)},
        **build_gift_fields(20),
    )
    cases = run_backtest(FIXED, volatile).full_period_cases

    assert [(case.start, case.month_count) for case in cases] == [
        (get_month(-offset), offset) for offset in range(12, 0, -1)
    ]
    assert min(case.calculate_regret(strategy) for case in cases for strategy in case.results) == 0


def test_there_is_no_backtest_before_twelve_months_are_known():
    green = build_floating_offer("usual", "0.5", "0.5", usual_tariff=True, **build_sale_fields(-11))
    assert run_backtest(green=green) is None
