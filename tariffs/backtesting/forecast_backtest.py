"""Backtests the wholesale and floating-price forecasts, using only data from before each start. All in €/MWh."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from tariffs.pricing.domain.codes import Colour, Forecast, PriceType
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import add_months, count_months_between
from tariffs.pricing.domain.program import AnnouncedPrice, Program
from tariffs.pricing.forecast.formulas import KWH_PER_MWH
from tariffs.pricing.forecast.unit_prices import fit_price_regression, list_announced_prices
from tariffs.pricing.forecast.wholesale import WholesaleForecast, WholesaleSeries

POST_CRISIS_START = date(2023, 1, 1)  # after the gas crisis
SPIKE_RATIO = Decimal("1.5")  # of the last known month to the median
HOLDOUT_START = date(2026, 1, 1)  # `slope_weight` and `residual_decay` were tuned on earlier prices
MIN_PRICES = 3  # announced before a floating tier's first replay
HORIZONS = ((1, 1), (2, 3), (4, 6), (7, 12))  # inclusive ranges of months ahead; the start month is 1
ERROR_QUANTILE = Decimal("0.9")  # for `FloatingPriceBacktest.annual_error_quantile`


class ForecastReplay(NamedTuple):
    """Mean ΤΕΑ over the twelve months from `start`, or over the `month_count` of them that are known."""

    start: date
    month_count: int
    actual: Decimal
    forecast: Decimal
    low: Decimal
    high: Decimal
    months_in_range: int  # single months between their own low and high forecasts
    last_month: Decimal  # the naive forecast that holds the last known month
    last_year: Decimal  # the naive forecast that repeats the previous year
    after_spike: bool

    @property
    def is_in_range(self) -> bool:
        return self.low <= self.actual <= self.high


class ForecastScore(NamedTuple):
    """The mean absolute errors of the forecast and the two naive forecasts, and the coverage of the range."""

    group: str
    replay_count: int
    forecast_error: Decimal
    last_month_error: Decimal
    last_year_error: Decimal
    in_range_count: int
    mean_width: Decimal
    months_in_range_share: Decimal


class HorizonErrors(NamedTuple):
    """The absolute errors of the estimate and of holding the last price, for a floating price at one horizon."""

    estimate: Decimal
    last_price: Decimal


class FloatingPriceBacktest(NamedTuple):
    errors_by_group: dict[str, list[HorizonErrors]]  # means since HOLDOUT_START, in the order of HORIZONS
    full_year_count: int  # replays with all twelve months announced
    annual_error_quantile: Decimal | None  # of a full year's mean price minus its estimate


def calculate_mean(values: Iterable[Decimal]) -> Decimal:
    """Return the mean. `statistics.mean` converts to fractions, which is slow for thousands of replays."""
    samples = list(values)
    return sum(samples, ZERO) / len(samples)


def format_horizon(horizon: tuple[int, int]) -> str:
    first, last = horizon
    return f"{first}–{last}" if last > first else str(first)


def is_price_spike(wholesale: WholesaleSeries) -> bool:
    month, median = wholesale.last_month, wholesale.median
    return month is not None and median is not None and wholesale.get_tea(month).value > SPIKE_RATIO * median


def replay_wholesale_forecast(wholesale: WholesaleSeries) -> list[ForecastReplay]:
    """Replay each start month that has twelve stored months before it. The latest replays cover part of a year."""
    tea = {month: wholesale.get_tea(month).value for month in wholesale.months}
    replays = []
    for start in wholesale.months:
        last_year = [tea[month] for offset in range(-12, 0) if (month := add_months(start, offset)) in tea]
        if len(last_year) < 12:
            continue
        months = [month for offset in range(12) if (month := add_months(start, offset)) in tea]
        history = wholesale.truncate_before(start)
        scenarios = (Forecast.EXPECTED, Forecast.LOW, Forecast.HIGH)
        forecasts = (WholesaleForecast(history, scenario) for scenario in scenarios)
        expected, low, high = ([forecast.get_tea(month).value for month in months] for forecast in forecasts)
        replays.append(
            ForecastReplay(
                start=start,
                month_count=len(months),
                actual=calculate_mean(tea[month] for month in months),
                forecast=calculate_mean(expected),
                low=calculate_mean(low),
                high=calculate_mean(high),
                months_in_range=sum(low[i] <= tea[month] <= high[i] for i, month in enumerate(months)),
                last_month=last_year[-1],
                last_year=calculate_mean(last_year[: len(months)]),
                after_spike=is_price_spike(history),
            )
        )
    return replays


def score_forecast_replays(replays: Sequence[ForecastReplay]) -> list[ForecastScore]:
    """Return a score for each non-empty group of `replays`."""
    groups = {
        "all": replays,
        "calm": [replay for replay in replays if replay.start >= POST_CRISIS_START],
        "spike": [replay for replay in replays if replay.after_spike],
        "part": [replay for replay in replays if replay.month_count < 12],
    }
    return [
        ForecastScore(
            group=name,
            replay_count=len(group),
            forecast_error=calculate_mean(abs(replay.forecast - replay.actual) for replay in group),
            last_month_error=calculate_mean(abs(replay.last_month - replay.actual) for replay in group),
            last_year_error=calculate_mean(abs(replay.last_year - replay.actual) for replay in group),
            in_range_count=sum(replay.is_in_range for replay in group),
            mean_width=calculate_mean(replay.high - replay.low for replay in group),
            months_in_range_share=Decimal(sum(replay.months_in_range for replay in group))
            / sum(replay.month_count for replay in group),
        )
        for name, group in groups.items()
        if group
    ]


def replay_floating_prices(programs: Sequence[Program], wholesale: WholesaleSeries) -> FloatingPriceBacktest:
    """Compare the regression estimate, under the wholesale forecast, with holding the last price.

    Formulas are not used, since they were fitted to these same prices.
    """
    get_forecast = cache(lambda start: WholesaleForecast(wholesale.truncate_before(start)))
    usual_suppliers = {program.supplier.slug for program in programs if program.usual_tariff}
    horizon_by_month = {month: horizon for horizon in HORIZONS for month in range(horizon[0], horizon[1] + 1)}
    samples: dict[str, dict[tuple[int, int], list[HorizonErrors]]] = defaultdict(lambda: defaultdict(list))
    annual_errors = []
    for program, rows in _iter_price_histories(programs):
        groups = ["all"]
        if program.colour == Colour.GREEN:
            groups.append("green")
        if program.supplier.slug in usual_suppliers:
            groups.append("usual")
        for split in range(MIN_PRICES, len(rows)):
            start, last_price = rows[split].month, rows[split - 1].lowest_price
            end = add_months(start, 12)
            test_rows = [row for row in rows[split : split + 12] if row.month < end]
            if len(test_rows) < 12:
                test_rows = [row for row in test_rows if row.month >= HOLDOUT_START]
            if not test_rows:
                continue
            forecast = get_forecast(start)
            regression = fit_price_regression(rows[:split], forecast.wholesale, program.colour)
            if regression is None or regression.month_count < MIN_PRICES:
                continue
            errors = [row.lowest_price - regression.predict_price(row.month, forecast) for row in test_rows]
            if len(errors) == 12:
                annual_errors.append(calculate_mean(errors) * KWH_PER_MWH)
            for row, error in zip(test_rows, errors, strict=True):
                if row.month >= HOLDOUT_START:
                    horizon = horizon_by_month[count_months_between(start, row.month) + 1]
                    sample = HorizonErrors(abs(error), abs(row.lowest_price - last_price))
                    for group in groups:
                        samples[group][horizon].append(sample)
    quantile_index = int(ERROR_QUANTILE * len(annual_errors))
    return FloatingPriceBacktest(
        errors_by_group={
            group: [_aggregate_errors(samples[group][horizon]) for horizon in HORIZONS]
            for group in ("all", "green", "usual")
            if len(samples[group]) == len(HORIZONS)
        },
        full_year_count=len(annual_errors),
        annual_error_quantile=sorted(annual_errors)[quantile_index] if annual_errors else None,
    )


def _iter_price_histories(
    programs: Iterable[Program],
) -> Iterator[tuple[Program, tuple[AnnouncedPrice, ...]]]:
    """Yield each floating tier's uncapped announced prices. Identical histories of one program count once."""
    for program in programs:
        histories = {
            tuple(row for row in list_announced_prices(program, tier) if not terms.is_at_cap(row))
            for terms in program.terms
            for tier in terms.tiers
            if tier.kind != PriceType.FIXED
        }
        for rows in histories:
            yield program, rows


def _aggregate_errors(samples: Sequence[HorizonErrors]) -> HorizonErrors:
    """Return the means of `samples`, converted from €/kWh to €/MWh."""
    return HorizonErrors(*(calculate_mean(column) * KWH_PER_MWH for column in zip(*samples, strict=True)))
