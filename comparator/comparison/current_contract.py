"""The deadlines of the customer's current contract, and the saving realized since switching to it."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from enum import StrEnum, auto
from typing import NamedTuple

from tariffs.pricing.domain.errors import MissingDataError, NoPrice
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import DAY, add_months, count_months_between
from tariffs.pricing.domain.request import ComparisonRequest, CurrentProgram
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.estimation.pricer import Pricer
from tariffs.pricing.recommendation.switching import Expiry, SwitchingCosts


class DeadlineType(StrEnum):
    PRICE = auto()
    CAP = auto()
    COMMITMENT = auto()


class Deadline(NamedTuple):
    expiry: Expiry
    type: DeadlineType


def list_deadlines(current: CurrentProgram, today: date) -> list[Deadline]:
    """Return the upcoming deadlines of `current` by date. A commitment that ends with the price is omitted."""
    deadlines = []
    if price_end := current.contract_end:
        expiry = Expiry.from_exclusive_end(price_end, day_known=current.day_known)
        deadlines.append(Deadline(expiry, DeadlineType.PRICE))
    commitment_end = current.commitment_end
    if commitment_end and commitment_end != price_end and current.program.commitment_months:
        expiry = Expiry.from_exclusive_end(commitment_end, day_known=current.day_known)
        deadlines.append(Deadline(expiry, DeadlineType.COMMITMENT))
    terms = current.program.get_applicable_terms(max(today, current.joined), current.joined)
    for cap in terms.caps if terms else ():
        if not current.has_ended(cap.valid_until):
            deadlines.append(Deadline(Expiry(cap.valid_until - DAY, is_cap=True), DeadlineType.CAP))
    return sorted(deadline for deadline in set(deadlines) if not deadline.expiry.is_past(today))


class RealizedSaving(NamedTuple):
    first_month: date
    month_count: int  # complete months, up to the end of last month
    amount: Decimal  # net of any known exit fee; negative for a loss
    exit_fee: Decimal | None


def estimate_realized_saving(
    market: Market, request: ComparisonRequest, previous: CurrentProgram, today: date
) -> RealizedSaving | None:
    """Return the bills of `previous` minus those of `request.current`, from the switch to the end of last month.

    Return None if there is no current program or a month has no price.
    """
    if not (current := request.current):
        return None
    first_month = add_months(current.joined - DAY, 1)
    month_count = max(count_months_between(first_month, today), 0)
    # User-defined rates have no join date: theirs defaults to the start month.
    previous = previous._replace(joined=min(previous.joined, current.joined))
    amount, exit_fee = ZERO, None
    for month_offset in range(0, month_count, 12):
        try:
            pricer = Pricer(market, replace(request, start=add_months(first_month, month_offset), years=1))
        except MissingDataError:
            return None
        old_estimate, new_estimate = (
            pricer.estimate_current_program(previous),
            pricer.estimate_current_program(current),
        )
        if isinstance(old_estimate, NoPrice) or isinstance(new_estimate, NoPrice):
            return None
        if not month_offset:
            exit_fee = SwitchingCosts(pricer, previous, old_estimate).exit_fee
        bills = list(zip(pricer.build_bills(old_estimate), pricer.build_bills(new_estimate), strict=True))[
            : month_count - month_offset
        ]
        amount += sum(old_bill.total - new_bill.total for old_bill, new_bill in bills)
    return RealizedSaving(first_month, month_count, amount - (exit_fee or ZERO), exit_fee)
