"""Published prices per kWh, by month. Only announced and fixed prices are used: nothing is forecast."""

from dataclasses import replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from statistics import median
from typing import NamedTuple

from tariffs.pricing.bill_check.single_bill import BillRequest, try_price_bill
from tariffs.pricing.billing.consumption import BillConsumption
from tariffs.pricing.billing.energy_rates import PriceSource, resolve_energy_rates
from tariffs.pricing.billing.parts import MONTH_DAYS
from tariffs.pricing.billing.rate_periods import Contract, DiscountEligibility, RatePeriod
from tariffs.pricing.domain.codes import (
    Availability,
    Colour,
    CustomerType,
    DiscountCondition,
    PriceBasis,
    PriceType,
    Register,
    WholesaleIndex,
)
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.errors import NoPriceError
from tariffs.pricing.domain.periods import DAY, Period, add_months
from tariffs.pricing.domain.program import AnnouncedPrice, Program, SalePeriod, StandingCharge, Terms, Tier
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.forecast.formulas import KWH_PER_MWH
from tariffs.pricing.forecast.unit_prices import UnitPrice, list_announced_prices

# Tiered prices depend on consumption, so all are compared at the regulator's reference, for a 30-day month.
REFERENCE_KWH = 330
PAYMENT_DISCOUNTS = frozenset(
    {
        DiscountCondition.ON_TIME,
        DiscountCondition.DEFERRED,
        DiscountCondition.DIRECT_DEBIT,
        DiscountCondition.EBILL,
    }
)


class MonthPrice(NamedTuple):
    """The mean day price for REFERENCE_KWH, excluding VAT, standing charges and joining offers."""

    month: date
    full: Decimal
    discounted: Decimal  # with all PAYMENT_DISCOUNTS
    is_mean: bool  # of several tiers' prices
    is_package: bool  # the standing charge includes some kWh, which the mean omits, so it is not comparable

    def to_list_price(self, price: Decimal) -> Decimal | None:
        """Return `price` (`full` or `discounted`) for a list: a mean to four decimals, or None for a package."""
        if self.is_package:
            return None
        return price.quantize(Decimal("0.0001"), ROUND_HALF_UP) if self.is_mean else price


class ListedOffer(NamedTuple):
    """One row of a month's price list."""

    program: Program
    on_sale: bool
    price: MonthPrice | None  # None if it was on sale at an unknown price
    change_percent: Decimal | None  # of the discounted price; None if the previous month has no price
    tiers: list[AnnouncedPrice]
    standing_charges: list[StandingCharge]  # of the day register, excluding joining offers
    typical_bill: Decimal | None  # only for a household program


class MarketMonth(NamedTuple):
    """One month's household prices, in €/kWh. A field is None if the month has no such price."""

    month: date
    green: Decimal | None  # the median of the green tariffs
    fixed: Decimal | None  # the median of the fixed offers on sale
    wholesale: Decimal | None  # ΤΕΑ


