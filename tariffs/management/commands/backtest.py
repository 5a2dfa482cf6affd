from typing import Any

from tariffs import catalogue
from tariffs.backtesting.forecast_backtest import (
    ERROR_QUANTILE,
    HOLDOUT_START,
    HORIZONS,
    POST_CRISIS_START,
    SPIKE_RATIO,
    format_horizon,
    replay_floating_prices,
    replay_wholesale_forecast,
    score_forecast_replays,
)
from tariffs.backtesting.recommendation_backtest import (
    MAX_REGRET,
    BacktestCase,
    RecommendationBacktest,
    Strategy,
    score_strategies,
)
from tariffs.backtesting.storage import run_recommendation_backtest
from tariffs.management import base
from tariffs.pricing.estimation.market import Market

REPLAY_GROUP_LABELS = {
    "all": "All start months",
    "calm": f"Since {POST_CRISIS_START.year}",
    "spike": "After a spike",
    "part": "Part-years",
}
TIER_GROUP_LABELS = {"all": "Every tier", "green": "Green tariffs", "usual": "Usual tariff's supplier"}


class Command(base.CatalogueCommand):
    help = "Backtests the wholesale forecast, the floating-price estimate and the recommendations."

    def handle(self, **options: Any) -> None:
        snapshot = catalogue.get_snapshot()
        self._print_wholesale_forecast(snapshot.market)
        self._print_floating_prices(snapshot.market)
        self._print_recommendations(run_recommendation_backtest(snapshot))

    def _print_wholesale_forecast(self, market: Market) -> None:
        write = self.stdout.write
        replays = replay_wholesale_forecast(market.wholesale)
        write("The next twelve months' mean ΤΕΑ, in €/MWh: three mean absolute errors, and our range")
        write(
            f"{'':18}{'Starts':>7}{'Our method':>12}{'Last month':>12}{'Last year':>11}"
            f"{'Range held':>12}{'Width':>7}{'Single months held':>20}"
        )
        for score in score_forecast_replays(replays):
            in_range = f"{score.in_range_count} of {score.replay_count}"
            write(
                f"{REPLAY_GROUP_LABELS[score.group]:18}{score.replay_count:>7}{score.forecast_error:>12.1f}"
                f"{score.last_month_error:>12.1f}{score.last_year_error:>11.1f}{in_range:>12}"
                f"{score.mean_width:>7.0f}{score.months_in_range_share:>20.0%}"
            )
        write(
            f"A spike is a last month above {SPIKE_RATIO} times the median. The parameters were chosen "
            "on these months."
        )

        write("\nStart months whose outcome fell outside the range")
        for replay in replays:
            if not replay.is_in_range:
                write(
                    f"{replay.start:%Y-%m}  expected {replay.forecast:6.1f} "
                    f"({replay.low:.1f} to {replay.high:.1f}), "
                    f"was {replay.actual:.1f} over {replay.month_count} months"
                )

    def _print_floating_prices(self, market: Market) -> None:
        write = self.stdout.write
        backtest = replay_floating_prices(list(market.programs.values()), market.wholesale)
        if backtest.errors_by_group:
            write(
                f"\nFloating prices since {HOLDOUT_START.year}, in €/MWh: the mean absolute error "
                "of our estimate, and (of holding the last price)"
            )
            write(f"{'Months ahead':26}" + "".join(f"{format_horizon(horizon):>13}" for horizon in HORIZONS))
        for group, horizon_errors in backtest.errors_by_group.items():
            cells = [f"{errors.estimate:.1f} ({errors.last_price:.1f})" for errors in horizon_errors]
            write(f"{TIER_GROUP_LABELS[group]:26}" + "".join(f"{cell:>13}" for cell in cells))
        if backtest.annual_error_quantile is not None:
            write(
                f"In {ERROR_QUANTILE:.0%} of {backtest.full_year_count} whole years, the mean price was "
                f"at most {backtest.annual_error_quantile:.1f} €/MWh above our estimate. "
                f"The assumption estimate_miss is {market.assumptions.estimate_miss:.1f}."
            )

    def _print_recommendations(self, backtest: RecommendationBacktest | None) -> None:
        if backtest is None:
            return
        write = self.stdout.write
        write("\nOur advice in hindsight, over twelve months. docs/backtest.md has the method.")
        self._print_cases(backtest.one_year_cases, Strategy.ONCE)
        for case in backtest.one_year_cases:
            for loss in case.losses:
                write(
                    f"{case.start:%Y-%m}  {case.household} lost {loss.amount} € to {loss.baseline}: "
                    f"{loss.cause}; we expected a gap of {loss.expected_difference} €"
                )
        skips = [case.skipped_offer_count for case in backtest.one_year_cases]
        write(f"Offers skipped in a case, for a month with no published price: {min(skips)} to {max(skips)}")
        write(f"\nWhole journeys, to {backtest.last_month:%Y-%m}. The best is perfect foresight.")
        self._print_cases(backtest.full_period_cases, Strategy.MONTHLY)
        write(f"Cases left out, for a month with no price at all: {backtest.unpriced_case_count}")

    def _print_cases(self, cases: list[BacktestCase], tested_strategy: Strategy) -> None:
        """Print a row per case, with the regret and switches of `tested_strategy`, and each strategy's score."""
        write, scores = self.stdout.write, score_strategies(cases)
        headings = "".join(f"{strategy:>12}" for strategy in scores)
        write(f"{'Start':9}{'Household':20}{headings}{'Above':>8}  We signed")
        for case in cases:
            totals = "".join(
                f"{case.results[strategy].total if strategy in case.results else '—':>12}"
                for strategy in scores
            )
            regret = case.calculate_regret(tested_strategy)
            slugs = ", ".join(slug for _month, slug in case.results[tested_strategy].switches)
            write(f"{case.start:%Y-%m}  {case.household:20}{totals}{regret:>8.1%}  {slugs}")
        for strategy, score in scores.items():
            write(
                f"{strategy:12}{score.mean_annual_cost:>8.2f} € a year; "
                f"within {MAX_REGRET:.0%} in {score.within_goal_count} of {score.case_count}; "
                f"{score.mean_regret:.2%} above the best, at worst {score.max_regret:.2%}; "
                f"{score.mean_switch_count:.1f} switches; "
                f"{score.estimated_months} of {score.month_count} months estimated"
            )
