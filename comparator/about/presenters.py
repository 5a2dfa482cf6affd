"""Builds the context of the method page, including the backtests of the forecast and the recommendations."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from comparator.common.labels import format_full_name, format_short_month, format_whole_euros, localize_text
from tariffs.backtesting.forecast_backtest import (
    HOLDOUT_START,
    HORIZONS,
    POST_CRISIS_START,
    SPIKE_RATIO,
    FloatingPriceBacktest,
    format_horizon,
    is_price_spike,
    replay_wholesale_forecast,
    score_forecast_replays,
)
from tariffs.backtesting.recommendation_backtest import (
    MAX_REGRET,
    BacktestCase,
    BaselineLoss,
    LossCause,
    RecommendationBacktest,
    Strategy,
    StrategyResult,
    StrategyScore,
    score_strategies,
)
from tariffs.backtesting.storage import StoredBacktest, load_stored_backtest
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_euros, format_number

MAX_PROGRAM_NAMES = 3  # a longer sequence of programs is shown as a count
ONE_YEAR_STRATEGY_LABELS = {
    Strategy.ONCE: gettext_lazy("Our advice"),
    Strategy.FIXED: gettext_lazy("The cheapest fixed offer"),
    Strategy.FIRST_MONTH: gettext_lazy("The cheapest first month"),
    Strategy.STAY: gettext_lazy("Staying on the usual tariff"),
    Strategy.BEST: gettext_lazy("The best offer"),
}
FULL_PERIOD_STRATEGY_LABELS = {
    Strategy.MONTHLY: gettext_lazy("Our advice each month"),
    Strategy.ONCE: gettext_lazy("Our advice once"),
    Strategy.STAY: gettext_lazy("Never switching"),
    Strategy.BEST: gettext_lazy("Perfect foresight"),
}
LOSS_CAUSE_MESSAGES = {
    LossCause.HELD_BACK: gettext_lazy("We did not advise switching in that month."),
    LossCause.OURS_DEARER: gettext_lazy(
        "We expected our choice to cost %(gap)s less, but it turned out dearer than our estimate."
    ),
    LossCause.THEIRS_CHEAPER: gettext_lazy(
        "We expected our choice to cost %(gap)s less, but the other turned out cheaper than our estimate."
    ),
    LossCause.SECOND_YEAR: gettext_lazy(
        "We expected our choice to cost %(gap)s more in the first year, and chose it for its cost over two."
    ),
    LossCause.RISK: gettext_lazy(
        "We expected the floating price to cost %(gap)s less, which was too little to give up a fixed one."
    ),
    LossCause.TIE: gettext_lazy(
        "We expected our choice to cost %(gap)s more, counted that as a tie, and took the shorter commitment."
    ),
}


class BacktestCaseRow(NamedTuple):
    title: str
    lines: list[str]
    value: str  # the formatted regret or loss


def build_method_context(snapshot: Snapshot) -> dict[str, Any]:
    """Return the context of about/method.html. The slow backtests are only read from storage, never run."""
    wholesale = snapshot.market.wholesale
    stored = load_stored_backtest()
    return {
        "assumptions": wholesale.assumptions,
        "forecast": _build_forecast_context(snapshot),
        "floating_prices": stored and _build_floating_price_context(snapshot, stored.floating_prices),
        "backtest": _build_backtest_context(snapshot, stored),
        "changed_at": snapshot.changed_at,
        "catalogues": list(snapshot.catalogues.values()),
        "last_wholesale": wholesale.last_month and format_short_month(wholesale.last_month),
        "operator": get_localized_setting(settings.SITE_OPERATOR),
        "funding": get_localized_setting(settings.SITE_FUNDING),
        "contact": settings.SITE_CONTACT,
    }


def get_localized_setting(texts: dict[str, str]) -> str:
    return texts[get_language() or "el"] or texts["el"] or texts["en"]


def _build_forecast_context(snapshot: Snapshot) -> dict[str, Any]:
    wholesale = snapshot.market.wholesale
    replays = snapshot.get_or_compute("replays", lambda: replay_wholesale_forecast(wholesale))
    scores = score_forecast_replays(replays)
    group_labels = {
        "all": _("Every start month"),
        "calm": _("Since %(year)s") % {"year": POST_CRISIS_START.year},
        "spike": _("After a spike"),
        "part": _("Years not yet ended"),
    }
    return {
        "spike_ratio": SPIKE_RATIO,
        "is_spike": is_price_spike(wholesale),
        "score_rows": [(group_labels[score.group], score) for score in scores],
        "scores": {score.group: score for score in scores},
        "out_of_range_rows": [
            (format_short_month(replay.start), replay) for replay in replays if not replay.is_in_range
        ],
    }


def _build_floating_price_context(snapshot: Snapshot, backtest: FloatingPriceBacktest) -> dict[str, Any]:
    programs = snapshot.market.programs.values()
    usual_suppliers = {localize_text(program.supplier.name) for program in programs if program.usual_tariff}
    group_labels = {
        "all": _("All programs"),
        "green": _("Green tariffs"),
        "usual": ", ".join(sorted(usual_suppliers)),
    }
    return {
        "error_rows": [(group_labels[group], errors) for group, errors in backtest.errors_by_group.items()],
        "horizons": list(map(format_horizon, HORIZONS)),
        "holdout_year": HOLDOUT_START.year,
    }


def _build_backtest_context(snapshot: Snapshot, stored: StoredBacktest | None) -> dict[str, Any] | None:
    """Return None if the catalogue's history is too short for a backtest."""
    if stored and stored.recommendations:
        return _summarize_backtest(snapshot, stored.recommendations) | {
            "changed_at": stored.changed_at,
            "is_stale": not stored.is_current(snapshot),
        }
    return None if stored and stored.is_current(snapshot) else {"is_pending": True}


