"""Resolves rate periods into `BillRates`, the only form in which a program's terms reach a bill."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from tariffs.pricing.domain.codes import (
    BillLine,
    Colour,
    ExclusionReason,
    MeterType,
    PriceBasis,
    PriceType,
    Register,
)
from tariffs.pricing.domain.errors import MissingDataError, NoPrice, NoPriceError
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import Period, merge_adjacent_periods
from tariffs.pricing.domain.program import Terms

from .adjustments import (
    Adjustment,
    BandedStandingCharge,
    PercentDiscount,
    PowerCharge,
    Subsidies,
    Subsidy,
    SubsidyRate,
)
from .consumption import BillConsumption, KwhBand, ProRataShare, build_kwh_selector
from .energy_rates import EnergyRate, PriceSource, UnpricedTier, resolve_energy_rates
from .parts import MONTH_DAYS, BillPart, prorate_charge
from .rate_periods import Contract, DiscountEligibility, RatePeriod


@dataclass(eq=False, slots=True)
class BillRates:
    """The rates of one bill. Treat it as immutable: `frozen=True` would make construction five times slower."""

    energy: tuple[EnergyRate, ...]
    unpriced_tiers: tuple[UnpricedTier, ...]
    standing: tuple[BillPart, ...]
    standing_total: Decimal  # the sum of `standing`, precomputed for rankings
    adjustments: tuple[Adjustment, ...]
    price_bases: frozenset[PriceBasis]

    def find_missing_price(self, consumption: BillConsumption) -> NoPrice | None:
        """Return a `NoPrice` if `consumption` reaches a tier without a price, or else None."""
        reached = (tier for tier in self.unpriced_tiers if consumption[tier.selector])
        return next((NoPrice(ExclusionReason.NO_PRICE, tier.day) for tier in reached), None)


class StandingChargeBand(NamedTuple):
    band: KwhBand
    price: Decimal


type BandsByPeriod = tuple[tuple[Period, tuple[StandingChargeBand, ...]], ...]


class StandingRates(NamedTuple):
    parts: tuple[BillPart, ...]  # the charges that are independent of consumption
    total: Decimal  # of `parts`
    banded: tuple[BandedStandingCharge, ...]


def build_non_energy_rates(
    rate_periods: Sequence[RatePeriod],
    contract: Contract,
    eligibility: DiscountEligibility,
    subsidies: Subsidies,
) -> BillRates:
    """Build the rates that are independent of wholesale prices. `add_energy_rates` completes them."""
    price_bases = set()
    if any(rate_period.uses_nearest_terms for rate_period in rate_periods):
        price_bases.add(PriceBasis.GAP)
    if rate_periods[-1].rolled_over:
        price_bases.add(PriceBasis.SUCCESSOR)
    standing = _resolve_standing_rates(rate_periods, contract, eligibility)
    # Order matters: a percentage discount applies to the charges before it, and not to the credits.
    adjustments: tuple[Adjustment, ...] = (
        *standing.banded,
        *_iter_power_charges(rate_periods),
        *_iter_percent_discounts(rate_periods, eligibility),
        *(credit for rate_period in rate_periods for credit in rate_period.credits),
        *_iter_subsidy_rates(rate_periods, subsidies if contract.subsidies else {}),
    )
    return BillRates(
        (), (), standing.parts, standing.total, adjustments, _intern_bases(frozenset(price_bases))
    )


def add_energy_rates(
    rates: BillRates,
    rate_periods: Sequence[RatePeriod],
    contract: Contract,
    eligibility: DiscountEligibility,
    source: PriceSource,
) -> BillRates | NoPrice:
    """Return a copy of `rates` with the energy rates of `rate_periods`."""
    try:
        energy, unpriced_tiers, energy_bases = resolve_energy_rates(
            rate_periods, contract, eligibility, source
        )
    except NoPriceError as error:
        return error.reason
    except MissingDataError as error:
        return NoPrice(ExclusionReason.NO_WHOLESALE, error.day)
    price_bases = _intern_bases(rates.price_bases | energy_bases)
    return BillRates(
        energy, unpriced_tiers, rates.standing, rates.standing_total, rates.adjustments, price_bases
    )


@lru_cache(256)
def _intern_bases(price_bases: frozenset[PriceBasis]) -> frozenset[PriceBasis]:
    """Return one shared object for equal sets, which saves memory in the rate cache."""
    return price_bases


def _resolve_standing_rates(
    rate_periods: Sequence[RatePeriod], contract: Contract, eligibility: DiscountEligibility
) -> StandingRates:
    def merge_bands(register: Register) -> BandsByPeriod:
        bands = (
            (rate_period.period, _list_standing_bands(rate_period, register, contract, eligibility))
            for rate_period in rate_periods
        )
        return tuple(merge_adjacent_periods(bands))

    has_night_meter = contract.night_meter or rate_periods[0].program.meter == MeterType.NIGHT
    return _build_standing_rates(
        merge_bands(Register.DAY), merge_bands(Register.NIGHT) if has_night_meter else ()
    )


def _list_standing_bands(
    rate_period: RatePeriod, register: Register, contract: Contract, eligibility: DiscountEligibility
) -> tuple[StandingChargeBand, ...]:
    conditions = rate_period.terms.standing_discount_needs
    return tuple(
        StandingChargeBand(
            KwhBand(charge.from_kwh, charge.to_kwh, all_units=True),
            eligibility.select_price(charge.price, charge.discounted_price, conditions),
        )
        for charge in rate_period.list_standing_charges(register, contract.phase)
    )


@lru_cache(4096)  # many programs have equal standing charges
def _build_standing_rates(day_bands: BandsByPeriod, night_bands: BandsByPeriod) -> StandingRates:
    parts, banded = [], []
    for label, bands_by_period in ((None, day_bands), (Register.NIGHT, night_bands)):
        day_counts = tuple(period.days for period, _ in bands_by_period)
        for index, (period, bands) in enumerate(bands_by_period):
            for band, price in bands:
                part = prorate_charge(BillLine.STANDING, price, period, MONTH_DAYS, label=label)
                if len(bands) == 1:
                    parts.append(part)
                else:
                    shares = (ProRataShare(day_counts, index),)
                    selector = build_kwh_selector(Register.ALL, shares, band, period.days, MONTH_DAYS)
                    banded.append(BandedStandingCharge(selector, part))
    return StandingRates(tuple(parts), sum((part.amount for part in parts), ZERO), tuple(banded))


def _iter_power_charges(rate_periods: Sequence[RatePeriod]) -> Iterator[PowerCharge]:
    def get_rates(terms: Terms) -> tuple[Decimal, Decimal | None, Decimal | None]:
        return terms.power_charge, terms.low_load_factor, terms.low_load_power_charge

    rates_by_period = ((rate_period.period, get_rates(rate_period.terms)) for rate_period in rate_periods)
    for period, rates in merge_adjacent_periods(rates_by_period):
        if any(rates):
            yield PowerCharge(period, *rates)


def _iter_percent_discounts(
    rate_periods: Sequence[RatePeriod], eligibility: DiscountEligibility
) -> Iterator[PercentDiscount]:
    terms = rate_periods[-1].terms
    if terms.percent_discount and eligibility.is_eligible_for(terms.percent_discount_needs):
        yield PercentDiscount(terms.percent_discount)


def _iter_subsidy_rates(rate_periods: Sequence[RatePeriod], subsidies: Subsidies) -> Iterator[SubsidyRate]:
    applicable = [_find_subsidy(rate_period, subsidies) for rate_period in rate_periods]
    if not any(applicable):
        return
    merged = merge_adjacent_periods(
        zip((rate_period.period for rate_period in rate_periods), applicable, strict=True)
    )
    day_counts = tuple(period.days for period, _ in merged)
    for index, (period, subsidy) in enumerate(merged):
        if subsidy:
            band, shares = KwhBand(to_kwh=subsidy.kwh_a_month), (ProRataShare(day_counts, index),)
            selector = build_kwh_selector(Register.ALL, shares, band, period.days, MONTH_DAYS)
            yield SubsidyRate(selector, period, subsidy)


def _find_subsidy(rate_period: RatePeriod, subsidies: Subsidies) -> Subsidy | None:
    """Return the month's subsidy, which applies only to green and yellow market offers while their price floats."""
    program = rate_period.program
    subsidy = subsidies.get((program.customer, rate_period.period.start.replace(day=1)))
    if subsidy is None or program.colour not in (Colour.GREEN, Colour.YELLOW) or not program.is_market_offer:
        return None
    is_floating = any(tier.kind != PriceType.FIXED for tier in rate_period.list_tiers(Register.DAY))
    return subsidy if is_floating else None
