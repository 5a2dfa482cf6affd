"""Factories for the pricing core. Values are fictional and round, so that a test can show its arithmetic."""

from datetime import date
from decimal import Decimal

from tariffs.pricing.bill_check import BillRequest, price_single_bill
from tariffs.pricing.billing.shared_charges import RegulatedRate
from tariffs.pricing.domain.assumptions import Assumptions
from tariffs.pricing.domain.customer import Connection, SocialTariff
from tariffs.pricing.domain.periods import Period, add_months
from tariffs.pricing.domain.program import AnnouncedPrice, Program, Terms, Tier
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.estimation.pricer import Pricer
from tariffs.pricing.estimation.ranking import rank_programs
from tariffs.pricing.forecast.wholesale import IntradayPrices, PriceValue, ReducedHours, WholesaleSeries
from tariffs.pricing.recommendation.recommender import Recommender

EPOCH = date(2020, 1, 1)
JANUARY = date(2027, 1, 1)
TODAY = date(2026, 12, 25)
CATALOGUE_END = date(2026, 12, 20)
# 100 kWh at 0.1 €/kWh more is 10 € of supply, 1 € of VAT and 0.05 € of ΔΕΤΕ.
COST_STEP = Decimal("11.05")
APRIL = Period.from_month(date(2027, 4, 1))  # 30 days, so monthly values are not prorated

ASSUMPTIONS = Assumptions(
    median_months=60,
    decay=Decimal("0.85"),
    low_factor=Decimal("0.7"),
    high_factor=Decimal("1.5"),
    mta_slope=Decimal("1.116"),
    mta_intercept=Decimal(9),
    uplifts=Decimal(20),
    losses_factor=Decimal("1.162"),
    spread_multiplier=Decimal("1.25"),
    spread_floor=Decimal("0.02"),
    spread_months=12,
    fit_tolerance=Decimal("0.0005"),
    discount_drift=Decimal("0.005"),
    drift_months=4,
    thin_months=6,
    confirm_after_days=14,
    social_limit=1400,
    property_levy=Decimal("0.00035"),
    social_limit_adult=200,
    social_limit_child=100,
    social_limit_most=2000,
    tie_eur=20,
    stale_after_days=90,
    usual_municipal_eur=7,
    car_kwh_per_100_km=20,
    estimate_miss=Decimal(15),
    high_decay=Decimal(1),
    slope_weight=3000,
    residual_decay=Decimal("0.6"),
    solar_sent_percent=70,
)
REGULATED_RATES = [
    *(
        RegulatedRate(charge, Decimal("0.01"), "eur_per_kwh", EPOCH, register="all")
        for charge in ("transmission", "distribution", "public_service", "renewables", "excise")
    ),
    RegulatedRate("distribution", Decimal("3.65"), "eur_per_kva_year", EPOCH),
    RegulatedRate("broadcaster", Decimal("36.5"), "eur_per_year", EPOCH),
    RegulatedRate("special_levy", Decimal("0.005"), "fraction", EPOCH),
    RegulatedRate("vat", Decimal("0.1"), "fraction", EPOCH),
]
SOCIAL_TARIFFS = [
    SocialTariff("A", Decimal("0.075"), True, True, EPOCH),
    SocialTariff("B", Decimal("0.045"), False, True, EPOCH),
]
# Energy costs half the month's mean until noon, and one and a half times it after. The reduced hours are 02–06.
HOURLY_RATIOS = [Decimal("0.5")] * 12 + [Decimal("1.5")] * 12
INTRADAY_PRICES = IntradayPrices(
    {date(2026, month, 1): HOURLY_RATIOS for month in range(1, 13)},
    [ReducedHours(EPOCH, None, 1, 12, 2, 6)],
)


def get_month(offset):
    """Offset 0 is January 2027, the first month with no stored wholesale price."""
    return add_months(JANUARY, offset)


def build_wholesale(*latest_values):
    """Build 24 months of ΤΕΑ at 100 €/MWh, with `latest_values` in the last months."""
    values = [100] * (24 - len(latest_values)) + list(latest_values)
    return WholesaleSeries(
        {
            ("tea", get_month(offset)): PriceValue(Decimal(value), False)
            for offset, value in enumerate(values, -24)
        },
        ASSUMPTIONS,
        INTRADAY_PRICES,
    )


def build_market(*programs, prices=None, regulated=REGULATED_RATES, subsidies=()):
    return Market(programs, prices or build_wholesale(), regulated, {}, SOCIAL_TARIFFS, subsidies)


def build_tier(price=None, discounted=None, **fields):
    return Tier(price=price and Decimal(price), discounted_price=discounted and Decimal(discounted), **fields)


def build_formula_tier(multiplier, index, constant, discounted=None, **fields):
    return build_tier(
        constant, discounted, kind="formula", multiplier=Decimal(multiplier), index=index, **fields
    )


def build_program(*tiers, terms=None, slug="made-up", **fields):
    return Program(slug=slug, terms=(Terms(valid_from=EPOCH, tiers=tiers, **terms or {}),), **fields)


def build_market_program(*tiers, **fields):
    """Build a household offer of a dated catalogue that ends on 20 December 2026."""
    return build_program(*tiers, **{"catalogue_end": CATALOGUE_END, "customer": "household"} | fields)


def build_announced_prices(prices):
    """Build announced prices from a mapping of month offset to price."""
    return tuple(
        AnnouncedPrice(get_month(offset), Decimal(price)) for offset, price in sorted(prices.items())
    )


def build_bill(
    offer, day=0, night=0, period=APRIL, prices=None, connection=None, others=(), subsidies=(), **fields
):
    connection = Connection(night_meter=night > 0, **connection or {})
    request = BillRequest(
        program=offer, period=period, day_kwh=day, night_kwh=night, connection=connection, **fields
    )
    return price_single_bill(build_market(offer, *others, prices=prices, subsidies=subsidies), request)


def build_request(kwh=100, **fields):
    """Build a request for `kwh` in each month of 2027."""
    return ComparisonRequest(**{"catalogue": "", "start": JANUARY, "monthly_kwh": (kwh,) * 12} | fields)


def build_pricer(*programs, prices=None, **request_fields):
    return Pricer(build_market(*programs, prices=prices), build_request(**request_fields))


def build_ranking(*programs, prices=None, **request_fields):
    return rank_programs(build_market(*programs, prices=prices), build_request(**request_fields))


def build_recommender(*programs, today=TODAY, **request_fields):
    return Recommender(build_ranking(*programs, **request_fields), today)
