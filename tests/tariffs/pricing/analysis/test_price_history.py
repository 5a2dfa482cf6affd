from dataclasses import replace
from decimal import Decimal

from tariffs.pricing.analysis.price_history import PriceHistory, calculate_month_price
from tariffs.pricing.domain.program import AnnouncedPrice, SalePeriod, Tier
from tests.tariffs.pricing.factories import build_market, build_program, build_tier, get_month


def build_green_tariff(slug, prices):
    """`prices` maps months, counted from January 2027, to the announced price."""
    announced = tuple(AnnouncedPrice(get_month(offset), Decimal(price)) for offset, price in prices.items())
    return replace(build_program(Tier(kind="announced"), slug=slug, colour="green"), announced=announced)


def build_fixed_offer(slug, price, first, until=None, **fields):
    on_sale = SalePeriod(get_month(first), None if until is None else get_month(until))
    return replace(build_program(build_tier(price), slug=slug), sale_periods=(on_sale,), **fields)


def build_history(*programs):
    return PriceHistory(build_market(*programs), programs[0].catalogue)


def test_tiers_are_averaged_over_the_reference_kwh():
    tiered = build_program(build_tier("0.10", to_kwh=110), build_tier("0.25", from_kwh=110))

    assert calculate_month_price(tiered, get_month(0)).full == Decimal(
        "0.2"
    )  # (110 × 0.10 + 220 × 0.25) ÷ 330


def test_an_all_units_tier_prices_every_kwh():
    tiered = build_program(build_tier("0.10", to_kwh=110), build_tier("0.25", from_kwh=110))
    all_units = replace(tiered, terms=(replace(tiered.terms[0], all_units=True),))

    assert calculate_month_price(all_units, get_month(0)).full == Decimal("0.25")


def test_a_partly_priced_program_has_no_month_price():
    partly_priced = build_program(build_tier("0.10", to_kwh=110), Tier(kind="announced", from_kwh=110))

    assert calculate_month_price(partly_priced, get_month(0)) is None


def test_a_package_has_no_list_price():
    price = calculate_month_price(
        build_program(build_tier("0", to_kwh=100), build_tier("0.25", from_kwh=100)), get_month(0)
    )

    assert (price.full, price.to_list_price(price.full)) == (Decimal("0.25"), None)


def test_a_joining_offer_is_ignored():
    offer = build_program(build_tier("0.20"), build_tier("0.05", from_month=1, to_month=3))

    assert calculate_month_price(offer, get_month(0)).full == Decimal("0.20")


def test_a_month_with_no_price_is_a_gap():
    gapped = build_green_tariff("gapped", {-3: "0.1", -1: "0.3"})

    prices = build_history(gapped).get_program_prices(gapped)

    assert [price and price.full for price in prices.values()] == [Decimal("0.1"), None, Decimal("0.3")]


def test_offers_are_sorted_by_cost_with_the_monthly_change():
    history = build_history(
        build_green_tariff("rose", {-2: "0.20", -1: "0.25"}), build_green_tariff("new", {-1: "0.15"})
    )

    rows = history.list_offers(get_month(-1))

    assert [(row.program.slug, row.change_percent) for row in rows] == [("new", None), ("rose", 25)]


def test_an_unpriced_green_tariff_is_listed_without_a_price():
    late = build_green_tariff("late", {-2: "0.2"})

    rows = build_history(late, build_green_tariff("prompt", {-1: "0.2"})).list_offers(get_month(-1))

    assert [row.program for row in rows if not row.price] == [late]


def test_market_prices_are_medians_of_unrestricted_offers_on_sale():
    history = build_history(
        *(build_green_tariff(f"green-{price}", {-1: price}) for price in ("0.10", "0.20", "0.90")),
        build_fixed_offer("cheap", "0.12", -5),
        build_fixed_offer("dear", "0.16", -1),
        build_fixed_offer("closed", "0.01", -5, -1),
        build_fixed_offer("for-students", "0.02", -5, requires=frozenset({"student"})),
    )

    assert history.summarize_month(get_month(-1)) == (
        get_month(-1),
        Decimal("0.20"),
        Decimal("0.14"),
        Decimal("0.1"),
    )


def test_a_wholesale_price_is_never_forecast():
    assert (
        build_history(build_green_tariff("ahead", {0: "0.2"})).summarize_month(get_month(0)).wholesale is None
    )
