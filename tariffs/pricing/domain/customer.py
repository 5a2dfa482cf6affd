"""The customer's grid connection, municipality and payment behaviour."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from .codes import GAS_CONDITION, ConnectionSize, CustomerType, DiscountCondition, SolarScheme
from .money import ONE, ZERO
from .periods import Period

SMALL_CONNECTION_KVA = 25
SINGLE_PHASE_MAX_KVA = 12
# Assumption: a customer with n late bills is late on the first n of these bill numbers.
LATE_BILL_ORDER = (6, 12, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11)
MAX_SETTLEMENT_CYCLE = 4  # months between settlement bills
MAX_MONTHLY_CYCLE_BILL_DAYS = 100  # a longer settlement bill implies a four-month cycle


class SocialTariff(NamedTuple):
    social_class: str
    discount: Decimal
    waives_network: bool
    estimate: bool
    valid_from: date
    valid_until: date | None = None


class Municipality(NamedTuple):
    area_m2: Decimal
    fee: Decimal = ZERO
    tax: Decimal = ZERO
    zone_price: Decimal = ZERO
    age_factor: Decimal = ONE
    property_levy: Decimal = ZERO


@dataclass(frozen=True, slots=True, kw_only=True)
class Connection:
    customer: CustomerType = CustomerType.HOUSEHOLD
    phase: int = 1
    kva: Decimal = Decimal(8)
    demand_kw: Decimal | None = None
    night_meter: bool = False
    smart_meter: bool = False
    reactive_meter: bool = False
    power_factor: Decimal = ONE
    social: str = ""  # the ΚΟΤ class
    social_limit: int = 0  # kWh per 120 days
    municipality: Municipality | None = None
    solar: SolarScheme = SolarScheme.NONE
    reduced_vat: bool = False  # on an island with the reduced VAT rate

    @staticmethod
    def infer_phase(kva: Decimal) -> int:
        return 1 if kva <= SINGLE_PHASE_MAX_KVA else 3

    @property
    def size(self) -> ConnectionSize:
        if self.kva <= SMALL_CONNECTION_KVA:
            return ConnectionSize.SMALL
        return ConnectionSize.REACTIVE if self.reactive_meter else ConnectionSize.LARGE


class PaymentProfile(NamedTuple):
    late_bills: int = 0  # per year
    cycle: int = 1  # months between settlement bills
    direct_debit: bool = False
    ebill: bool = False
    gas: bool = False  # buys gas from the same supplier

    def with_conditions(self, conditions: frozenset[str]) -> PaymentProfile:
        return self._replace(gas=GAS_CONDITION in conditions)

    def get_met_conditions(self, *, on_time: bool, deferred: bool) -> frozenset[DiscountCondition]:
        status = {
            DiscountCondition.ON_TIME: on_time,
            DiscountCondition.DEFERRED: deferred,
            DiscountCondition.DIRECT_DEBIT: self.direct_debit,
            DiscountCondition.EBILL: self.ebill,
            DiscountCondition.GAS: self.gas,
        }
        return frozenset(condition for condition, is_met in status.items() if is_met)


def infer_settlement_cycle(settlement_bill: Period) -> int:
    """Return the months between settlement bills, inferred from the length of `settlement_bill`."""
    return MAX_SETTLEMENT_CYCLE if settlement_bill.days > MAX_MONTHLY_CYCLE_BILL_DAYS else 1


@cache
def list_met_conditions_by_bill(profile: PaymentProfile) -> tuple[frozenset[DiscountCondition], ...]:
    """Return the discount conditions that each of a year's twelve bills meets.

    With `late_bills=1` (the sixth) and `cycle=4`, bills 5 to 8 do not meet `ON_TIME`.
    """
    late_indices = {number - 1 for number in LATE_BILL_ORDER[: profile.late_bills]}
    conditions = []
    for bill_index in range(12):
        cycle_start = bill_index - bill_index % profile.cycle
        settlement_index = cycle_start + profile.cycle - 1
        on_time = late_indices.isdisjoint(range(cycle_start, settlement_index + 1))
        # `DEFERRED` requires on-time payment of the settlement bill and of every bill before the next one.
        deferred = late_indices.isdisjoint(
            (settlement_index + offset) % 12 for offset in range(profile.cycle)
        )
        conditions.append(profile.get_met_conditions(on_time=on_time, deferred=deferred))
    return tuple(conditions)