class PriceHistory:
    """One catalogue's prices. `months` is every month from its first announced price to its last."""

    def __init__(self, market: Market, catalogue: str) -> None:
        self._market = market
        self._offers_by_month: dict[date, list[ListedOffer]] = {}
        self._programs = market.list_programs(catalogue)
        months = {row.month for program in self._programs for row in program.announced}
        self.months = Period.from_inclusive(min(months), max(months)).list_months() if months else []
        # Before this date, the regulator table did not state which offers were on sale.
        self.sales_known_from = min(
            (period.valid_from for program in self._programs for period in program.sale_periods),
            default=date.min,
        )

    def get_program_prices(self, program: Program) -> dict[date, MonthPrice | None]:
        """Return the prices from the first priced month to the last. A fixed price is that for new customers."""
        prices = {month: self._get_price(program, month) for month in self.months}
        priced = [month for month, price in prices.items() if price and price.full]
        return {
            month: price for month, price in prices.items() if priced and priced[0] <= month <= priced[-1]
        }

    def find_latest_price(self, program: Program, start: date) -> MonthPrice | None:
        """Return the price to show for joining in `start`. For a floating program, that is the last announced."""
        terms = program.get_display_terms(start, start)
        if terms and all(tier.kind == PriceType.FIXED for tier in terms.tiers):
            return calculate_month_price(program, start, terms)
        months = (month for month in reversed(self.months) if month <= start)
        return next(filter(None, (calculate_month_price(program, month, terms) for month in months)), None)

    def list_offers(self, month: date) -> list[ListedOffer]:
        """Return the offers on sale in `month`, and the closed floating ones with a price, cheapest first."""
        if month not in self._offers_by_month:
            offers = (self._build_listed_offer(program, month) for program in self._list_public_programs())
            self._offers_by_month[month] = sorted(filter(None, offers), key=_get_cost_sort_key)
        return self._offers_by_month[month]

    def summarize_month(self, month: date) -> MarketMonth:
        tea = self._market.wholesale.stored.get((WholesaleIndex.TEA, month))
        return MarketMonth(
            month,
            green=self._calculate_median_price(Colour.GREEN, month),
            fixed=self._calculate_median_price(Colour.BLUE, month),
            wholesale=tea.value / KWH_PER_MWH if tea else None,
        )

    def _build_listed_offer(self, program: Program, month: date) -> ListedOffer | None:
        terms = find_terms_in_month(program, month)
        price, on_sale = self._get_price(program, month), self._is_on_sale(program, month)
        if not terms or program.is_hourly or not (on_sale or (price and not price.is_package)):
            return None
        previous = self._get_price(program, add_months(month, -1))
        has_typical_bill = price and program.allows_customer_type(CustomerType.HOUSEHOLD)
        return ListedOffer(
            program,
            on_sale,
            price,
            calculate_percent_change(previous.discounted, price.discounted) if previous and price else None,
            _list_tier_prices(program, terms, month),
            [
                charge
                for charge in terms.standing_charges
                if not charge.is_introductory and charge.register == Register.DAY
            ],
            _price_typical_bill(self._market, program, terms, month) if has_typical_bill else None,
        )

    def _calculate_median_price(self, colour: Colour, month: date) -> Decimal | None:
        """Return the median discounted price of the programs of `colour` that any household may join."""
        prices = [
            price.discounted
            for program in self._list_public_programs()
            if program.colour == colour
            and program.allows_customer_type(CustomerType.HOUSEHOLD)
            and not program.requires
            if (price := self._get_price(program, month)) and not price.is_package
        ]
        return median(prices) if prices else None

    def _get_price(self, program: Program, month: date) -> MonthPrice | None:
        if program.is_quarantined:
            return None
        if program.is_fixed and (program.has_unreviewed_note(month) or not self._is_on_sale(program, month)):
            return None
        return calculate_month_price(program, month)

    def _is_on_sale(self, program: Program, month: date) -> bool:
        """Return whether `program` was on sale on any day of `month`."""
        if find_terms_in_month(program, month) is None:
            return False
        if add_months(month, 1) <= self.sales_known_from:
            return True
        if program.sale_periods:
            return any(_overlaps_month(period, month) for period in program.sale_periods)
        if program.on_sale_until:
            return month < program.on_sale_until
        return program.availability == Availability.ON_SALE

    def _list_public_programs(self) -> list[Program]:
        return [program for program in self._programs if program.availability != Availability.WITHDRAWN]


def calculate_month_price(program: Program, month: date, terms: Terms | None = None) -> MonthPrice | None:
    """Return the price for REFERENCE_KWH, or None if any of those kWh have no published price.

    For example, 100 kWh at 0.10 and 230 kWh at 0.25 give 0.2045 €/kWh.
    """
    if not (terms := terms or find_terms_in_month(program, month)):
        return None
    full = _split_reference_kwh(program, terms, month, frozenset())
    discounted = full and _split_reference_kwh(program, terms, month, PAYMENT_DISCOUNTS)
    if not discounted:
        return None
    return MonthPrice(
        month,
        _calculate_mean_price(full),
        _calculate_mean_price(discounted),
        is_mean=len({price for _kwh, price in discounted if price}) > 1,
        is_package=not all(price for _kwh, price in full),
    )


