"""The common representation of a parsed meter file, its units, and the errors that the parsers share."""

from array import array
from dataclasses import dataclass, field
from enum import StrEnum

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

HOUR = 3600
DAY = 24 * HOUR
MAX_SPAN_DAYS = 732  # two years with a leap day, plus the closing reading

# Energy is stored as integer milliwatt-hours, so that sums are exact and a million readings fit in an array.
MILLI_WH_BY_UNIT = {"Wh": 10**3, "kWh": 10**6, "MWh": 10**9}
KWH = MILLI_WH_BY_UNIT["kWh"]
BLANK = -1  # the energy of a row that has a timestamp and no value


class TimestampPosition(StrEnum):
    """The point of its interval that a timestamp denotes."""

    START = "start"
    END = "end"
    TOTAL = "total"  # the value is a cumulative meter reading at the timestamp


class ExtraSeries(StrEnum):
    NIGHT = "night"  # the part of the consumption that the night register measured
    INJECTED = "injected"  # energy sent to the grid


@dataclass(kw_only=True)
class MeterReadings:
    """Readings in file order. `timestamps` are seconds since 1970 in the file's own time zone."""

    timestamps: array[int]
    energy: array[int]
    unit: str
    column_name: str  # the heading of the energy column
    is_utc: bool  # False for Greek local time
    timestamp_position: TimestampPosition | None = None  # None if the file does not specify it
    may_be_cumulative: bool = True
    has_consumption_heading: bool = False
    extra_series: dict[ExtraSeries, array[int]] = field(default_factory=dict)  # parallel to `energy`


def build_meter_error(message: str, **values: object) -> ValidationError:
    return ValidationError(message % values, "meter")


def build_span_error() -> ValidationError:
    return build_meter_error(_("The file covers more than two years. Export the last year or two."))


def build_generation_file_error() -> ValidationError:
    return build_meter_error(
        _(
            "This file seems to hold power that was produced or sent to the grid. Export what you took from the grid."
        )
    )


def sum_energy_series(*series: array[int]) -> array[int]:
    """Return the element-wise sum of `series`. An element is BLANK only if it is BLANK in all of them."""
    rows = ([value for value in row if value != BLANK] for row in zip(*series, strict=True))
    return array("q", (sum(values) if values else BLANK for values in rows))
