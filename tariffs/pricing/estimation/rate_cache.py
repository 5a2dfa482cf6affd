"""Resolves and caches the rates of programs. Rates never depend on a customer's kWh.

Each cache key holds only the inputs that affect its program. Requests that differ in another input, such as
the wholesale scenario for a fixed program, therefore share that program's cache entries.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import NamedTuple

from tariffs.pricing.billing.adjustments import Subsidies
from tariffs.pricing.billing.energy_rates import PriceSource
from tariffs.pricing.billing.rate_periods import (
    Contract,
    DiscountEligibility,
    RatePeriod,
    split_into_rate_periods,
)
from tariffs.pricing.billing.rates import BillRates, add_energy_rates, build_non_energy_rates
from tariffs.pricing.domain.codes import DiscountCondition, Forecast, PriceBasis, PriceType
from tariffs.pricing.domain.customer import PaymentProfile, list_met_conditions_by_bill
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.periods import Period, list_billing_months
from tariffs.pricing.domain.program import Program, Terms, Tier
from tariffs.pricing.domain.request import HourlyProfile, Scenario
from tariffs.pricing.forecast.unit_prices import (
    UnitPrice,
    collect_price_evidence,
    interpolate_price,
    resolve_floating_price,
)
from tariffs.pricing.forecast.wholesale import WholesaleForecast, WholesaleSeries

MIN_ESTIMATE_CACHE_SIZE = 3000
BILL_CACHE_SIZE = 15_000  # about 1 kB each
SINGLE_BILL_CACHE_SIZE = 1000  # a bill check tries hundreds of join dates for each payment profile
UNIT_PRICE_CACHE_SIZE = 10_000
EVIDENCE_CACHE_SIZE = 5000


class PricingOptions(NamedTuple):
    """The request's inputs that affect a program's rates."""

    start: date
    contract: Contract
    payment_profile: PaymentProfile
    scenario: Scenario = Forecast.EXPECTED
    first_bill: int = 0  # index of the first bill to price, for a customer who joins after `start`
    years: int = 1


class EstimateRates(NamedTuple):
    """A program's rates for each bill of an estimate."""

    bills: tuple[BillRates, ...]
    price_bases: frozenset[PriceBasis]
    priced_up_to_kwh: int | None  # per month; set if a tier above it has no price


@dataclass(eq=False, slots=True)
class BillTerms:
    """The inputs of one bill's rates, except the met conditions and the forecast. Equal instances are interned."""

    rate_periods: tuple[RatePeriod, ...]
    fallback_program: Program | None  # supplies missing prices if `contract.fill_gaps` is set
    contract: Contract
    has_floating_prices: bool
    rewarded: frozenset[DiscountCondition]
    # Cached for each set of met conditions.
    non_energy_rates: dict[frozenset[DiscountCondition], tuple[DiscountEligibility, BillRates]] = field(
        default_factory=dict
    )


