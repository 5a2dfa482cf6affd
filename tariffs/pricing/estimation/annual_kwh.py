"""Estimates annual kWh from one bill's kWh, or from the customer's usual monthly cost."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariffs.pricing.domain.codes import ExclusionReason, Forecast
from tariffs.pricing.domain.errors import MissingDataError, NoPrice, NoPriceError
from tariffs.pricing.domain.money import allocate_by_weight, round_to_integer
from tariffs.pricing.domain.periods import Period, add_months
from tariffs.pricing.domain.request import ComparisonRequest, CurrentProgram, infer_join_date

from .market import Market
from .pricer import Pricer

# Rounding kWh into months makes the total non-monotonic by a few cents, so a binary search can overshoot.
RECHECK_WINDOW_KWH = 4


def estimate_annual_kwh_from_bill(kwh: int, period: Period, weights: Sequence[Decimal]) -> int:
    """Divide `kwh` by the share of the twelve monthly `weights` that `period` covers."""
    period_weight = sum(
        Fraction(weights[subperiod.start.month - 1])
        * subperiod.days
        / Period.from_month(subperiod.start.replace(day=1)).days
        for subperiod in period.split_at(period.list_months())
    )
    annual_kwh = kwh * Fraction(sum(weights)) / period_weight
    return round_to_integer(Decimal(annual_kwh.numerator) / annual_kwh.denominator)


def estimate_annual_kwh_from_cost(
    market: Market, request: ComparisonRequest, monthly_eur: Decimal, weights: Sequence[Decimal], max_kwh: int
) -> int:
    """Return the minimum annual kWh whose bills reach 12 × `monthly_eur`, or `max_kwh` + 1 if there is none.

    `request.monthly_kwh` is ignored. Raise `NoPriceError` if no program can price the kWh.
    """
    target_cost = 12 * monthly_eur
    if not request.connection.municipality:
        # `monthly_eur` includes municipal charges, and the estimate does not.
        target_cost -= 12 * market.assumptions.usual_municipal_eur
    for current, start in _iter_pricing_candidates(market, request):
        one_year_request = replace(request, start=start, current=current, years=1, scenario=Forecast.EXPECTED)
        try:
            return _find_min_kwh(market, one_year_request, current, weights, target_cost, max_kwh)
        except MissingDataError, NoPriceError:
            continue
    raise NoPriceError(NoPrice(ExclusionReason.NO_RATES, request.start))


def _iter_pricing_candidates(
    market: Market, request: ComparisonRequest
) -> Iterator[tuple[CurrentProgram, date]]:
    """Yield the current program and then the usual tariff, each for the past year and then for the next."""
    previous_start = add_months(request.start, -12)
    candidates = [request.current] if request.current else []
    if usual_tariff := market.fallbacks.find_usual_tariff(request.connection):
        candidates.append(CurrentProgram(usual_tariff, infer_join_date(usual_tariff, previous_start)))
    for current in candidates:
        yield current, previous_start
        yield current, request.start


def _find_min_kwh(
    market: Market,
    request: ComparisonRequest,
    current: CurrentProgram,
    weights: Sequence[Decimal],
    target_cost: Decimal,
    max_kwh: int,
) -> int:
    def is_target_reached(kwh: int) -> bool:
        pricer = Pricer(market, replace(request, monthly_kwh=tuple(allocate_by_weight(kwh, weights))))
        estimate = pricer.estimate_current_program(current)
        if isinstance(estimate, NoPrice):
            raise NoPriceError(estimate)
        return estimate.total >= target_cost

    upper_bound = 1000
    while upper_bound < max_kwh and not is_target_reached(upper_bound):
        upper_bound *= 4
    bisected_kwh = bisect_left(range(min(upper_bound, max_kwh) + 1), True, key=is_target_reached)
    window = range(max(0, bisected_kwh - RECHECK_WINDOW_KWH), bisected_kwh)
    return next(filter(is_target_reached, window), bisected_kwh)
