"""Bill parts. A part is one quantity × rate product rounded to the cent, and a bill line is a sum of parts."""

from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.domain.codes import BillLine, PartLabel, QuantityUnit, Register
from tariffs.pricing.domain.money import ONE, round_to_cents
from tariffs.pricing.domain.periods import Period

SUPPLY_LINES = (BillLine.STANDING, BillLine.ENERGY, BillLine.POWER, BillLine.DISCOUNT, BillLine.SUBSIDY)
REGULATED_LINES = (
    BillLine.TRANSMISSION,
    BillLine.DISTRIBUTION,
    BillLine.PUBLIC_SERVICE,
    BillLine.RENEWABLES,
    BillLine.OTHER,
)
TAX_LINES = (BillLine.EXCISE, BillLine.SPECIAL_LEVY, BillLine.VAT, BillLine.BROADCASTER, BillLine.MUNICIPAL)
LINES = tuple(BillLine)

MONTH_DAYS = 30
YEAR_DAYS = 365
FOUR_MONTH_DAYS = 120


class BillPart(NamedTuple):
    """`amount` = `quantity` × `rate` × `period.days` ÷ `rate_days` ÷ `divisor`, omitting the factors that are unset."""

    line: BillLine
    amount: Decimal
    rate: Decimal | None = None
    quantity: Decimal | None = None
    unit: QuantityUnit | None = None  # of the quantity
    period: Period | None = None
    rate_days: int = 0  # the number of days that `rate` covers; 0 if it is not prorated
    label: Register | PartLabel | None = None
    divisor: Decimal = ONE


def prorate_charge(
    line: BillLine,
    rate: Decimal,
    period: Period,
    rate_days: int,
    quantity: Decimal | None = None,
    unit: QuantityUnit | None = None,
    label: Register | PartLabel | None = None,
) -> BillPart:
    """Prorate a `rate` per `rate_days` over `period`: 5 € per 30 days over 31 days is 5 × 31/30 = 5.17."""
    # Divide last, so that an exact half cent rounds correctly.
    amount = round_to_cents((ONE if quantity is None else quantity) * rate * period.days / rate_days)
    return BillPart(line, amount, rate, quantity, unit, period, rate_days, label)