class RateCache:
    def __init__(self, wholesale: WholesaleSeries, subsidies: Subsidies, program_count: int) -> None:
        self._subsidies = subsidies
        # The cache key for bills with no floating price.
        self._default_forecast = WholesaleForecast(wholesale)
        self.get_forecast = lru_cache(64)(partial(WholesaleForecast, wholesale))
        self.get_price_evidence = lru_cache(EVIDENCE_CACHE_SIZE)(
            partial(collect_price_evidence, wholesale=wholesale)
        )
        self._get_floating_price = lru_cache(UNIT_PRICE_CACHE_SIZE)(self._resolve_floating_price)
        self._intern_terms = lru_cache(BILL_CACHE_SIZE)(_build_bill_terms)
        self._get_single_bill_terms = lru_cache(SINGLE_BILL_CACHE_SIZE)(self._resolve_terms)
        self._get_cached_rates = lru_cache(BILL_CACHE_SIZE)(self._resolve_rates)
        # A ranking reads every program in turn, so an LRU cache smaller than the catalogue would never hit.
        estimate_cache_size = max(MIN_ESTIMATE_CACHE_SIZE, 2 * program_count + 500)
        self._get_estimate_terms = lru_cache(estimate_cache_size)(self._resolve_estimate_terms)
        self.get_estimate_rates = lru_cache(estimate_cache_size)(self._resolve_estimate_rates)

    def get_bill_rates(
        self,
        program: Program,
        successor: Program | None,
        fallback: Program | None,
        period: Period,
        contract: Contract,
        met_conditions: frozenset[DiscountCondition],
        forecast: WholesaleForecast,
    ) -> BillRates | NoPrice:
        terms = self._get_single_bill_terms(program, successor, fallback, period, contract)
        return terms if isinstance(terms, NoPrice) else self._get_rates(terms, met_conditions, forecast)

    def _resolve_terms(
        self,
        program: Program,
        successor: Program | None,
        fallback: Program | None,
        period: Period,
        contract: Contract,
    ) -> BillTerms | NoPrice:
        rate_periods = split_into_rate_periods(program, successor, period, contract)
        if isinstance(rate_periods, NoPrice):
            return rate_periods
        return self._intern_terms(rate_periods, fallback, _strip_dates(contract))

    def _get_rates(
        self, terms: BillTerms, met_conditions: frozenset[DiscountCondition], forecast: WholesaleForecast
    ) -> BillRates | NoPrice:
        """Drop the inputs that cannot affect `terms` from the cache key, then look the rates up."""
        if not terms.has_floating_prices:
            forecast = self._default_forecast
        return self._get_cached_rates(terms, met_conditions & terms.rewarded, forecast)

    def _resolve_rates(
        self, bill: BillTerms, met_conditions: frozenset[DiscountCondition], forecast: WholesaleForecast
    ) -> BillRates | NoPrice:
        rate_periods, contract = bill.rate_periods, bill.contract

        def get_unit_price(program: Program, terms: Terms, tier: Tier, month: date) -> UnitPrice | None:
            if tier.kind == PriceType.FIXED and tier.price is not None:
                return UnitPrice(tier.price, tier.discounted_price, PriceBasis.FIXED)
            price = self._get_floating_price(program, terms, tier, month, forecast)
            if price is None and contract.fill_gaps:
                return interpolate_price(self.get_price_evidence(program, terms, tier), month)
            return price

        if met_conditions not in bill.non_energy_rates:
            eligibility = DiscountEligibility(met_conditions, bill.rewarded)
            rates = build_non_energy_rates(rate_periods, contract, eligibility, self._subsidies)
            bill.non_energy_rates[met_conditions] = eligibility, rates
        eligibility, rates = bill.non_energy_rates[met_conditions]
        source = PriceSource(get_unit_price, bill.fallback_program)
        return add_energy_rates(rates, rate_periods, contract, eligibility, source)

    def _resolve_floating_price(
        self, program: Program, terms: Terms, tier: Tier, month: date, forecast: WholesaleForecast
    ) -> UnitPrice | None:
        return resolve_floating_price(
            terms, tier, self.get_price_evidence(program, terms, tier), month, forecast
        )

    def _resolve_estimate_terms(
        self,
        program: Program,
        successor: Program | None,
        fallback: Program | None,
        periods: tuple[Period, ...],
        contract: Contract,
    ) -> list[BillTerms | NoPrice]:
        return [self._resolve_terms(program, successor, fallback, period, contract) for period in periods]

    def _resolve_estimate_rates(
        self,
        program: Program,
        successor: Program | None,
        fallback: Program | None,
        options: PricingOptions,
        hourly_profile: HourlyProfile,
    ) -> EstimateRates | NoPrice:
        first_month = options.start if isinstance(options.scenario, Decimal) else date.min
        forecast = self.get_forecast(options.scenario, first_month, hourly_profile)
        periods = list_billing_months(options.start, options.years)
        conditions_by_bill = list_met_conditions_by_bill(options.payment_profile) * options.years
        contract, first_bill = options.contract, options.first_bill
        if program.is_independent_of_join_date and contract.joined.day == 1:
            # One cache entry then serves every join month.
            all_terms = self._get_estimate_terms(
                program, successor, fallback, periods, _strip_dates(contract)
            )
            terms_by_bill = all_terms[first_bill:]
        else:
            terms_by_bill = self._get_estimate_terms(
                program, successor, fallback, periods[first_bill:], contract
            )

        bills = []
        for terms, met_conditions in zip(terms_by_bill, conditions_by_bill[first_bill:], strict=True):
            if isinstance(terms, NoPrice):
                return terms
            rates = self._get_rates(terms, met_conditions, forecast)
            if isinstance(rates, NoPrice):
                return rates
            bills.append(rates)
        return EstimateRates(
            tuple(bills),
            price_bases=frozenset().union(*[rates.price_bases for rates in bills]),
            priced_up_to_kwh=min(
                [tier.above_kwh for rates in bills for tier in rates.unpriced_tiers], default=None
            ),
        )


def _build_bill_terms(
    rate_periods: tuple[RatePeriod, ...], fallback: Program | None, contract: Contract
) -> BillTerms:
    first, last = rate_periods[0].program, rate_periods[-1].program
    has_floating_prices = bool(fallback or first.has_floating_prices or last.has_floating_prices)
    rewarded = _merge_conditions(
        first.rewarded_conditions,
        last.rewarded_conditions,
        fallback.rewarded_conditions if fallback else frozenset(),
    )
    return BillTerms(rate_periods, fallback, contract, has_floating_prices, rewarded)


@lru_cache(256)
def _merge_conditions(*condition_sets: frozenset[DiscountCondition]) -> frozenset[DiscountCondition]:
    return frozenset().union(*condition_sets)


@lru_cache(1024)
def _strip_dates(contract: Contract) -> Contract:
    """Remove `joined` and `ends` from a cache key. A bill's rate periods already hold all their effects."""
    return contract._replace(joined=date.min, ends=None)
