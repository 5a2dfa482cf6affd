"""Summarizes meter readings as comparison parameters: removes outliers, then aggregates by month and hour."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.money import allocate_by_weight, round_to_integer
from tariffs.pricing.domain.periods import add_months

from .intervals import (
    GREEK_TIME_ZONE,
    MONTH,
    Interval,
    build_timeline,
    find_modal_step,
    infer_timestamp_position,
    iter_intervals,
    to_greek_time,
)
from .readings import (
    DAY,
    HOUR,
    KWH,
    MILLI_WH_BY_UNIT,
    ExtraSeries,
    MeterReadings,
    build_generation_file_error,
    build_meter_error,
)

MIN_MEASURED_SECONDS = DAY - HOUR
MIN_ANNUAL_KWH = 30  # a lower total is more likely a wrong unit than a vacant property

MAX_HOURLY_INTERVAL = HOUR * 3 // 2  # a longer interval is excluded from the hourly profile
MIN_MONTH_COVERAGE = Fraction(1, 4)

MAX_HOUSEHOLD_KW = 25  # the largest common household supply
MAX_LOW_VOLTAGE_KW = 250  # the largest supply that can be priced
OUTLIER_FACTOR = 10  # an outlier exceeds the file's peak power by this factor
MAX_UNREPORTED_SECONDS = 31 * DAY  # a longer run of trailing zeros is more likely a vacant property


class SeasonalWeights(NamedTuple):
    """Typical monthly weights, used to estimate the months that a file lacks."""

    consumption: Sequence[Decimal]
    solar: Sequence[Decimal]  # empty if the catalogue has no solar yield


class MeterSummary(NamedTuple):
    fields: dict[str, str]  # monthly_kwh and, if available, hours, night_share and injected_kwh
    details: dict[str, Any]  # the other fields of MeterSummaryForm


def summarize_readings(
    readings: MeterReadings, seasonal_weights: SeasonalWeights, max_kwh: int
) -> MeterSummary:
    """Summarize `readings`. Raises ValidationError if they are implausible, such as above `max_kwh` a year."""
    timeline = build_timeline(readings, readings.energy)
    step = find_modal_step(timeline)
    position, is_position_assumed = infer_timestamp_position(readings, timeline, step)
    filtered = OutlierFilter(lambda: iter_intervals(timeline, position, step))
    consumption = MeteredConsumption(filtered)
    if consumption.measured_seconds < MIN_MEASURED_SECONDS:
        raise build_meter_error(_("The file has less than a day of readings. Export a longer period."))
    if not consumption.measured_kwh:
        raise build_meter_error(_("Every reading in the file is zero."))
    monthly_kwh = consumption.estimate_monthly_kwh(seasonal_weights.consumption)
    if filtered.exceeds_low_voltage or not MIN_ANNUAL_KWH <= sum(monthly_kwh) <= max_kwh:
        message = _("The readings come to %(kwh)s kWh a year. Are they really in %(unit)s?")
        raise build_meter_error(message, kwh=format_number(sum(monthly_kwh)), unit=readings.unit)

    fields = {"monthly_kwh": ";".join(map(str, monthly_kwh))}
    if hourly_wh := consumption.calculate_hourly_wh():
        if _is_solar_profile(hourly_wh) and not readings.has_consumption_heading:
            raise build_generation_file_error()
        fields["hours"] = ";".join(map(str, hourly_wh))

    def aggregate_series(series: ExtraSeries) -> MeteredConsumption:
        series_timeline = build_timeline(readings, readings.extra_series[series])
        series_filter = OutlierFilter(lambda: iter_intervals(series_timeline, position, step))
        series_filter.end = filtered.end  # trailing zeros in an extra series are real values
        return MeteredConsumption(series_filter)

    if ExtraSeries.NIGHT in readings.extra_series:
        night_kwh = aggregate_series(ExtraSeries.NIGHT).measured_kwh
        fields["night_share"] = str(min(_round_fraction(100 * night_kwh / consumption.measured_kwh), 100))
    if seasonal_weights.solar and max(readings.extra_series.get(ExtraSeries.INJECTED, ()), default=0) > 0:
        injection = aggregate_series(ExtraSeries.INJECTED)
        injected_kwh = (
            sum(injection.estimate_monthly_kwh(seasonal_weights.solar)) if injection.measured_kwh else 0
        )
        if MIN_ANNUAL_KWH <= injected_kwh <= max_kwh:
            fields["injected_kwh"] = str(injected_kwh)
    first_day, last_day = consumption.date_range
    gaps = consumption.find_gaps()
    details = {
        "first_day": first_day,
        "last_day": last_day,
        "kwh_read": _round_fraction(consumption.measured_kwh),
        "column": readings.column_name,
        "unit": readings.unit,
        "step_minutes": max(step // 60, 1),
        "marks": position.value,
        "marks_assumed": int(is_position_assumed),
        "in_utc": int(readings.is_utc),
        "gaps": len(gaps),
        "gap_minutes": sum(seconds for seconds, _day in gaps) // 60,
        "longest_gap": max(gaps)[1] if gaps else None,
        "glitches": filtered.outlier_count,
        "zero_days": filtered.zero_days,
        "last_is_partial": int(filtered.last_is_partial),
        "months_scaled": consumption.months_scaled,
        "months_estimated": consumption.months_estimated,
    }
    return MeterSummary(fields, details)


def _is_solar_profile(hourly_wh: Sequence[int]) -> bool:
    """Return whether 22:00–05:00 has under 0.5% of the energy. Even a vacant home consumes at night."""
    return 200 * (sum(hourly_wh[:5]) + sum(hourly_wh[22:])) < sum(hourly_wh)


def _calculate_power(interval: Interval) -> int:
    """Return the mean power in milliwatts, over at least an hour because a coarse counter moves in steps."""
    start, end, energy = interval
    return energy * HOUR // max(end - start, HOUR)


class OutlierFilter:
    """Iterates over intervals, omitting outliers and a trailing period that is not fully reported."""

    def __init__(self, get_intervals: Callable[[], Iterable[Interval]]) -> None:
        self._get_intervals = get_intervals
        interval_count, high_powers, last_two_months = 0, [], list[Interval]()
        last_nonzero_end = end = 0
        for interval in get_intervals():
            interval_count, end = interval_count + 1, max(end, interval[1])
            last_nonzero_end = max(last_nonzero_end, interval[1]) if interval[2] else last_nonzero_end
            if interval[1] - interval[0] > MONTH - 3 * DAY:
                last_two_months = sorted([*last_two_months, interval])[-2:]
            if (power := _calculate_power(interval)) * OUTLIER_FACTOR > MAX_HOUSEHOLD_KW * KWH:
                high_powers.append(power)
        # The peak is taken at about the 99th percentile, so that a few outliers do not determine it.
        skipped_count = min(interval_count // 100 + 2, interval_count // 2)
        peak_power = max(sorted(high_powers, reverse=True)[skipped_count:], default=0)
        self._max_power = max(MAX_HOUSEHOLD_KW * KWH, OUTLIER_FACTOR * peak_power)
        self.exceeds_low_voltage = peak_power > MAX_LOW_VOLTAGE_KW * KWH
        self.outlier_count = sum(power > self._max_power for power in high_powers)
        self.zero_days = (end - last_nonzero_end + HOUR) // DAY if last_nonzero_end else 0
        self.last_is_partial = (
            not self.zero_days and len(last_two_months) == 2 and _is_partial_month(*last_two_months)
        )
        self.end = end
        if self.last_is_partial:
            self.end = last_two_months[1][0]
        elif self.zero_days and end - last_nonzero_end <= MAX_UNREPORTED_SECONDS + HOUR:
            self.end = last_nonzero_end

    def __iter__(self) -> Iterator[Interval]:
        return (
            interval
            for interval in self._get_intervals()
            if interval[1] <= self.end and _calculate_power(interval) <= self._max_power
        )


def _is_partial_month(previous_month: Interval, last_month: Interval) -> bool:
    """Return whether `last_month` is still in progress, or has under half the power of `previous_month`."""
    is_current = last_month[0] <= time.time() < last_month[1]
    return is_current or 2 * _calculate_power(last_month) < _calculate_power(previous_month)


def _round_fraction(value: Fraction) -> int:
    return round_to_integer(Decimal(value.numerator) / value.denominator)


class EnergyAccumulator:
    """Totals of energy and of measured seconds, by an integer key."""

    def __init__(self) -> None:
        self.energy = Counter[int]()
        self.seconds = Counter[int]()

    def add_energy(self, key: int, energy: int, seconds: int) -> None:
        self.energy[key] += energy
        self.seconds[key] += seconds


class MeteredConsumption:
    """Aggregates intervals by calendar month and by hour of the day, in Greek local time."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        # Both are keyed by hours since 1970. The Greek UTC offset is a whole number of hours.
        self._by_hour, self._coarse_by_hour = EnergyAccumulator(), EnergyAccumulator()
        for start, end, energy in intervals:
            self._distribute_interval(start, end, energy)

    def _distribute_interval(self, start: int, end: int, energy: int) -> None:
        is_coarse = end - start > MAX_HOURLY_INTERVAL
        while True:
            hour = start // HOUR
            seconds = min(end, (hour + 1) * HOUR) - start
            part = energy if start + seconds == end else energy * seconds // (end - start)
            self._by_hour.add_energy(hour, part, seconds)
            if is_coarse:
                self._coarse_by_hour.add_energy(hour, part, seconds)
            start, energy = start + seconds, energy - part
            if start == end:
                return

    @cached_property
    def _local_times(self) -> dict[int, datetime]:
        """The local time of every hour from the first reading to the last."""
        hours = self._by_hour.seconds
        return {hour: to_greek_time(hour * HOUR) for hour in range(min(hours), max(hours) + 1)}

    @property
    def measured_seconds(self) -> int:
        return self._by_hour.seconds.total()

    @property
    def measured_kwh(self) -> Fraction:
        return Fraction(self._by_hour.energy.total(), KWH)

    @property
    def date_range(self) -> tuple[date, date]:
        local_times = self._local_times
        return local_times[min(local_times)].date(), local_times[max(local_times)].date()

    def _get_measured_seconds(self, hour: int) -> int:
        """Return the seconds measured in `hour`. The hour that DST repeats is not a gap in a file that ignores DST."""
        seconds = self._by_hour.seconds
        if self._local_times[hour].fold and not seconds[hour] and seconds[hour - 1]:
            return HOUR
        return min(seconds[hour], HOUR)

    def find_gaps(self) -> list[tuple[int, date]]:
        """Return (seconds, start date) for each gap."""
        gaps: list[tuple[int, date]] = []
        in_gap = False
        for hour in list(self._local_times)[1:-1]:  # a file may begin and end in the middle of an hour
            missing_seconds = HOUR - self._get_measured_seconds(hour)
            if missing_seconds and in_gap:
                gaps[-1] = gaps[-1][0] + missing_seconds, gaps[-1][1]
            elif missing_seconds:
                gaps.append((missing_seconds, self._local_times[hour].date()))
            in_gap = missing_seconds > 0
        return gaps

    def calculate_hourly_wh(self) -> list[int] | None:
        """Return the mean Wh of each hour of the day, or None unless all 24 were measured separately."""
        by_hour_of_day = EnergyAccumulator()
        for hour, local_time in self._local_times.items():
            energy = self._by_hour.energy[hour] - self._coarse_by_hour.energy[hour]
            by_hour_of_day.add_energy(
                local_time.hour, energy, self._by_hour.seconds[hour] - self._coarse_by_hour.seconds[hour]
            )
        if not all(by_hour_of_day.seconds[hour] for hour in range(24)):
            return None
        means = [
            _round_fraction(
                Fraction(
                    by_hour_of_day.energy[hour] * HOUR, by_hour_of_day.seconds[hour] * MILLI_WH_BY_UNIT["Wh"]
                )
            )
            for hour in range(24)
        ]
        return means if any(means) else None

    @cached_property
    def _monthly_totals(self) -> list[tuple[Fraction, Fraction]]:
        """(kWh, coverage) for each calendar month. Coverage is ½ for half a month, and 2 for two years."""
        by_month = EnergyAccumulator()
        for hour, local_time in self._local_times.items():
            by_month.add_energy(
                local_time.year * 12 + local_time.month - 1,
                self._by_hour.energy[hour],
                self._get_measured_seconds(hour),
            )
        months = [(Fraction(0), Fraction(0))] * 12
        for key, seconds in by_month.seconds.items():
            year, month = divmod(key, 12)
            kwh, coverage = months[month]
            month_seconds = _count_month_seconds(date(year, month + 1, 1))
            months[month] = (
                kwh + Fraction(by_month.energy[key], KWH),
                coverage + Fraction(seconds, month_seconds),
            )
        return months

    @property
    def months_estimated(self) -> int:
        return sum(coverage < MIN_MONTH_COVERAGE for _kwh, coverage in self._monthly_totals)

    @property
    def months_scaled(self) -> int:
        """The number of months that lack more than a day but reach MIN_MONTH_COVERAGE."""
        full_coverage = Fraction(30, 31)
        return sum(MIN_MONTH_COVERAGE <= coverage < full_coverage for _kwh, coverage in self._monthly_totals)

    def estimate_monthly_kwh(self, monthly_weights: Sequence[Decimal]) -> list[int]:
        """Return 12 monthly kWh: scaled by coverage, or by `monthly_weights` below MIN_MONTH_COVERAGE."""
        weights = [Fraction(weight) for weight in monthly_weights]
        measured_weight = sum(
            weight * coverage for weight, (_kwh, coverage) in zip(weights, self._monthly_totals, strict=True)
        )
        exact_kwh = [
            kwh / coverage if coverage >= MIN_MONTH_COVERAGE else self.measured_kwh * weight / measured_weight
            for weight, (kwh, coverage) in zip(weights, self._monthly_totals, strict=True)
        ]
        return allocate_by_weight(
            _round_fraction(sum(exact_kwh, Fraction(0))),
            [_round_fraction(month * KWH) for month in exact_kwh],
        )


def _count_month_seconds(month: date) -> int:
    start, end = (
        datetime(day.year, day.month, 1, tzinfo=GREEK_TIME_ZONE) for day in (month, add_months(month, 1))
    )
    return int(end.timestamp() - start.timestamp())
