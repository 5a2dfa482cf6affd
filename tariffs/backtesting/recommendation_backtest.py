"""Backtests the recommendations: their actual cost, against baseline strategies and the optimum.

A strategy's regret is its cost above the optimum, as a share of the optimum.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from statistics import mean
from typing import NamedTuple

from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.request import ComparisonRequest, infer_join_date
from tariffs.pricing.estimation.market import Market

from .contract_sequences import ActualCostCalculator, ContractSequence, SequenceOptimizer, SignedContract
from .simulated_customers import PastRecommendation, SimulatedCustomer, simulate_customers

MAX_REGRET = Decimal("0.02")  # the goal
FULL_PERIOD_START_COUNT = 12  # full-period cases start in each of the first twelve known months


class Strategy(StrEnum):
    """A rule for choosing programs."""

    MONTHLY = "monthly"  # follow the recommendation in every month with no commitment
    ONCE = "once"  # follow the recommendation once
    FIXED = "fixed"  # take the cheapest fixed offer
    FIRST_MONTH = "first_month"  # take the offer with the cheapest first bill
    STAY = "stay"  # stay on the usual tariff
    BEST = "best"  # the optimum, with all later prices known


BASELINE_STRATEGIES = (Strategy.FIXED, Strategy.FIRST_MONTH, Strategy.STAY)


class LossCause(StrEnum):
    """Why a baseline strategy cost less than the recommendation."""

    HELD_BACK = "held_back"  # the recommendation was to stay, or to switch later
    OURS_DEARER = "ours_dearer"  # the recommended offer cost more than estimated
    THEIRS_CHEAPER = "theirs_cheaper"  # the baseline's offer cost less than estimated
    # In the remaining cases, the baseline's offer had the lower estimate and was still rejected.
    SECOND_YEAR = "second_year"
    RISK = "risk"  # it is floating, and its lead was within `estimate_miss`
    TIE = "tie"  # the recommended offer has a shorter commitment


class StrategyResult(NamedTuple):
    total: Decimal
    estimated_months: int  # months with no published price
    switches: tuple[tuple[date, str], ...]  # each new contract's month and program slug


class BaselineLoss(NamedTuple):
    baseline: Strategy
    amount: Decimal
    cause: LossCause
    expected_difference: Decimal  # absolute, between the two estimates at the start


class BacktestCase(NamedTuple):
    """One household from one start month, under each strategy."""

    start: date
    household: str
    month_count: int
    results: dict[Strategy, StrategyResult]
    losses: tuple[BaselineLoss, ...] = ()
    skipped_offer_count: int = 0  # offers excluded from BEST because a month has no published price

    def calculate_regret(self, strategy: Strategy) -> Decimal:
        return self.results[strategy].total / self.results[Strategy.BEST].total - 1


class RecommendationBacktest(NamedTuple):
    """Holds no catalogue objects, so that it can be stored."""

    one_year_cases: list[BacktestCase]  # one choice, evaluated over twelve months
    full_period_cases: list[BacktestCase]  # evaluated to `last_month`
    last_month: date
    unpriced_case_count: int  # cases omitted because a month has no price, even an estimated one


class StrategyScore(NamedTuple):
    """One strategy's results, aggregated over cases."""

    case_count: int
    within_goal_count: int  # cases with a regret of at most MAX_REGRET
    mean_regret: Decimal
    max_regret: Decimal
    mean_annual_cost: Decimal
    mean_switch_count: Decimal
    month_count: int
    estimated_months: int


def score_strategies(cases: Sequence[BacktestCase]) -> dict[Strategy, StrategyScore]:
    """Return the score of each strategy, over the `cases` that have a result for it."""
    return {
        strategy: _score_strategy(strategy, strategy_cases)
        for strategy in Strategy
        if (strategy_cases := [case for case in cases if strategy in case.results])
    }


