"""Types that represent missing data. A missing price or rate is never treated as zero."""

from dataclasses import dataclass
from datetime import date

from .codes import ExclusionReason


class MissingDataError(Exception):
    """The regulated charge or wholesale index `name` has no value for `day`."""

    def __init__(self, name: str, day: date) -> None:
        super().__init__(f"No value of {name} is stored for {day}.")
        self.name = name
        self.day = day


@dataclass(frozen=True, slots=True)
class NoPrice:
    """The reason that a program cannot be priced. It supports neither addition nor ordering, so it cannot be ranked."""

    code: ExclusionReason
    day: date  # the first day without a price


class NoPriceError(Exception):
    """A `NoPrice` raised by an operation that cannot continue without the price."""

    def __init__(self, reason: NoPrice) -> None:
        super().__init__(f"The program cannot be priced on {reason.day}: {reason.code}.")
        self.reason = reason
