"""Parses timestamp and energy columns. An ambiguous cell (03/04, 1.234) is resolved from its whole column."""

import re
from array import array
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.parsing.dates import parse_month_number
from tariffs.parsing.numbers import SCIENTIFIC_NUMBER, parse_localized_number

from .readings import (
    BLANK,
    DAY,
    HOUR,
    KWH,
    MAX_SPAN_DAYS,
    MILLI_WH_BY_UNIT,
    build_meter_error,
    build_span_error,
)

EPOCH = date(1970, 1, 1)
MAX_MILLI_WH = 10**9 * KWH
NEGATIVE_TOLERANCE = KWH // 100  # a sensor's rounding error may be this far below zero

# Group 1 is the date, and group 2 the optional time of day.
DATE_AND_TIME = re.compile(
    r"""(
          \d{1,4} [-/.\ ] (?: \d\d? | [^\W\d_]{3,12} ) [-/.\ ] \d{1,4}  # 31/01/2026, 2026-01-31, 31 Jan 2026
        | [^\W\d_]{3,9} \ \d\d?, \ \d{4}                                # Jan 31, 2026
        | \d{4}-\d\d | \d\d?/\d{4} | [^\W\d_]{3,12} [-/.\ ] (?:20)?\d\d  # a whole month, such as Ιαν-26
    ) (?: [T\ ,]+ (.*) )?""",
    re.VERBOSE,
)
TIME_OF_DAY = re.compile(
    r"""
    (?P<hour>\d\d?) (?: [:.](?P<minute>[0-5]\d) (?: :(?P<second>[0-5]\d) (?:[.,]\d+)? )? )?
    \s? (?: (?P<meridiem>[apπμ]) \.?\s? [mμ] \.? )?
    \s? (?P<zone>Z|UTC|GMT)?
    # A minus starts an offset only after seconds. Otherwise it starts the end of a range.
    (?: (?P<sign> \+ | (?(second)-|(?!)) ) (?P<hours>\d\d) :? (?P<minutes>\d\d)? )?
    (?: \s?[-–]\s? (?P<until_hour>\d\d?) [:.]\d\d (?::00)? )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
SIMPLE_NUMBER = re.compile(r"([0-9]{1,12})(?:([.,])([0-9]{1,20}))?")
NULL_VALUES = {"", "-", "–", "null", "none", "nan", "n/a", "na", "unknown", "unavailable"}


class TimeOfDay(NamedTuple):
    seconds: int  # since midnight, converted to UTC if `has_zone`
    has_zone: bool
    is_range: bool  # such as 08:00-08:15, of which `seconds` is the start


@lru_cache(2048)
def _parse_time_of_day(text: str) -> TimeOfDay | None:
    match = TIME_OF_DAY.fullmatch(text or "0")
    if not match:
        return None
    hour = int(match["hour"])
    if match["meridiem"]:
        hour = hour % 12 + (12 if match["meridiem"].lower() in "pμ" else 0)
    seconds = hour * HOUR + int(match["minute"] or 0) * 60 + int(match["second"] or 0)
    end_hour = match["until_hour"]
    if seconds > DAY or (end_hour and (int(end_hour) - hour) % 24 > 1):
        return None
    if match["sign"]:
        utc_offset = int(match["hours"]) * HOUR + int(match["minutes"] or 0) * 60
        seconds -= utc_offset if match["sign"] == "+" else -utc_offset
    return TimeOfDay(seconds, bool(match["zone"] or match["sign"]), bool(end_hour))


def _parse_date(text: str, *, day_first: bool) -> date | None:
    parts = re.split(r"[-/., ]+", text)
    if len(parts) == 2:  # a whole month
        parts = ["1", *parts] if parts[0].isalpha() else [*sorted(parts, key=len, reverse=True), "1"]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdecimal()):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        parsed_date = date(
            int(year) + (2000 if len(year) == 2 else 0), parse_month_number(month) or 0, int(day)
        )
    except ValueError:
        return None
    return parsed_date if 2000 <= parsed_date.year <= 2099 else None


def is_date_text(text: str) -> bool:
    match = DATE_AND_TIME.fullmatch(text.strip())
    # "Phase 10" matches the pattern of a month and a year, so a leading word must parse as a month.
    return bool(match and (match[1][0].isdecimal() or _parse_date(match[1], day_first=True)))


class TimestampColumn:
    """Accumulates timestamp cells, and resolves the order of day and month once all are known."""

    def __init__(self) -> None:
        self._index_by_date: dict[str, int] = {}  # keyed by the date's text
        self._first_rows: list[int] = []  # the first row number of each distinct date
        self._date_indices = array("H")
        self._seconds = array("i")
        self._times_of_day: set[TimeOfDay] = set()

    def add_cell(self, text: str, row_number: int) -> None:
        match = DATE_AND_TIME.fullmatch(text)
        time = _parse_time_of_day(match[2] or "") if match and len(text) < 60 else None
        if not (match and time):
            raise _build_timestamp_error(text, row_number)
        date_index = self._index_by_date.setdefault(match[1], len(self._index_by_date))
        if date_index == len(self._first_rows):
            self._first_rows.append(row_number)
            if date_index > 2 * MAX_SPAN_DAYS:
                raise build_span_error()
        self._date_indices.append(date_index)
        self._seconds.append(time.seconds)
        self._times_of_day.add(time)

    @property
    def has_zone(self) -> bool:
        zones = {time.has_zone for time in self._times_of_day}
        if len(zones) > 1:
            raise build_meter_error(
                _("Some times name their time zone and some do not. Write them all the same way.")
            )
        return True in zones

    @property
    def has_ranges(self) -> bool:
        return any(time.is_range for time in self._times_of_day)

    @property
    def has_hour_24(self) -> bool:
        """Whether a time is 24:00, which implies that timestamps denote the end of their interval."""
        return TimeOfDay(DAY, has_zone=False, is_range=False) in self._times_of_day

    def to_timestamps(self) -> array[int]:
        midnights = [(day - EPOCH).days * DAY for day in self._resolve_dates()]
        pairs = zip(self._date_indices, self._seconds, strict=True)
        return array("q", (midnights[date_index] + seconds for date_index, seconds in pairs))

    def _resolve_dates(self) -> list[date]:
        day_first_dates, month_first_dates = (
            [day for text in self._index_by_date if (day := _parse_date(text, day_first=day_first))]
            for day_first in (True, False)
        )
        if len(day_first_dates) < len(self._index_by_date):
            if len(month_first_dates) == len(self._index_by_date):
                return month_first_dates
            for text, row_number in zip(self._index_by_date, self._first_rows, strict=True):
                if not _parse_date(text, day_first=len(day_first_dates) >= len(month_first_dates)):
                    raise _build_timestamp_error(text, row_number)
        if len(month_first_dates) < len(day_first_dates) or month_first_dates == day_first_dates:
            return day_first_dates
        # Both orders give valid dates. Intraday readings come from consecutive days, so take the shorter span.
        if len(self._times_of_day) > 2:
            return min(day_first_dates, month_first_dates, key=lambda days: max(days) - min(days))
        if all(day.day == 1 for day in day_first_dates):
            return day_first_dates
        raise build_meter_error(
            _("In “%(text)s”, which is the day and which the month? Write the dates as YYYY-MM-DD."),
            text=list(self._index_by_date)[-1],
        )


def _build_timestamp_error(text: str, row_number: int) -> ValidationError:
    message = _("Row %(row)s: “%(text)s” is not a date and time, such as 31/01/2026 18:15.")
    return build_meter_error(message, row=row_number, text=text[:40])


class EnergyColumn:
    """Accumulates energy cells, and resolves the decimal separator once all are known."""

    def __init__(self, unit: str) -> None:
        self.unit = unit
        self._scale = MILLI_WH_BY_UNIT[unit]
        self._energy = array("q")
        self._decimal_separators: set[str] = set()  # from unambiguous values such as 0,25
        self._ambiguous_indices = {".": array("I"), ",": array("I")}  # of values such as 1.234
        self._first_ambiguous_cell = (0, "")
        self._has_hundreds = False  # next to 998, the point in 1.002 may group thousands

    def add_cell(self, text: str, row_number: int) -> None:
        if match := SIMPLE_NUMBER.fullmatch(text):
            integer_part, separator, decimals = match.groups("")
            if len(decimals) == 3 and len(integer_part) <= 3 and integer_part[0] != "0":
                self._ambiguous_indices[separator].append(len(self._energy))
                self._first_ambiguous_cell = (
                    self._first_ambiguous_cell if self._first_ambiguous_cell[0] else (row_number, text)
                )
            elif separator:
                self._decimal_separators.add(separator)
            elif len(integer_part) == 3:
                self._has_hundreds = True
            divisor = 10 ** len(decimals)
            energy = (int(integer_part + decimals) * self._scale + divisor // 2) // divisor
        elif text.lower() in NULL_VALUES:
            energy = BLANK
        else:
            energy = round(_parse_general_number(text, row_number) * self._scale)
            if energy < -NEGATIVE_TOLERANCE:
                message = _(
                    "Row %(row)s: “%(text)s” is below zero. Export only the power taken from the grid."
                )
                raise build_meter_error(message, row=row_number, text=text)
            energy = max(energy, 0)
            if "." in text and "," in text:
                self._decimal_separators.add(max(".,", key=text.rfind))
        if energy > MAX_MILLI_WH:
            raise _build_energy_error(text, row_number)
        self._energy.append(energy)

    def to_milli_wh(self, *, decimals_likely: bool) -> array[int]:
        """Return the values. With `decimals_likely`, 1.234 is a decimal unless other cells contradict that."""
        for separator, indices in self._ambiguous_indices.items():
            if not indices or separator in self._decimal_separators:
                continue
            if self._decimal_separators:  # the other separator is decimal, so this one groups thousands
                for index in indices:
                    self._energy[index] *= 1000
            elif self._has_hundreds or not decimals_likely:
                message = _(
                    "Row %(row)s: does “%(text)s” have decimals or thousands? "
                    "Save the figures with no thousands separator, and with one or two decimals."
                )
                raise build_meter_error(
                    message, row=self._first_ambiguous_cell[0], text=self._first_ambiguous_cell[1]
                )
        return self._energy


def _parse_general_number(text: str, row_number: int) -> Decimal:
    try:
        if SCIENTIFIC_NUMBER.fullmatch(text):
            return Decimal(text.replace(",", "."))
        return parse_localized_number(text, thousands=False)
    except ValidationError as error:
        raise _build_energy_error(text, row_number) from error


def _build_energy_error(text: str, row_number: int) -> ValidationError:
    return build_meter_error(
        _("Row %(row)s: “%(text)s” is not an amount of energy."), row=row_number, text=text[:40]
    )
