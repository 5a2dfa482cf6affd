"""Date ranges and month arithmetic. A month is represented by the date of its first day."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, Protocol

DAY = timedelta(days=1)


class HasValidity(Protocol):
    @property
    def valid_from(self) -> date: ...
    @property
    def valid_until(self) -> date | None: ...


def is_in_force(row: HasValidity, day: date) -> bool:
    return row.valid_from <= day and (row.valid_until is None or day < row.valid_until)


def list_validity_boundaries(rows: Iterable[HasValidity]) -> list[date]:
    """Return every `valid_from` and `valid_until` of `rows` that is set."""
    return [day for row in rows for day in (row.valid_from, row.valid_until) if day]


@lru_cache(4096)
def add_months(month: date, count: int) -> date:
    """Return the first day of the month `count` months after `month`."""
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@lru_cache(4096)
def get_anniversary(day: date, months: int) -> date:
    """Return `day` plus `months` months, clamped to the month's length: 31 January plus 1 is 28 February."""
    month = add_months(day, months)
    return month.replace(day=min(day.day, monthrange(month.year, month.month)[1]))


def count_months_between(start: date, end: date) -> int:
    return (end.year - start.year) * 12 + end.month - start.month


def get_season_months(first: int | None, last: int | None) -> frozenset[int]:
    """Return the month numbers from `first` to `last`, wrapping after December. The defaults are 1 and 12."""
    first, last = first or 1, last or 12
    if first <= last:
        return frozenset(range(first, last + 1))
    return frozenset([*range(first, 13), *range(1, last + 1)])


class Period(NamedTuple):
    """The half-open date range from `start` (inclusive) to `end` (exclusive)."""

    start: date
    end: date

    @classmethod
    def from_inclusive(cls, first: date, last: date) -> Period:
        """Build the period that includes both `first` and `last`, as a bill prints it."""
        return cls(first, last + DAY)

    @classmethod
    def from_month(cls, month: date) -> Period:
        return cls(month, add_months(month, 1))

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def last_day(self) -> date:
        return self.end - DAY

    def list_months(self) -> list[date]:
        month_count = count_months_between(self.start, self.last_day) + 1
        return [add_months(self.start, offset) for offset in range(month_count)]

    def split_at(self, days: Iterable[date]) -> list[Period]:
        boundaries = sorted({day for day in days if self.start < day < self.end})
        return (
            [Period(*pair) for pair in pairwise([self.start, *boundaries, self.end])]
            if boundaries
            else [self]
        )


@lru_cache(256)
def list_billing_months(start: date, years: int = 1) -> tuple[Period, ...]:
    return tuple(Period.from_month(add_months(start, offset)) for offset in range(12 * years))


def merge_adjacent_periods[T](periods_with_rates: Iterable[tuple[Period, T]]) -> list[tuple[Period, T]]:
    """Merge consecutive periods with equal rates, so that a bill line is split only where its own rate changes."""
    merged: list[tuple[Period, T]] = []
    for period, rate in periods_with_rates:
        if merged:
            previous_period, previous_rate = merged[-1]
            if rate == previous_rate:
                merged[-1] = (Period(previous_period.start, period.end), rate)
                continue
        merged.append((period, rate))
    return merged
