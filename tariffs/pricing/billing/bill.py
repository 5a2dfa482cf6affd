"""Prices a bill from its rates and shared charges."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from tariffs.pricing.domain.codes import BillLine, PartLabel, PriceBasis, QuantityUnit, Register
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import Period

from .adjustments import SubsidyRate
from .consumption import Netting
from .parts import LINES, REGULATED_LINES, SUPPLY_LINES, TAX_LINES, BillPart
from .rates import BillRates
from .shared_charges import SharedCharges

# The bases of prices that the supplier states. A price with any other basis is an estimate.
SUPPLIER_PRICE_BASES = frozenset({PriceBasis.FIXED, PriceBasis.ANNOUNCED, PriceBasis.PUBLISHED})


@dataclass(frozen=True, slots=True)
class Bill:
    period: Period
    day_kwh: int
    night_kwh: int
    parts: tuple[BillPart, ...]
    price_bases: frozenset[PriceBasis]
    estimates: frozenset[str]  # the charges and subsidies whose rate is an estimate
    netting: Netting | None = None  # if set, `day_kwh` and `night_kwh` are net

    def sum_lines(self, lines: Iterable[BillLine]) -> Decimal:
        return sum((part.amount for part in self.parts if part.line in lines), ZERO)

    def is_estimate(self, line: BillLine) -> bool:
        """Return whether the rate of `line` is estimated, and so may differ from the rate actually charged."""
        if line == BillLine.ENERGY:
            return not self.price_bases <= SUPPLIER_PRICE_BASES
        return line in self.estimates

    @property
    def lines(self) -> dict[BillLine, Decimal]:
        lines = dict.fromkeys(LINES, ZERO)
        for part in self.parts:
            lines[part.line] += part.amount
        return lines

    @property
    def supply(self) -> Decimal:
        return self.sum_lines(SUPPLY_LINES)

    @property
    def regulated(self) -> Decimal:
        return self.sum_lines(REGULATED_LINES)

    @property
    def taxes(self) -> Decimal:
        return self.sum_lines(TAX_LINES)

    @property
    def total(self) -> Decimal:
        return sum([part.amount for part in self.parts], ZERO)

    @property
    def kwh(self) -> int:
        return self.day_kwh + self.night_kwh

    @property
    def unit_price(self) -> Decimal | None:
        """The mean energy price in €/kWh. None for a bill of 0 kWh."""
        cost = sum(
            (part.rate or 0) * (part.quantity or 0) for part in self.parts if part.line == BillLine.ENERGY
        )
        return Decimal(cost) / self.kwh if self.kwh else None


def price_bill(rates: BillRates, shared: SharedCharges, subsidy: Decimal = ZERO) -> Bill:
    """Build the itemized bill. `subsidy` is an amount entered by the customer, deducted before taxes."""
    parts: list[BillPart] = []
    supply = price_supply(rates, shared, parts)
    if subsidy:
        parts.append(BillPart(BillLine.SUBSIDY, -round_to_cents(subsidy)))
        supply -= round_to_cents(subsidy)
    parts += shared.build_supply_tax_parts(supply) + shared.parts
    parts.sort(key=lambda part: LINES.index(part.line))
    estimates = shared.estimates
    if any(
        isinstance(adjustment, SubsidyRate) and adjustment.subsidy.estimate
        for adjustment in rates.adjustments
    ):
        estimates |= {BillLine.SUBSIDY}
    return Bill(
        shared.period,
        shared.consumption.day_kwh,
        shared.consumption.night_kwh,
        tuple(parts),
        rates.price_bases,
        estimates,
        shared.netting,
    )


def price_supply(rates: BillRates, shared: SharedCharges, parts: list[BillPart] | None = None) -> Decimal:
    """Return the supply charges after discounts and before VAT. If `parts` is given, append each part to it.

    A ranking omits `parts`: it needs only the amount, and building parts costs more than the arithmetic.
    """
    consumption = shared.consumption
    total = rates.standing_total
    if parts is not None:
        parts += rates.standing
    for selector, price, period in rates.energy:
        if kwh := consumption[selector]:
            amount = round_to_cents(kwh * price)
            total += amount
            if parts is not None:
                parts.append(
                    BillPart(
                        BillLine.ENERGY, amount, price, kwh, QuantityUnit.KWH, period, label=selector.register
                    )
                )
    for adjustment in rates.adjustments:
        if part := adjustment.build_part(shared, total):
            total += part.amount
            if parts is not None:
                parts.append(part)
    if shared.social_kwh:
        social_parts = _build_social_discount_parts(rates, shared)
        total += sum(part.amount for part in social_parts)
        if parts is not None:
            parts += social_parts
    return total


def _build_social_discount_parts(rates: BillRates, shared: SharedCharges) -> list[BillPart]:
    """Apply the ΚΟΤ discount to the first `shared.social_kwh` day kWh. It never exceeds their price."""
    remaining_kwh = shared.social_kwh
    kwh_by_rate: dict[Decimal, int] = defaultdict(int)
    for selector, price, _period in rates.energy:
        if selector.register != Register.NIGHT:
            kwh = min(remaining_kwh, int(shared.consumption[selector]))
            kwh_by_rate[min(shared.social_discount, price)] += kwh
            remaining_kwh -= kwh
    return [
        BillPart(
            BillLine.DISCOUNT,
            round_to_cents(-rate * kwh),
            -rate,
            Decimal(kwh),
            QuantityUnit.KWH,
            label=PartLabel.SOCIAL,
        )
        for rate, kwh in kwh_by_rate.items()
        if kwh and rate > 0
    ]
