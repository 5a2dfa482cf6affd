"""Converts readings to a sorted UTC timeline, across both DST transitions, and then to intervals of energy."""

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from tariffs.pricing.domain.periods import add_months

from .readings import (
    BLANK,
    DAY,
    HOUR,
    MAX_SPAN_DAYS,
    MeterReadings,
    TimestampPosition,
    build_meter_error,
    build_span_error,
)

type Interval = tuple[int, int, int]  # (start, end, energy), with UTC timestamps
MONTH = 30 * DAY
MAX_COINCIDENTAL_RISES = 12  # a year of monthly consumption may rise this often without being cumulative
MIN_RISES_PER_FALL = 50
MIN_RISES_PER_RESET = 5
RESET_RATIO = 4  # a counter that falls below a quarter of its value was reset

GREEK_TIME_ZONE = ZoneInfo("Europe/Athens")


class ReadingTimeline(NamedTuple):
    timestamps: array[int]  # in UTC
    energy: array[int]
    # (timestamp, energy) in the hour that DST skips. A file that ignores DST has both it and the next hour.
    skipped_hour_readings: list[tuple[int, int]]


def to_greek_time(timestamp: int) -> datetime:
    return datetime.fromtimestamp(timestamp, GREEK_TIME_ZONE)


@lru_cache(64)
def _get_utc_offsets(local_hour: int) -> tuple[int, int]:
    """Return the Greek UTC offsets before and after `local_hour`. They differ only at a DST transition."""
    local_time = datetime(1970, 1, 1, tzinfo=GREEK_TIME_ZONE) + timedelta(hours=local_hour)
    before, after = (local_time.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return before.seconds, after.seconds


def build_timeline(readings: MeterReadings, series: array[int]) -> ReadingTimeline:
    """Return `series` sorted by UTC time, without duplicates.

    A BLANK value is dropped like a missing row, because the previous value may cover its interval.
    """
    timestamps, energy = readings.timestamps[:], series[:]
    if timestamps and max(timestamps) - min(timestamps) > MAX_SPAN_DAYS * DAY:
        raise build_span_error()
    if timestamps and timestamps[0] > timestamps[-1]:  # reverse chronological order
        timestamps.reverse()
        energy.reverse()
    skipped = [] if readings.is_utc else _convert_to_utc(timestamps, energy)
    if any(earlier >= later for earlier, later in pairwise(timestamps)):
        timestamps, energy = _sort_and_deduplicate(timestamps, energy)

    skipped_hour_readings = []
    for timestamp, value in sorted(set(skipped)):
        index = bisect_left(timestamps, timestamp)
        if index == len(timestamps) or timestamps[index] != timestamp:
            timestamps.insert(index, timestamp)
            energy.insert(index, value)
        elif value != BLANK:
            skipped_hour_readings.append((timestamp, value))
    if BLANK in energy:
        timestamps = array(
            "q", (timestamp for timestamp, value in zip(timestamps, energy, strict=True) if value != BLANK)
        )
        energy = array("q", (value for value in energy if value != BLANK))
    return ReadingTimeline(timestamps, energy, skipped_hour_readings)


def _convert_to_utc(timestamps: array[int], energy: array[int]) -> list[tuple[int, int]]:
    """Convert `timestamps` to UTC in place. Remove and return the readings in the hour that DST skips."""
    skipped_indices, repeat_counts = [], Counter[int]()
    first_end_indices: dict[int, int] = {}
    for index, local_time in enumerate(timestamps):
        offset_before, offset_after = _get_utc_offsets(local_time // HOUR)
        timestamps[index] = local_time - offset_before
        if offset_before < offset_after:
            skipped_indices.append(index)
        elif offset_before > offset_after:  # 03:00 to 04:00 occurs twice when DST ends
            timestamps[index] += repeat_counts[local_time] % 2 * HOUR
            repeat_counts[local_time] += 1
        elif local_time - HOUR in repeat_counts and not local_time % HOUR:
            # A file with end timestamps may close both repeated hours with 04:00.
            if local_time in first_end_indices and repeat_counts[local_time - HOUR] == 1:
                timestamps[first_end_indices[local_time]] = timestamps[index] - HOUR
            first_end_indices.setdefault(local_time, index)
    return [(timestamps.pop(index), energy.pop(index)) for index in reversed(skipped_indices)]


def _sort_and_deduplicate(timestamps: array[int], energy: array[int]) -> tuple[array[int], array[int]]:
    """Sort the readings by timestamp, dropping the duplicates of overlapping exports."""
    unique_timestamps, unique_energy = array("q"), array("q")
    for index in sorted(range(len(timestamps)), key=timestamps.__getitem__):
        timestamp, value = timestamps[index], energy[index]
        if not unique_timestamps or unique_timestamps[-1] != timestamp:
            unique_timestamps.append(timestamp)
            unique_energy.append(value)
        elif unique_energy[-1] == BLANK:
            unique_energy[-1] = value
        elif value not in (BLANK, unique_energy[-1]):
            message = _(
                "There are two different readings for %(time)s. Does the file hold more than one meter?"
            )
            raise build_meter_error(message, time=f"{to_greek_time(timestamp):%d/%m/%Y %H:%M}")
    return unique_timestamps, unique_energy


def find_modal_step(timeline: ReadingTimeline) -> int:
    """Return the most frequent number of seconds between consecutive readings."""
    if len(timeline.timestamps) < 2:
        raise build_meter_error(_("The file has less than a day of readings. Export a longer period."))
    steps = Counter(later - earlier for earlier, later in pairwise(timeline.timestamps))
    step = min(steps, key=lambda seconds: (-steps[seconds], seconds))
    if 27 * DAY < step < 32 * DAY:
        return MONTH
    return DAY if abs(step - DAY) <= HOUR else step


def infer_timestamp_position(
    readings: MeterReadings, timeline: ReadingTimeline, step: int
) -> tuple[TimestampPosition, bool]:
    """Return (position, is_assumed) for the timestamps of `timeline`."""
    if readings.may_be_cumulative and _is_cumulative(readings, timeline):
        return TimestampPosition.TOTAL, False
    if readings.timestamp_position in (TimestampPosition.START, TimestampPosition.END):
        return readings.timestamp_position, False
    # An export of whole days that starts one step after midnight has end timestamps.
    first, last = timeline.timestamps[0], timeline.timestamps[-1]
    if step < DAY and _is_midnight(first - step) and _is_midnight(last):
        return TimestampPosition.END, True
    if step >= MONTH and not _are_calendar_months(timeline):  # a manual reading closes its interval
        return TimestampPosition.END, True
    return TimestampPosition.START, step < DAY


def _are_calendar_months(timeline: ReadingTimeline) -> bool:
    """Return whether all timestamps are on the first day of a month, or all on the last.

    The 4-hour margin allows for a file whose midnight is in another time zone.
    """
    days = [to_greek_time(timestamp + 4 * HOUR).date() for timestamp in timeline.timestamps]
    return all(day.day == 1 for day in days) or all((day + timedelta(days=1)).day == 1 for day in days)


def _is_midnight(timestamp: int) -> bool:
    return f"{to_greek_time(timestamp):%H%M}" == "0000"


def _is_cumulative(readings: MeterReadings, timeline: ReadingTimeline) -> bool:
    """Return whether the values are a counter, which may reset daily. An offline sensor's zeros are ignored."""
    rises = falls = resets = pair_count = 0
    for earlier, later in pairwise(value for value in timeline.energy if value > 0):
        rises += later > earlier
        resets += later * RESET_RATIO < earlier
        falls += later < earlier <= later * RESET_RATIO
        pair_count += 1
    if readings.timestamp_position == TimestampPosition.TOTAL:
        return rises > MIN_RISES_PER_RESET * (falls + resets)
    if rises > MAX_COINCIDENTAL_RISES:
        days = (timeline.timestamps[-1] - timeline.timestamps[0]) // DAY + 1
        resets_daily = days // 2 <= resets <= days and rises > MIN_RISES_PER_RESET * resets
        return rises > MIN_RISES_PER_FALL * (falls if resets_daily else falls + resets)
    if rises == pair_count > 1 and not readings.has_consumption_heading:
        raise build_meter_error(
            _(
                "Every figure is above the one before. If they are the meter's running total, "
                "head their column “Reading kWh”. If not, head it “Consumption kWh”."
            )
        )
    return False


def iter_intervals(timeline: ReadingTimeline, position: TimestampPosition, step: int) -> Iterator[Interval]:
    if position == TimestampPosition.TOTAL:
        return _iter_cumulative_intervals(timeline)
    if step == DAY or (step == MONTH and _are_calendar_months(timeline)):
        return _iter_calendar_intervals(timeline, position, step)
    return _iter_step_intervals(timeline, position, step)


def _iter_cumulative_intervals(timeline: ReadingTimeline) -> Iterator[Interval]:
    """Yield the differences between counter values. A reset can leave a gap, but missing readings do not."""
    if len(timeline.timestamps) < 2:
        return
    start, previous_total = timeline.timestamps[0], timeline.energy[0]
    zero_timestamp, largest_rise = None, 0
    next_totals = chain(timeline.energy[2:], [None])
    for timestamp, total, next_total in zip(
        timeline.timestamps[1:], timeline.energy[1:], next_totals, strict=True
    ):
        if total == 0 < previous_total:  # a reset or an offline sensor: the next total decides
            zero_timestamp = timestamp
            continue
        if (
            next_total is not None
            and previous_total <= next_total
            and not previous_total <= total <= next_total
        ):
            continue  # a single outlier between two ordered readings
        if total >= previous_total:
            yield start, timestamp, total - previous_total
            largest_rise = max(largest_rise, total - previous_total)
        elif total <= 2 * largest_rise and total * RESET_RATIO < previous_total:
            # The counter was reset, and `total` is the consumption since then.
            yield zero_timestamp or start, timestamp, total
        start, previous_total, zero_timestamp = timestamp, total, None


def _iter_calendar_intervals(
    timeline: ReadingTimeline, position: TimestampPosition, step: int
) -> Iterator[Interval]:
    for timestamp, energy in zip(timeline.timestamps, timeline.energy, strict=True):
        local_time = to_greek_time(timestamp)
        # An end at midnight closes the previous day. A start may be midnight in a zone east of Greece.
        if position == TimestampPosition.END:
            start_date = (local_time - timedelta(hours=4)).date()
        else:
            start_date = (local_time + timedelta(hours=4 if local_time.minute == 0 else 0)).date()
        start_date = start_date.replace(day=1) if step == MONTH else start_date
        end_date = add_months(start_date, 1) if step == MONTH else start_date + timedelta(days=1)
        start, end = (
            int(datetime(day.year, day.month, day.day, tzinfo=GREEK_TIME_ZONE).timestamp())
            for day in (start_date, end_date)
        )
        yield start, end, energy


def _iter_step_intervals(
    timeline: ReadingTimeline, position: TimestampPosition, step: int
) -> Iterator[Interval]:
    """Yield an interval for each reading. It extends to the next reading, unless rows are missing between them.

    The resolution may change within a file: four equal consecutive steps set the new `current_step`.
    """
    timestamps, energy = timeline.timestamps, timeline.energy
    if position == TimestampPosition.END:  # in reverse order, an end timestamp acts as a start
        timestamps, energy = timestamps[::-1], energy[::-1]
    current_step = step
    for index, (timestamp, value) in enumerate(zip(timestamps, energy, strict=True)):
        duration = abs(timestamps[index + 1] - timestamp) if index + 1 < len(timestamps) else current_step
        if duration != current_step:
            steps = [abs(later - earlier) for earlier, later in pairwise(timestamps[index : index + 5])]
            if duration == step or (duration <= DAY and steps == [duration] * 4):
                current_step = duration
            elif duration > current_step * 3 // 2:
                duration = current_step
        yield (
            (timestamp - duration, timestamp, value)
            if position == TimestampPosition.END
            else (timestamp, timestamp + duration, value)
        )
    for timestamp, value in timeline.skipped_hour_readings:
        instant = timestamp - 1 if position == TimestampPosition.END else timestamp
        yield instant, instant, value
