"""Wholesale indices in €/MWh: stored monthly values, their forecast, and their weighting by hour."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from statistics import median
from typing import NamedTuple

from tariffs.pricing.domain.assumptions import Assumptions
from tariffs.pricing.domain.codes import ConstantPriceScenario, Forecast, WholesaleIndex
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import ONE, round_to_cents
from tariffs.pricing.domain.periods import add_months, count_months_between, get_season_months, is_in_force
from tariffs.pricing.domain.request import DEFAULT_HOURLY_PROFILE, HourlyProfile, Scenario

UNIFORM_HOURLY_WEIGHTS = (Decimal(1),) * 24


class PriceValue(NamedTuple):
    value: Decimal
    estimate: bool


class ReducedHours(NamedTuple):
    valid_from: date
    valid_until: date | None
    season_from: int
    season_to: int
    from_hour: int
    until_hour: int


class IntradayPrices:
    """Hourly price ratios and the reduced-rate hours. Hours are in Greek local time, counted from midnight."""

    def __init__(
        self,
        ratios: Mapping[date, Sequence[Decimal]] | None = None,
        reduced_hours: Sequence[ReducedHours] = (),
        default_weights: tuple[Decimal, ...] = UNIFORM_HOURLY_WEIGHTS,
    ) -> None:
        self._ratios = ratios or {}  # by month: each hour's mean ΤΕΑ divided by the month's
        self._reduced_hours = reduced_hours
        self.default_weights = default_weights  # for an `HourlyProfile` without weights

    def get_ratios(self, month: date) -> Sequence[Decimal]:
        """Return the 24 ratios of `month`, or of that calendar month in the nearest earlier (else later) year."""
        candidates = sorted(stored for stored in self._ratios if stored.month == month.month)
        if not candidates:
            raise MissingDataError("hours", month)
        return self._ratios[max((stored for stored in candidates if stored <= month), default=candidates[0])]

    def get_reduced_hours(self, month: date) -> frozenset[int]:
        return frozenset(
            hour
            for row in self._reduced_hours
            if is_in_force(row, month) and month.month in get_season_months(row.season_from, row.season_to)
            for hour in range(row.from_hour, row.until_hour)
        )

    def get_weights(self, profile: HourlyProfile, month: date) -> list[Decimal]:
        """Return the hourly weights after moving `profile.shift` percent evenly into the reduced hours."""
        weights, reduced = profile.weights or self.default_weights, self.get_reduced_hours(month)
        if not (profile.shift and reduced):
            return list(weights)
        fraction = profile.shift / 100
        shifted = fraction * sum(weight for hour, weight in enumerate(weights) if hour not in reduced)
        return [
            weight + shifted / len(reduced) if hour in reduced else weight * (1 - fraction)
            for hour, weight in enumerate(weights)
        ]

    def weight_price(self, price: Decimal, profile: HourlyProfile, month: date) -> Decimal:
        """Weight `price` by consumption. With 25% at a ratio of 0.4 and 75% at 1.6, 100 becomes 130."""
        weights = self.get_weights(profile, month)
        weighted_sum = sum(
            weight * ratio for weight, ratio in zip(weights, self.get_ratios(month), strict=True)
        )
        return price * weighted_sum / sum(profile.weights or self.default_weights)


class WholesaleSeries:
    """The stored monthly index values, and the expected ΤΕΑ after the last stored month."""

    def __init__(
        self,
        stored: Mapping[tuple[str, date], PriceValue],
        assumptions: Assumptions,
        intraday: IntradayPrices | None = None,
        derived_from: Mapping[tuple[str, date], frozenset[str]] | None = None,
    ) -> None:
        self.stored = stored  # by index and month
        self.assumptions = assumptions
        self.intraday = intraday or IntradayPrices()
        self.derived_from = derived_from or {}  # for each derived value, the slugs of its source programs
        self.months = sorted(month for index, month in stored if index == WholesaleIndex.TEA)
        self.last_month = self.months[-1] if self.months else None
        recent = [
            stored[WholesaleIndex.TEA, month].value for month in self.months[-assumptions.median_months :]
        ]
        self.median = median(recent) if recent else None

    def truncate_before(self, month: date) -> WholesaleSeries:
        """Return a copy that holds only the values of months earlier than `month`."""
        earlier = {key: value for key, value in self.stored.items() if key[1] < month}
        return WholesaleSeries(earlier, self.assumptions, self.intraday, self.derived_from)

    def get_tea(self, month: date, decay: Decimal | None = None) -> PriceValue:
        """Return the stored ΤΕΑ, or else an estimate that reverts from the last stored value to the median.

        The deviation from the median is multiplied by `decay` (default: `assumptions.decay`) each month.
        """
        if stored := self.stored.get((WholesaleIndex.TEA, month)):
            return stored
        if self.last_month is None or self.median is None or month < self.last_month:
            raise MissingDataError(WholesaleIndex.TEA, month)
        if decay is None:
            decay = self.assumptions.decay
        deviation = self.stored[WholesaleIndex.TEA, self.last_month].value - self.median
        return _build_estimate(
            self.median + deviation * decay ** count_months_between(self.last_month, month)
        )


class WholesaleForecast:
    """The monthly value of every index under one scenario."""

    def __init__(
        self,
        wholesale: WholesaleSeries,
        scenario: Scenario = Forecast.EXPECTED,
        first_month: date = date.min,
        hourly_profile: HourlyProfile = DEFAULT_HOURLY_PROFILE,
    ) -> None:
        self.wholesale = wholesale
        self.assumptions = assumptions = wholesale.assumptions
        self.scenario = scenario
        self.mta_override = scenario if isinstance(scenario, Decimal) else None
        self.first_month = first_month  # from which `mta_override` applies
        self.has_constant_prices = scenario == ConstantPriceScenario.TODAYS_PRICES
        factors: dict[Scenario, Decimal] = {
            Forecast.LOW: assumptions.low_factor,
            Forecast.HIGH: assumptions.high_factor,
        }
        self.factor = factors.get(scenario, ONE)
        self.hourly_profile = hourly_profile
        self.get_tea = cache(self._compute_tea)  # every tier reads the same few months

    def _compute_tea(self, month: date) -> PriceValue:
        if self.mta_override is not None and month >= self.first_month:
            return _build_estimate(
                (self.mta_override - self.assumptions.mta_intercept) / self.assumptions.mta_slope
            )
        if stored := self.wholesale.stored.get((WholesaleIndex.TEA, month)):
            return stored
        return _build_estimate(self._get_unscaled_tea(month) * self.factor)

    def _get_unscaled_tea(self, month: date) -> Decimal:
        """Return ΤΕΑ before `factor` is applied. In the high forecast a spike persists, as it did in 2021–2022."""
        expected = self.wholesale.get_tea(month, ONE if self.has_constant_prices else None).value
        if self.scenario == Forecast.HIGH:
            return max(expected, self.wholesale.get_tea(month, self.assumptions.high_decay).value)
        return expected

    def get_tea_change(self, month: date) -> Decimal:
        """Return ΤΕΑ's change from the previous month, without the step that `factor` or `mta_override` causes."""
        return self._get_unscaled_tea(month) - self._get_unscaled_tea(add_months(month, -1))

    def get_hourly_tea(self, month: date) -> PriceValue:
        """Return ΤΕΑ weighted by `hourly_profile`. It is always an estimate: one day represents the month."""
        tea = self.get_tea(month).value
        return _build_estimate(self.wholesale.intraday.weight_price(tea, self.hourly_profile, month))

    def get_mta(self, month: date) -> PriceValue:
        if self.mta_override is not None and month >= self.first_month:
            return PriceValue(self.mta_override, estimate=True)
        if stored := self._get_stored_value(WholesaleIndex.MTA, month):
            return stored
        tea = self.get_tea(month).value
        return _build_estimate(self.assumptions.mta_slope * tea + self.assumptions.mta_intercept)

    def get_uplifts(self, month: date) -> PriceValue:
        stored = self._get_stored_value(WholesaleIndex.UPLIFTS, month)
        return stored or PriceValue(self.assumptions.uplifts, estimate=True)

    def _get_stored_value(self, index: WholesaleIndex, month: date) -> PriceValue | None:
        """Return the stored value. With constant prices, a missing later month takes that of `last_month`."""
        stored, last_month = self.wholesale.stored, self.wholesale.last_month
        if self.has_constant_prices and last_month and month > last_month and (index, month) not in stored:
            month = last_month
        return stored.get((index, month))


def _build_estimate(value: Decimal) -> PriceValue:
    return PriceValue(round_to_cents(value), estimate=True)
