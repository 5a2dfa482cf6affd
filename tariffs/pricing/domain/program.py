"""Immutable programs and their terms. The dataclasses hash by identity, which makes them cheap cache keys."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from .codes import (
    Availability,
    Colour,
    CustomerType,
    DiscountCondition,
    FormulaIndex,
    FormulaOrigin,
    MeterType,
    PriceType,
    Register,
)
from .money import ZERO, allocate_by_weight
from .periods import get_anniversary, get_season_months, is_in_force, list_validity_boundaries


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Charge:
    """Base class of tiers and standing charges: the kWh range and contract months to which a price applies."""

    register: Register = Register.DAY
    from_kwh: int = 0
    to_kwh: int | None = None
    from_month: int | None = None  # contract month, counted from 1
    to_month: int | None = None
    days: int | None = None  # duration of an introductory price that is defined in days
    discounted_price: Decimal | None = None

    @property
    def is_introductory(self) -> bool:
        return self.from_month is not None

    def applies_on(self, contract_month: int, contract_day: int) -> bool:
        if self.days:
            return 1 <= contract_day <= self.days
        return (self.from_month or 1) <= contract_month <= (self.to_month or contract_month)


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class StandingCharge(Charge):
    price: Decimal
    phase: int | None = None


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Tier(Charge):
    kind: PriceType = PriceType.FIXED
    price: Decimal | None = None  # for a formula, its constant
    share: Decimal | None = None  # percent of the kWh, instead of a kWh range
    season_from: int | None = None  # calendar months
    season_to: int | None = None
    index: FormulaIndex | Literal[""] = ""
    multiplier: Decimal | None = None
    origin: FormulaOrigin = FormulaOrigin.PUBLISHED
    fitted_months: int | None = None

    def is_in_season(self, calendar_month: int) -> bool:
        return calendar_month in get_season_months(self.season_from, self.season_to)

    @property
    def has_supplier_formula(self) -> bool:
        """Whether the formula is the one that the supplier bills by, rather than an estimate of it."""
        return self.origin in (FormulaOrigin.PUBLISHED, FormulaOrigin.REPORTED)

    @property
    def is_green_formula(self) -> bool:
        return self.index in (FormulaIndex.GREEN, FormulaIndex.TEA_BAND)


class Cap(NamedTuple):
    price: Decimal
    valid_from: date
    valid_until: date


class Credit(NamedTuple):
    amount: Decimal  # the total, divided evenly over the contract months
    from_month: int
    to_month: int
    gift: bool = False

    def calculate_instalment(self, contract_month: int) -> Decimal | None:
        """Return the amount due in `contract_month`, or None. 100 € over three months is 33.33, 33.34 and 33.33."""
        if not self.from_month <= contract_month <= self.to_month:
            return None
        instalments = _split_into_instalments(self.amount, self.to_month - self.from_month + 1)
        return instalments[contract_month - self.from_month]


@lru_cache(256)
def _split_into_instalments(amount: Decimal, count: int) -> list[Decimal]:
    return [Decimal(cents).scaleb(-2) for cents in allocate_by_weight(int(amount * 100), [1] * count)]


class ExitFee(NamedTuple):
    amount: Decimal
    from_month: int
    to_month: int


class AnnouncedPrice(NamedTuple):
    month: date
    price: Decimal
    discounted_price: Decimal | None = None
    register: Register = Register.DAY
    from_kwh: int = 0
    to_kwh: int | None = None

    @property
    def lowest_price(self) -> Decimal:
        return self.price if self.discounted_price is None else self.discounted_price

    @property
    def discount(self) -> Decimal:
        return self.price - self.lowest_price


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    valid_from: date
    valid_until: date | None = None
    tiers: tuple[Tier, ...]
    all_units: bool = False
    standing_charges: tuple[StandingCharge, ...] = ()
    power_charge: Decimal = ZERO
    low_load_factor: Decimal | None = None  # below it, low_load_power_charge replaces power_charge
    low_load_power_charge: Decimal | None = None
    energy_discount_needs: frozenset[DiscountCondition] = frozenset({DiscountCondition.ON_TIME})
    standing_discount_needs: frozenset[DiscountCondition] = frozenset({DiscountCondition.ON_TIME})
    percent_discount: Decimal = ZERO
    percent_discount_needs: frozenset[DiscountCondition] = frozenset({DiscountCondition.ON_TIME})
    band_lower: Decimal | None = None  # the green formula's limits, in €/kWh
    band_upper: Decimal | None = None
    caps: tuple[Cap, ...] = ()
    credits: tuple[Credit, ...] = ()
    exit_fees: tuple[ExitFee, ...] = ()

    @property
    def discount_conditions(self) -> frozenset[DiscountCondition]:
        """The union of the conditions of the energy, standing and percentage discounts."""
        return self.energy_discount_needs | self.standing_discount_needs | self.percent_discount_needs

    @cached_property
    def introductory_charges(self) -> tuple[Charge, ...]:
        return tuple(charge for charge in (*self.tiers, *self.standing_charges) if charge.is_introductory)

    @property
    def has_joining_offer(self) -> bool:
        return bool(self.credits or self.introductory_charges)

    def get_cap_price(self, day: date) -> Decimal | None:
        return min((cap.price for cap in self.caps if is_in_force(cap, day)), default=None)

    def is_at_cap(self, announced: AnnouncedPrice) -> bool:
        cap = self.get_cap_price(announced.month)
        return cap is not None and announced.price >= cap


class SalePeriod(NamedTuple):
    valid_from: date
    valid_until: date | None = None


class LocalizedText(NamedTuple):
    """Staff-entered text in Greek and English. It does not affect any price."""

    el: str = ""
    en: str = ""


class Supplier(NamedTuple):
    slug: str = ""
    name: LocalizedText = LocalizedText()
    phone: str = ""
    site: str = ""
    household_page: str = ""
    business_page: str = ""
    tax_number: str = ""
    other_names: str = ""  # newline-separated


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    slug: str
    terms: tuple[Terms, ...]  # oldest first
    announced: tuple[AnnouncedPrice, ...] = ()  # oldest first
    catalogue: str = ""
    supplier: Supplier = Supplier()
    name: LocalizedText = LocalizedText()
    bill_name: str = ""  # the name printed on bills, if it differs
    other_names: str = ""  # newline-separated
    summary: LocalizedText = LocalizedText()
    colour: Colour = Colour.BLUE
    customer: CustomerType | Literal[""] = ""  # empty for any customer type
    meter: MeterType | Literal[""] = ""  # empty for any meter type
    above_kva: Decimal | None = None
    up_to_kva: Decimal | None = None
    requires: frozenset[str] = frozenset()
    excludes: frozenset[str] = frozenset()
    needs_direct_debit: bool = False
    needs_ebill: bool = False
    closed_to_net_metering: bool = False
    availability: Availability = Availability.ON_SALE
    on_sale_until: date | None = None
    last_seen_on_sale: date | None = None
    sale_periods: tuple[SalePeriod, ...] = ()  # oldest first
    catalogue_end: date | None = (
        None  # the last day of its catalogue's sale data; None for an undated catalogue
    )
    usual_tariff: bool = False  # assumed for a customer who does not know their program
    commitment_months: int | None = 0  # None when unknown
    guarantee_months: int | None = None
    successor: str = ""
    deposit: Decimal | None = None
    adjustment_clause: bool = False
    old_offer: bool = False
    quarantined_from: date | None = None  # the month of an unresolved anomaly; not ranked from then on
    unreviewed_from: date | None = None  # the month of an unreviewed note; not ranked from then on
    unchecked: bool = False  # a note or a condition awaits review, so results carry a warning
    source: str = ""
    source_url: str = ""

    @property
    def is_fixed(self) -> bool:
        return self.colour == Colour.BLUE

    @property
    def is_quarantined(self) -> bool:
        return self.quarantined_from is not None

    def has_unreviewed_note(self, day: date) -> bool:
        return self.unreviewed_from is not None and day >= self.unreviewed_from

    @property
    def is_market_offer(self) -> bool:
        """Whether it belongs to a dated catalogue of real offers, rather than to the sample price sheets."""
        return self.catalogue_end is not None

    @property
    def is_hourly(self) -> bool:
        return self.colour == Colour.ORANGE

    @property
    def is_user_defined(self) -> bool:
        """Whether it comes from `build_user_defined_program` rather than from a catalogue."""
        return not self.slug

    def is_too_small_for(self, kva: Decimal) -> bool:
        return self.up_to_kva is not None and kva > self.up_to_kva

    def allows_customer_type(self, customer: str) -> bool:
        return self.customer in ("", customer)

    @cached_property
    def duration_months(self) -> int | None:
        """The number of months until the contract rolls over to a successor. None if it never does."""
        if self.is_fixed and self.guarantee_months:
            return self.guarantee_months
        return (self.commitment_months or None) if self.successor else None

    @cached_property
    def change_dates(self) -> tuple[date, ...]:
        """The dates on which any of its terms or caps start or end."""
        caps = [cap for terms in self.terms for cap in terms.caps]
        return tuple({*list_validity_boundaries(self.terms), *list_validity_boundaries(caps)})

    @cached_property
    def is_independent_of_join_date(self) -> bool:
        """Whether a bill is the same for every join date."""
        return not (
            self.is_fixed or self.duration_months or any(terms.has_joining_offer for terms in self.terms)
        )

    @cached_property
    def has_floating_prices(self) -> bool:
        return any(tier.kind != PriceType.FIXED for terms in self.terms for tier in terms.tiers)

    @cached_property
    def has_hourly_index(self) -> bool:
        return any(tier.index == FormulaIndex.TEA_HOURLY for terms in self.terms for tier in terms.tiers)

    @cached_property
    def has_unverified_formula(self) -> bool:
        """Whether the latest terms have a formula that is known only from a third party."""
        return any(tier.origin == FormulaOrigin.REPORTED for terms in self.terms[-1:] for tier in terms.tiers)

    @cached_property
    def rewarded_conditions(self) -> frozenset[DiscountCondition]:
        """The conditions that can affect a bill. `Terms` names conditions even for discounts that it lacks."""
        charges = [charge for terms in self.terms for charge in (*terms.tiers, *terms.standing_charges)]
        may_discount = (
            self.has_floating_prices
            or any(charge.discounted_price is not None for charge in charges)
            or any(terms.percent_discount for terms in self.terms)
        )
        return frozenset().union(*(terms.discount_conditions for terms in self.terms if may_discount))

    def get_contract_end(self, joined: date, stated_end: date | None = None) -> date | None:
        """Return the successor's first day, or None. The customer's `stated_end` overrides the computed date."""
        if stated_end and (self.is_fixed or self.duration_months):
            return stated_end
        return get_anniversary(joined, self.duration_months) if self.duration_months else None

    def get_terms_on(self, day: date) -> Terms | None:
        return next((terms for terms in self.terms if is_in_force(terms, day)), None)

    def get_applicable_terms(self, day: date, joined: date) -> Terms | None:
        """Return the terms in force on `joined` for a fixed program, and on `day` for any other."""
        if not self.is_fixed:
            return self.get_terms_on(day)
        if self.terms and joined < self.terms[0].valid_from <= day:
            return self.terms[0]  # `joined` precedes all known terms, so the oldest apply
        return self.get_terms_on(joined)

    def get_nearest_terms(self, day: date) -> Terms | None:
        """Return the latest terms that start on or before `day`, or else the earliest terms."""
        started = [terms for terms in self.terms if terms.valid_from <= day]
        return started[-1] if started else next(iter(self.terms), None)

    def get_display_terms(self, day: date, joined: date) -> Terms | None:
        """Return the applicable terms, or else the nearest terms."""
        reference_day = joined if self.is_fixed else day
        return self.get_applicable_terms(day, joined) or self.get_nearest_terms(reference_day)


def build_user_defined_program(
    day_rate: Decimal,
    night_rate: Decimal | None,
    standing_charge: Decimal | None,
    *,
    supplier: Supplier | None = None,
) -> Program:
    """Build a program from rates that a customer entered. Its commitment and exit fee are unknown."""
    tiers = [Tier(price=day_rate)]
    if night_rate is not None:
        tiers.append(Tier(register=Register.NIGHT, price=night_rate))
    standing_charges = (StandingCharge(price=standing_charge),) if standing_charge else ()
    return Program(
        slug="",
        terms=(Terms(valid_from=date.min, tiers=tuple(tiers), standing_charges=standing_charges),),
        supplier=supplier or Supplier(),
        commitment_months=None,
    )