def _score_strategy(strategy: Strategy, cases: Sequence[BacktestCase]) -> StrategyScore:
    regrets = [case.calculate_regret(strategy) for case in cases]
    return StrategyScore(
        case_count=len(cases),
        within_goal_count=sum(regret <= MAX_REGRET for regret in regrets),
        mean_regret=mean(regrets),
        max_regret=max(regrets),
        mean_annual_cost=mean(case.results[strategy].total * 12 / case.month_count for case in cases),
        mean_switch_count=mean(Decimal(len(case.results[strategy].switches)) for case in cases),
        month_count=sum(case.month_count for case in cases),
        estimated_months=sum(case.results[strategy].estimated_months for case in cases),
    )


def replay_recommendations(
    market: Market, catalogue: str, households: Mapping[str, ComparisonRequest]
) -> RecommendationBacktest | None:
    """Backtest `households`, or return None if no case can be evaluated.

    Each household starts on the usual tariff: its request's `current` and `start` are ignored.
    """
    months = _list_known_months(market, catalogue)
    one_year_starts, full_period_starts = months[:-11], months[:FULL_PERIOD_START_COUNT]
    if not one_year_starts:
        return None
    once, monthly = {}, {}
    for name, request in households.items():
        if usual_tariff := market.fallbacks.find_usual_tariff(request.connection):
            for start in {*one_year_starts, *full_period_starts}:
                contracts = (SignedContract(usual_tariff, infer_join_date(usual_tariff, start)),)
                once[name, start] = SimulatedCustomer(request, contracts, start, monthly=False)
                if start in full_period_starts:
                    monthly[name, start] = SimulatedCustomer(request, contracts, start, monthly=True)
    simulate_customers(market, catalogue, [*once.values(), *monthly.values()], months)

    one_year_cases, full_period_cases = [], []
    for name in dict.fromkeys(name for name, _start in once):
        calculator = ActualCostCalculator(market, households[name], months)
        optimizer = SequenceOptimizer(calculator, months)
        for index, start in enumerate(one_year_starts):
            case = _build_one_year_case(name, calculator, once[name, start], months[index : index + 12])
            one_year_cases.append(case)
        for index, start in enumerate(full_period_starts):
            customers = once[name, start], monthly[name, start]
            case = _build_full_period_case(name, calculator, optimizer, *customers, months[index:])
            full_period_cases.append(case)
    backtest = RecommendationBacktest(
        _sort_by_start(one_year_cases),
        _sort_by_start(full_period_cases),
        last_month=months[-1],
        unpriced_case_count=[*one_year_cases, *full_period_cases].count(None),
    )
    return backtest if backtest.one_year_cases and backtest.full_period_cases else None


def _list_known_months(market: Market, catalogue: str) -> list[date]:
    """Return the consecutive months from the first sale period, while both the offers and ΤΕΑ are known."""
    programs, wholesale = market.list_programs(catalogue), market.wholesale
    sale_starts = [period.valid_from for program in programs for period in program.sale_periods]
    if not sale_starts or programs[0].catalogue_end is None:
        return []
    tea_months = {month for month in wholesale.months if not wholesale.get_tea(month).estimate}
    months, month = [], min((month for month in tea_months if month >= min(sale_starts)), default=date.max)
    while month in tea_months and month <= programs[0].catalogue_end:
        months.append(month)
        month = add_months(month, 1)
    return months


def _sort_by_start(cases: Sequence[BacktestCase | None]) -> list[BacktestCase]:
    return sorted(filter(None, cases), key=lambda case: case.start)


def _price_strategies(
    calculator: ActualCostCalculator, sequences: Mapping[Strategy, ContractSequence], months: Sequence[date]
) -> dict[Strategy, StrategyResult] | None:
    """Return None unless every sequence has a price for every one of `months`."""
    results = {}
    for strategy, contracts in sequences.items():
        if (cost := calculator.price_sequence(contracts, months)) is None:
            return None
        switches = tuple(
            (contract.month, contract.program.slug) for contract in contracts if contract.month in months
        )
        results[strategy] = StrategyResult(*cost, switches)
    return results


