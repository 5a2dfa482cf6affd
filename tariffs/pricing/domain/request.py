"""The comparison request, and the inference of a join date that the customer omitted."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from .codes import Availability, ConstantPriceScenario, ConsumptionSource, CustomerType, Forecast, LoadShape
from .customer import Connection, PaymentProfile
from .money import ZERO
from .periods import DAY, add_months, get_anniversary
from .program import Program

DEFAULT_NIGHT_SHARE = 30  # percent, for a night meter whose share is unknown
MIN_ASSUMED_TENURE_MONTHS = 36

# A forecast, constant prices, or one ΜΤΑ in €/MWh for every month.
type Scenario = Forecast | ConstantPriceScenario | Decimal


class HourlyProfile(NamedTuple):
    """The distribution of consumption over the hours of the day."""

    weights: tuple[Decimal, ...] = ()  # 24 values from midnight; empty for the default weights
    shift: Decimal = ZERO  # percent of the consumption outside the reduced hours that moves into them


DEFAULT_HOURLY_PROFILE = HourlyProfile()


class NetMetering(NamedTuple):
    """Annual solar totals. With them, `ComparisonRequest.monthly_kwh` is the energy imported from the grid."""

    injected_kwh: int  # sent to the grid
    produced_kwh: int
    banked_kwh: int = 0  # the surplus that the current supplier holds at the start


class CurrentProgram(NamedTuple):
    """The customer's current program and contract dates."""

    program: Program
    joined: date
    exit_fee: Decimal | None = None  # entered by the customer; overrides the program's fee
    stated_end: date | None = None  # the first day after the contract, if the customer entered it
    day_known: bool = True  # False if only the month of `joined`, and so of the contract's end, is known

    @property
    def contract_end(self) -> date | None:
        return self.program.get_contract_end(self.joined, self.stated_end)

    @property
    def commitment_end(self) -> date | None:
        """The first day without an exit fee. None if the contract's length is unknown."""
        months = self.program.commitment_months
        if months is None:
            return self.contract_end
        computed_end = get_anniversary(self.joined, months)
        if not (self.stated_end and months):
            return computed_end
        ends_before_contract = months < (self.program.duration_months or 0)
        return min(computed_end, self.stated_end) if ends_before_contract else self.stated_end

    def has_ended(self, day: date) -> bool:
        return self.contract_end is not None and self.contract_end <= day

    @property
    def is_open_ended_user_defined(self) -> bool:
        """Whether the rates are user-defined with no end date, and so apply to the whole comparison."""
        return self.program.is_user_defined and not self.contract_end


class InputSources(NamedTuple):
    """The provenance of a request's values, for the result's notes. It does not affect any total."""

    consumption: ConsumptionSource = ConsumptionSource.YEAR
    typical_customer: str = ""  # slug
    estimated_months: int = 0  # the number of months missing from a meter file
    estimated_bill: bool = False  # the bill's kWh are the supplier's estimate
    panel_kwp: Decimal | None = None
    undersized_program: str = ""  # slug of a current program dropped because `kva` exceeds its limit
    assumed: frozenset[str] = frozenset()  # parameters whose values were inferred
    omitted: frozenset[str] = frozenset()  # omitted parameters whose default can mislead


@dataclass(frozen=True, slots=True, kw_only=True)
class ComparisonRequest:
    catalogue: str
    start: date
    monthly_kwh: tuple[int, ...]  # January first
    monthly_eur: Decimal | None = None  # if set, `monthly_kwh` has yet to be derived from it
    shape: LoadShape = LoadShape.TYPICAL  # distributes the kWh derived from `monthly_eur`
    night_share: Decimal = ZERO  # percent
    connection: Connection = field(default_factory=Connection)
    payment_profile: PaymentProfile = field(default_factory=PaymentProfile)
    conditions: frozenset[str] = frozenset()
    scenario: Scenario = Forecast.EXPECTED
    gifts: bool = True
    current: CurrentProgram | None = None
    hourly_profile: HourlyProfile = DEFAULT_HOURLY_PROFILE
    net_metering: NetMetering | None = None
    years: int = 1  # the duration that every total covers
    sources: InputSources = field(default_factory=InputSources)

    @property
    def annual_kwh(self) -> int:
        return sum(self.monthly_kwh)

    @property
    def last_month(self) -> date:
        return add_months(self.start, 12 * self.years - 1)

    @property
    def reclaims_vat(self) -> bool:
        return self.connection.customer == CustomerType.BUSINESS

    def has_supplier_of(self, program: Program) -> bool:
        return self.current is not None and self.current.program.supplier.slug == program.supplier.slug


def infer_join_date(program: Program, start: date) -> date:
    """Return a month earlier than `start`, so that an existing customer gets no new gifts or price guarantee."""
    if program.is_fixed:
        return _find_last_month_on_sale(program, start)
    return add_months(start, -max(MIN_ASSUMED_TENURE_MONTHS, _count_new_customer_months(program)))


def derive_join_date_from_end(program: Program, contract_end: date, start: date) -> date | None:
    """Return `contract_end` minus the contract's length, at most `start`. None if the length is unknown."""
    months = program.duration_months or program.commitment_months
    return min(get_anniversary(contract_end, -months), start) if months else None


def _find_last_month_on_sale(program: Program, start: date) -> date:
    sale_ends = [period.valid_until or start for period in program.sale_periods if period.valid_from < start]
    if sale_ends:
        last_day = max(sale_ends) - DAY
    elif program.on_sale_until:
        last_day = program.on_sale_until - DAY
    elif program.terms and program.availability != Availability.ON_SALE:
        last_day = program.last_seen_on_sale or program.terms[-1].valid_from
    else:
        last_day = start
    return min(last_day, start - DAY).replace(day=1)


def _count_new_customer_months(program: Program) -> int:
    """Return the number of months until the commitment, gifts and introductory prices have all expired."""
    months = [program.commitment_months or 0]
    for terms in program.terms:
        months += [charge.to_month or 0 for charge in (*terms.tiers, *terms.standing_charges)]
        months += [credit.to_month for credit in terms.credits if credit.gift]
    return max(months)


def is_outside_sale_periods(program: Program, joined: date) -> bool:
    """Return whether no known sale period overlaps the month of `joined`. The nearest terms then apply."""
    month_end = add_months(joined, 1)
    overlaps_sale = any(
        period.valid_from < month_end and joined < (period.valid_until or date.max)
        for period in program.sale_periods
    )
    return bool(program.sale_periods) and not overlaps_sale
