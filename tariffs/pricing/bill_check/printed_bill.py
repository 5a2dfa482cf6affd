"""The amounts printed on a customer's bill, and their differences from a calculated `Bill`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum, auto
from itertools import product
from typing import NamedTuple

from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.billing.parts import REGULATED_LINES, SUPPLY_LINES, BillPart
from tariffs.pricing.domain.codes import BillLine, Register
from tariffs.pricing.domain.money import ONE, ZERO, round_to_cents
from tariffs.pricing.domain.program import Program, Tier

# Suppliers round at different steps of the calculation.
LINE_TOLERANCE = Decimal("0.02")
TOTAL_TOLERANCE = Decimal("0.05")


class Subtotal(StrEnum):
    """A bill's first page may print only these."""

    SUPPLY = auto()
    REGULATED = auto()


type PrintedCharge = BillLine | Subtotal


def get_charge_lines(charge: PrintedCharge) -> tuple[BillLine, ...]:
    if isinstance(charge, BillLine):
        return (charge,)
    return SUPPLY_LINES if charge == Subtotal.SUPPLY else REGULATED_LINES


class PrintedRate(NamedTuple):
    register: Register
    kwh: int
    rate: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class PrintedBill:
    """The amounts that the customer copied from a bill. All are optional."""

    total: Decimal | None = None
    amounts: Mapping[PrintedCharge, Decimal] = field(default_factory=dict)  # lines, followed by subtotals
    rates: tuple[PrintedRate, ...] = ()
    rounding: Decimal | None = None  # including the amount carried over from the previous bill
    balance: Decimal = ZERO  # unpaid from earlier bills
    prepaid: Decimal = ZERO  # already charged by estimated bills; positive

    @property
    def may_be_rounded(self) -> bool:
        """Whether `total` may be rounded to the euro: by up to 0.50 for this bill, and 0.50 for the previous."""
        return self.rounding is None and self.total is not None and self.total % 1 == 0

    def calculate_charge_difference(self, charge: PrintedCharge, bill: Bill) -> Decimal:
        return self.amounts[charge] - bill.sum_lines(get_charge_lines(charge))

    def calculate_total_difference(self, bill: Bill) -> Decimal:
        """Return `total` minus `bill.total`, excluding amounts of other bills. 0 if `total` is None."""
        if self.total is None:
            return ZERO
        return self.total - (self.rounding or ZERO) - self.balance + self.prepaid - bill.total

    def list_differing_charges(self, bill: Bill) -> list[PrintedCharge]:
        """Return the printed charges that differ from `bill` by more than their tolerance."""
        differences = {charge: self.calculate_charge_difference(charge, bill) for charge in self.amounts}
        # A supplier may print the list price, with the discount as a separate line.
        supply_difference = sum((differences.get(line, ZERO) for line in SUPPLY_LINES), ZERO)
        is_discount_separate = BillLine.DISCOUNT in differences and abs(supply_difference) <= LINE_TOLERANCE
        return [
            charge
            for charge, difference in differences.items()
            if not (is_discount_separate and charge in SUPPLY_LINES)
            and abs(difference) > (LINE_TOLERANCE if isinstance(charge, BillLine) else TOTAL_TOLERANCE)
        ]

    def matches_bill(self, bill: Bill) -> bool:
        tolerance = ONE if self.may_be_rounded else TOTAL_TOLERANCE
        return abs(self.calculate_total_difference(bill)) <= tolerance and not self.list_differing_charges(
            bill
        )


def sum_printed_energy(rates: Sequence[PrintedRate]) -> Decimal:
    return sum((round_to_cents(printed.kwh * printed.rate) for printed in rates), ZERO)


def apply_printed_rates(program: Program, rates: Sequence[PrintedRate]) -> Program:
    """Return the user-defined `program` with one tier per printed rate, covering exactly that rate's kWh."""
    tiers = tuple(
        Tier(register=printed.register, price=printed.rate, share=Decimal(printed.kwh or 1))
        for printed in rates
    )
    return replace(program, terms=(replace(program.terms[0], tiers=tiers),))


def match_printed_rates(
    bill: Bill, rates: Sequence[PrintedRate]
) -> list[tuple[BillPart | None, PrintedRate | None]]:
    """Pair each energy part of `bill` with a printed rate. An unmatched item is paired with None.

    Printed rates have no dates, so they are matched greedily by register, then kWh, then price.
    """
    parts = [part for part in bill.parts if part.line == BillLine.ENERGY and part.rate is not None]

    def get_distance(indexes: tuple[int, int]) -> tuple[bool, bool, Decimal]:
        part, printed = parts[indexes[0]], rates[indexes[1]]
        is_other_register = part.label not in (Register.ALL, printed.register)
        return is_other_register, part.quantity != printed.kwh, abs((part.rate or ZERO) - printed.rate)

    matches: dict[int, int] = {}  # index in `parts` to index in `rates`
    for part_index, rate_index in sorted(product(range(len(parts)), range(len(rates))), key=get_distance):
        if part_index not in matches and rate_index not in matches.values():
            matches[part_index] = rate_index
    rows: list[tuple[BillPart | None, PrintedRate | None]] = []
    for part_index, part in enumerate(parts):
        register_rates = [rate for rate in rates if part.label in (Register.ALL, rate.register)]
        single_rate = register_rates[0] if len(register_rates) == 1 else None  # it applies to every month
        rows.append((part, rates[matches[part_index]] if part_index in matches else single_rate))
    return rows + [(None, rate) for index, rate in enumerate(rates) if index not in matches.values()]