def _build_full_period_case(
    household: str,
    calculator: ActualCostCalculator,
    optimizer: SequenceOptimizer,
    once_customer: SimulatedCustomer,
    monthly_customer: SimulatedCustomer,
    months: list[date],
) -> BacktestCase | None:
    initial_contract = once_customer.contracts[0]
    if (optimum := optimizer.find_cheapest_sequence(initial_contract, months[0])) is None:
        return None
    sequences = {
        Strategy.MONTHLY: monthly_customer.contracts,
        Strategy.ONCE: once_customer.contracts,
        Strategy.STAY: (initial_contract,),
        Strategy.BEST: optimum.contracts,
    }
    results = _price_strategies(calculator, sequences, months)
    return BacktestCase(months[0], household, len(months), results) if results else None


def _build_one_year_case(
    household: str, calculator: ActualCostCalculator, customer: SimulatedCustomer, months: list[date]
) -> BacktestCase | None:
    market, start, initial_contract = calculator.market, months[0], customer.contracts[0]
    sequences = {Strategy.ONCE: customer.contracts, Strategy.STAY: (initial_contract,)}
    if past := customer.recommendations.get(start):
        baseline_offers = {
            Strategy.FIXED: past.cheapest_fixed,
            Strategy.FIRST_MONTH: past.cheapest_first_month,
        }
        for strategy, slug in baseline_offers.items():
            if slug:
                offer = market.programs[slug]
                can_switch = initial_contract.allows_switch_to(offer, start)
                sequences[strategy] = (SignedContract(offer, start) if can_switch else initial_contract,)
    if (results := _price_strategies(calculator, sequences, months)) is None:
        return None

    offers = [offer for offer in calculator.list_offers(start) if offer is not initial_contract.program]
    fully_published = [
        StrategyResult(*cost, ((start, offer.slug),))
        for offer in offers
        if (cost := calculator.price_sequence((SignedContract(offer, start),), months))
        and not cost.estimated_months
    ]
    results[Strategy.BEST] = min([*results.values(), *fully_published], key=lambda result: result.total)
    losses = tuple(_iter_baseline_losses(market, past, results, initial_contract, start)) if past else ()
    return BacktestCase(start, household, 12, results, losses, len(offers) - len(fully_published))


def _iter_baseline_losses(
    market: Market,
    past: PastRecommendation,
    results: Mapping[Strategy, StrategyResult],
    initial_contract: SignedContract,
    start: date,
) -> Iterator[BaselineLoss]:
    """Yield a loss, with its cause, for each baseline strategy that cost less than the recommendation."""
    actual_total, recommendation = results[Strategy.ONCE].total, past.recommendation
    for strategy in BASELINE_STRATEGIES:
        baseline = results.get(strategy)
        if baseline is None or baseline.total >= actual_total:
            continue
        if baseline.switches:
            baseline_program = market.programs[baseline.switches[0][1]]
            baseline_estimate = past.expected_totals[baseline_program.slug]
        else:
            baseline_program, baseline_estimate = initial_contract.program, past.expected_current_total
        if recommendation.month != start:
            cause = LossCause.HELD_BACK
        elif recommendation.total <= baseline_estimate:
            has_larger_error = actual_total - recommendation.total > baseline_estimate - baseline.total
            cause = LossCause.OURS_DEARER if has_larger_error else LossCause.THEIRS_CHEAPER
        elif recommendation.first_year_winner:
            cause = LossCause.SECOND_YEAR
        elif recommendation.floating_rival and not baseline_program.is_fixed:
            cause = LossCause.RISK
        else:
            cause = LossCause.TIE
        expected_difference = abs(recommendation.total - baseline_estimate)
        yield BaselineLoss(strategy, actual_total - baseline.total, cause, expected_difference)