def _summarize_backtest(snapshot: Snapshot, backtest: RecommendationBacktest) -> dict[str, Any]:
    one_year_cases, full_period_cases = backtest.one_year_cases, backtest.full_period_cases
    one_year_scores = score_strategies(one_year_cases)
    full_period_scores = score_strategies(full_period_cases)
    monthly_score, optimal_score = full_period_scores[Strategy.MONTHLY], full_period_scores[Strategy.BEST]
    return {
        "goal": f"{format_number(MAX_REGRET * 100)}%",
        "first_start": format_short_month(one_year_cases[0].start),
        "last_one_year_start": format_short_month(one_year_cases[-1].start),
        "last_full_period_start": format_short_month(full_period_cases[-1].start),
        "last_month": format_short_month(backtest.last_month),
        "once_score": one_year_scores[Strategy.ONCE],
        "monthly_score": monthly_score,
        "optimal_score": optimal_score,
        "lost_case_count": sum(bool(case.losses) for case in one_year_cases),
        "same_as_fixed_count": sum(
            case.results[Strategy.ONCE] == case.results.get(Strategy.FIXED) for case in one_year_cases
        ),
        "once_loss_count": _count_losses_to_staying(full_period_cases, Strategy.ONCE),
        "monthly_loss_count": _count_losses_to_staying(full_period_cases, Strategy.MONTHLY),
        "monthly_switch_count": format_number(monthly_score.mean_switch_count, 1),
        "optimal_switch_count": format_number(optimal_score.mean_switch_count, 1),
        "monthly_regret": _format_share(monthly_score.mean_regret),
        "is_goal_met": monthly_score.mean_regret <= MAX_REGRET,
        "one_year_score_rows": _build_score_rows(one_year_scores, ONE_YEAR_STRATEGY_LABELS),
        "full_period_score_rows": _build_score_rows(full_period_scores, FULL_PERIOD_STRATEGY_LABELS),
        "loss_rows": [
            _build_loss_row(snapshot, case, loss) for case in one_year_cases for loss in case.losses
        ],
        "one_year_case_rows": [
            _build_case_row(snapshot, case, Strategy.ONCE, ONE_YEAR_STRATEGY_LABELS)
            for case in one_year_cases
        ],
        "full_period_case_rows": [
            _build_case_row(snapshot, case, Strategy.MONTHLY, FULL_PERIOD_STRATEGY_LABELS)
            for case in full_period_cases
        ],
        "max_skipped_offer_count": max(case.skipped_offer_count for case in one_year_cases),
        "unpriced_case_count": backtest.unpriced_case_count,
    }


def _count_losses_to_staying(cases: list[BacktestCase], strategy: Strategy) -> int:
    return sum(case.results[strategy].total > case.results[Strategy.STAY].total for case in cases)


def _build_score_rows(
    scores: dict[Strategy, StrategyScore], labels: Mapping[Strategy, StrOrPromise]
) -> list[dict[str, Any]]:
    return [
        {
            "label": label,
            "cost": format_whole_euros(score.mean_annual_cost),
            "regret": "" if strategy == Strategy.BEST else _format_share(score.mean_regret),
            "within_goal": ""
            if strategy == Strategy.BEST
            else f"{score.within_goal_count} / {score.case_count}",
        }
        for strategy, label in labels.items()
        if (score := scores.get(strategy))
    ]


def _build_case_row(
    snapshot: Snapshot, case: BacktestCase, tested_strategy: Strategy, labels: Mapping[Strategy, StrOrPromise]
) -> BacktestCaseRow:
    lines = [
        _format_strategy_result(snapshot, label, case.results[strategy])
        for strategy, label in labels.items()
        if strategy in case.results
    ]
    regret = _format_share(case.calculate_regret(tested_strategy))
    return BacktestCaseRow(_format_case_title(snapshot, case), lines, regret)


def _build_loss_row(snapshot: Snapshot, case: BacktestCase, loss: BaselineLoss) -> BacktestCaseRow:
    lines = [
        _format_strategy_result(snapshot, ONE_YEAR_STRATEGY_LABELS[strategy], case.results[strategy])
        for strategy in (Strategy.ONCE, loss.baseline)
    ]
    cause = LOSS_CAUSE_MESSAGES[loss.cause] % {"gap": format_euros(loss.expected_difference)}
    return BacktestCaseRow(_format_case_title(snapshot, case), [*lines, cause], format_euros(loss.amount))


def _format_case_title(snapshot: Snapshot, case: BacktestCase) -> str:
    # A stale backtest may refer to a household that staff have since deleted.
    household = snapshot.typical_customers.get(case.household)
    name = localize_text(household.name) if household else case.household
    return f"{format_short_month(case.start)} · {name}"


def _format_strategy_result(snapshot: Snapshot, label: StrOrPromise, result: StrategyResult) -> str:
    programs = snapshot.market.programs
    names = [
        format_full_name(programs[slug]) if slug in programs else slug for _month, slug in result.switches
    ]
    details = [" → ".join(names)] if names else []
    if len(names) > MAX_PROGRAM_NAMES:
        details = [_("%(count)s switches") % {"count": len(names)}]
    if result.estimated_months:
        details.append(_("estimated months: %(count)s") % {"count": result.estimated_months})
    return " · ".join([f"{label}: {format_euros(result.total)}", *details])


def _format_share(share: Decimal) -> str:
    return f"{format_number(share * 100, 1)}%"