def calculate_percent_change(previous: Decimal | None, current: Decimal | None) -> Decimal | None:
    return (current - previous) * 100 / previous if previous and current is not None else None


def find_terms_in_month(program: Program, month: date) -> Terms | None:
    """Return the latest terms that were in force on any day of `month`."""
    return next((terms for terms in reversed(program.terms) if _overlaps_month(terms, month)), None)


def _overlaps_month(validity: Terms | SalePeriod, month: date) -> bool:
    return validity.valid_from < add_months(month, 1) and month < (validity.valid_until or date.max)


def _list_tier_prices(program: Program, terms: Terms, month: date) -> list[AnnouncedPrice]:
    """Return the published price of each regular tier in `month`, including night tiers."""
    return [
        AnnouncedPrice(month, price.price, price.discounted_price, tier.register, tier.from_kwh, tier.to_kwh)
        for tier in terms.tiers
        if not tier.is_introductory and tier.is_in_season(month.month)
        if (price := _find_published_price(program, terms, tier, month))
    ]


def _price_typical_bill(market: Market, program: Program, terms: Terms, month: date) -> Decimal | None:
    """Return a household's bill total for REFERENCE_KWH, with all payment discounts and no joining offer."""
    regular_terms = replace(
        terms,
        valid_from=date.min,
        valid_until=None,
        tiers=tuple(tier for tier in terms.tiers if not tier.is_introductory),
        standing_charges=tuple(charge for charge in terms.standing_charges if not charge.is_introductory),
        credits=tuple(credit for credit in terms.credits if not credit.gift),
    )
    request = BillRequest(
        program=replace(program, terms=(regular_terms,)),
        period=Period.from_month(month),
        day_kwh=REFERENCE_KWH,
        payment_profile=PaymentProfile(direct_debit=True, ebill=True),
    )
    bill = try_price_bill(market, request)  # None for a month before the first stored regulated charges
    return bill.total if bill else None


def _split_reference_kwh(
    program: Program, terms: Terms, month: date, met_conditions: frozenset[DiscountCondition]
) -> list[tuple[Decimal, Decimal]]:
    """Return REFERENCE_KWH as a (kWh, price) pair per tier. Empty if any of the kWh have no price."""
    period = RatePeriod(Period(month, month + DAY * MONTH_DAYS), program, terms)
    discounts = DiscountEligibility(met_conditions, rewarded=program.rewarded_conditions)
    try:
        energy = resolve_energy_rates(
            [period], Contract(month), discounts, PriceSource(_find_published_price)
        )
    except NoPriceError:
        return []
    kwh = BillConsumption(REFERENCE_KWH)
    if any(kwh[tier.selector] for tier in energy.unpriced_tiers):
        return []
    return [(kwh[selector], price) for selector, price, _days in energy.rates if kwh[selector]]


def _calculate_mean_price(kwh_and_prices: list[tuple[Decimal, Decimal]]) -> Decimal:
    """Return the mean price of the kWh that are not free."""
    paid_kwh = sum(kwh for kwh, price in kwh_and_prices if price)
    return sum((kwh * price for kwh, price in kwh_and_prices), Decimal(0)) / (paid_kwh or 1)


def _find_published_price(program: Program, terms: Terms, tier: Tier, month: date) -> UnitPrice | None:
    if tier.kind == PriceType.FIXED and tier.price is not None:
        return UnitPrice(tier.price, tier.discounted_price, PriceBasis.FIXED)
    for row in list_announced_prices(program, tier):
        if row.month == month:
            return UnitPrice(row.price, row.discounted_price, PriceBasis.ANNOUNCED)
    return None


def _get_cost_sort_key(offer: ListedOffer) -> tuple[Decimal, ...]:
    """Order by `typical_bill`, then by discounted price, with missing values last."""
    price = offer.price and offer.price.to_list_price(offer.price.discounted)
    return tuple(Decimal("Infinity") if value is None else value for value in (offer.typical_bill, price))
