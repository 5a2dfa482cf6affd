"""Resolves a program's tiers into the energy rates of one bill."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.domain.codes import ExclusionReason, PriceBasis, PriceType, Register
from tariffs.pricing.domain.errors import NoPrice, NoPriceError
from tariffs.pricing.domain.periods import Period, merge_adjacent_periods
from tariffs.pricing.domain.program import Program, Terms, Tier
from tariffs.pricing.forecast.unit_prices import UnitPrice

from .consumption import KwhBand, KwhSelector, ProRataShare, build_kwh_selector
from .parts import MONTH_DAYS
from .rate_periods import Contract, DiscountEligibility, RatePeriod

# The kWh, their price and their period. It is a plain tuple because a ranking unpacks thousands of them.
type EnergyRate = tuple[KwhSelector, Decimal, Period]


class PriceSource(NamedTuple):
    get_unit_price: Callable[[Program, Terms, Tier, date], UnitPrice | None]  # of a tier, for a month
    fallback_program: Program | None = None  # supplies the prices of months that have none


class UnpricedTier(NamedTuple):
    """An upper tier without a price. It prevents pricing only if consumption reaches it."""

    selector: KwhSelector
    above_kwh: int  # per month
    day: date


class EnergyRates(NamedTuple):
    rates: tuple[EnergyRate, ...]
    unpriced_tiers: tuple[UnpricedTier, ...]
    price_bases: set[PriceBasis]


class ResolvedTier(NamedTuple):
    band: KwhBand
    share: Decimal | None  # percent of the kWh, instead of a kWh range
    price: Decimal | None


class ResolvedTierSchedule(NamedTuple):
    """A register's prices in one rate period. Adjacent periods with equal schedules are billed together."""

    tiers: tuple[ResolvedTier, ...]
    # Set for a floating price, which is split at every month boundary even if both months cost the same.
    month: date | None


def resolve_energy_rates(
    rate_periods: Sequence[RatePeriod],
    contract: Contract,
    eligibility: DiscountEligibility,
    source: PriceSource,
) -> EnergyRates:
    """Return the energy rates of `rate_periods`. Raise `NoPriceError` if a lowest tier has no price."""
    has_night_rate = contract.night_meter and any(
        rate_period.list_tiers(Register.NIGHT) for rate_period in rate_periods
    )
    rates, unpriced_tiers = [], []
    price_bases: set[PriceBasis] = set()
    for register in (Register.DAY, Register.NIGHT) if has_night_rate else (Register.ALL,):
        schedules = []
        for rate_period in rate_periods:
            schedule, bases = _resolve_tier_schedule(rate_period, register, contract, eligibility, source)
            schedules.append((rate_period.period, schedule))
            price_bases |= bases
        for selector, tier, period in _iter_tier_selectors(register, merge_adjacent_periods(schedules)):
            if tier.price is not None:
                rates.append((selector, tier.price, period))
            elif tier.band.from_kwh:
                unpriced_tiers.append(UnpricedTier(selector, tier.band.from_kwh, period.start))
            else:
                raise NoPriceError(NoPrice(ExclusionReason.NO_PRICE, period.start))
    return EnergyRates(tuple(rates), tuple(unpriced_tiers), price_bases)


def _resolve_tier_schedule(
    rate_period: RatePeriod,
    register: Register,
    contract: Contract,
    eligibility: DiscountEligibility,
    source: PriceSource,
) -> tuple[ResolvedTierSchedule, set[PriceBasis]]:
    terms, day = rate_period.terms, rate_period.period.start
    month = day.replace(day=1)
    tiers = rate_period.list_tiers(register) or rate_period.list_tiers(Register.DAY)
    if not tiers:
        raise NoPriceError(NoPrice(ExclusionReason.NO_PRICE, day))
    resolved, price_bases = [], set()
    for tier in tiers:
        price = None
        if unit_price := source.get_unit_price(rate_period.program, terms, tier, month):
            price = eligibility.select_price(
                unit_price.price, unit_price.discounted_price, terms.energy_discount_needs
            )
            price_bases |= unit_price.price_bases
        resolved.append(ResolvedTier(KwhBand(tier.from_kwh, tier.to_kwh, terms.all_units), tier.share, price))

    fallback = source.fallback_program
    if (
        fallback
        and any(tier.price is None for tier in resolved)
        and (fallback_terms := fallback.get_terms_on(day))
    ):
        fallback_period = RatePeriod(rate_period.period, fallback, fallback_terms)
        fallback_schedule, fallback_bases = _resolve_tier_schedule(
            fallback_period, register, contract, eligibility, PriceSource(source.get_unit_price)
        )
        resolved = _fill_missing_prices(resolved, fallback_schedule)
        price_bases |= {PriceBasis.GAP} | (fallback_bases & {PriceBasis.ESTIMATE})

    if contract.caps and (cap := terms.get_cap_price(day)) is not None:
        resolved = [
            tier if tier.price is None else tier._replace(price=min(tier.price, cap)) for tier in resolved
        ]
    is_floating = any(tier.kind != PriceType.FIXED for tier in tiers)
    return ResolvedTierSchedule(tuple(resolved), month if is_floating else None), price_bases


def _fill_missing_prices(tiers: list[ResolvedTier], fallback: ResolvedTierSchedule) -> list[ResolvedTier]:
    """Return the tiers of `fallback` if none of `tiers` has a price. Otherwise use its last price for each gap."""
    if all(tier.price is None for tier in tiers):
        return list(fallback.tiers)
    return [tier._replace(price=fallback.tiers[-1].price) if tier.price is None else tier for tier in tiers]


def _iter_tier_selectors(
    register: Register, schedules: list[tuple[Period, ResolvedTierSchedule]]
) -> Iterator[tuple[KwhSelector, ResolvedTier, Period]]:
    """Divide the kWh among the periods by their days, then among each period's tiers."""
    day_counts = tuple(period.days for period, _ in schedules)
    for period_index, (period, schedule) in enumerate(schedules):
        percentages = tuple(tier.share for tier in schedule.tiers if tier.share is not None)
        for tier_index, tier in enumerate(schedule.tiers):
            shares = (ProRataShare(day_counts, period_index), ProRataShare(percentages, tier_index))
            yield build_kwh_selector(register, shares, tier.band, period.days, MONTH_DAYS), tier, period
