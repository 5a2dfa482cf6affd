"""Supply charges and discounts that apply after the energy charge and the flat standing charge.

A bill applies `BillRates.adjustments` in order. docs/architecture.md shows how to add a type.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from tariffs.pricing.domain.codes import BillLine, PartLabel, QuantityUnit
from tariffs.pricing.domain.money import round_to_cents
from tariffs.pricing.domain.periods import Period

from .consumption import KwhSelector
from .parts import MONTH_DAYS, BillPart, prorate_charge
from .shared_charges import SharedCharges

HOURS_PER_DAY = 24


class Adjustment(Protocol):
    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart | None:
        """Return the bill part, or None if it does not apply. `subtotal` sums the preceding supply charges."""


class BandedStandingCharge(NamedTuple):
    """A standing charge that applies only if consumption is in the band of `selector`."""

    selector: KwhSelector
    part: BillPart

    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart | None:
        return self.part if shared.consumption.is_in_band(self.selector) else None


class PowerCharge(NamedTuple):
    period: Period
    rate: Decimal  # € per kW per month
    low_load_factor: Decimal | None
    low_load_rate: Decimal | None  # replaces `rate` if the bill's load factor is below `low_load_factor`

    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart:
        rate = self.rate
        if self.low_load_factor is not None and self.low_load_rate is not None:
            full_load_kwh = shared.demand_kw * shared.period.days * HOURS_PER_DAY
            if shared.imported_kwh < self.low_load_factor * full_load_kwh:
                rate = self.low_load_rate
        return prorate_charge(
            BillLine.POWER, rate, self.period, MONTH_DAYS, shared.demand_kw, QuantityUnit.KW
        )


class PercentDiscount(NamedTuple):
    percent: Decimal

    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart:
        base, rate = max(subtotal, Decimal(0)), -self.percent / 100
        amount = round_to_cents(base * rate)
        return BillPart(BillLine.DISCOUNT, amount, rate, base, QuantityUnit.EUR, label=PartLabel.PERCENT)


class CreditInstalment(NamedTuple):
    amount: Decimal
    gift: bool

    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart:
        return BillPart(
            BillLine.DISCOUNT, -self.amount, label=PartLabel.GIFT if self.gift else PartLabel.CREDIT
        )


class Subsidy(NamedTuple):
    """The state subsidy on the first `kwh_a_month` kWh of `month`."""

    customer: str
    month: date
    eur_per_kwh: Decimal
    kwh_a_month: int | None = None
    estimate: bool = False


type Subsidies = Mapping[tuple[str, date], Subsidy]  # by customer type and month


class SubsidyRate(NamedTuple):
    """One month's subsidy. Of 197 kWh over 2 + 29 days, 13 get the first month's rate and 184 the second's."""

    selector: KwhSelector
    period: Period
    subsidy: Subsidy

    def build_part(self, shared: SharedCharges, subtotal: Decimal) -> BillPart | None:
        kwh, rate = shared.consumption[self.selector], -self.subsidy.eur_per_kwh
        if not kwh:
            return None
        return BillPart(
            BillLine.SUBSIDY, round_to_cents(kwh * rate), rate, kwh, QuantityUnit.KWH, self.period
        )
