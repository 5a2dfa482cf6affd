import pytest

from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.domain.errors import NoPriceError
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.request import CurrentProgram
from tests.tariffs.pricing.factories import (
    build_announced_prices,
    build_bill,
    build_market_program,
    build_program,
    build_ranking,
    build_tier,
    get_month,
)

UNPRICED_TIER = build_tier(kind="announced")
PARTLY_PRICED_TIERS = (build_tier("0.1", to_kwh=150), build_tier(kind="announced", from_kwh=150))
GREEN_TARIFF = build_market_program(
    build_tier("0.3", to_kwh=100), build_tier("0.4", from_kwh=100), slug="green", colour="green"
)


def test_unpriced_tier_is_ignored_if_consumption_never_reaches_it():
    offer = build_market_program(*PARTLY_PRICED_TIERS, colour="yellow")
    (estimate,) = build_ranking(offer, kwh=140).ranked  # February's limit is 140

    assert estimate.rates.priced_up_to_kwh == 150


def test_unpriced_tier_excludes_the_program_if_any_month_reaches_it():
    (exclusion,) = build_ranking(
        build_market_program(*PARTLY_PRICED_TIERS, colour="yellow"), kwh=141
    ).exclusions

    assert (exclusion.code, exclusion.day) == (ExclusionReason.NO_PRICE, get_month(1))


def test_missing_price_of_the_current_program_is_interpolated():
    current = build_market_program(
        UNPRICED_TIER, colour="yellow", announced=build_announced_prices({-21: "0.1", -20: "0.2", -17: "0.3"})
    )

    bill = build_bill(current, 100, period=Period.from_month(get_month(-19)))

    assert (bill.lines["energy"], bill.price_bases) == (25, {"gap"})
    assert bill.is_estimate("energy")


def test_missing_price_falls_back_to_the_suppliers_green_tariff():
    bill = build_bill(build_market_program(UNPRICED_TIER, colour="yellow"), 200, others=[GREEN_TARIFF])

    assert (bill.lines["energy"], bill.price_bases) == (70, {"gap"})  # 100 × 0.3 + 100 × 0.4


def test_fallback_fills_only_the_unpriced_tiers():
    bill = build_bill(build_market_program(*PARTLY_PRICED_TIERS, colour="yellow"), 200, others=[GREEN_TARIFF])

    assert bill.lines["energy"] == 35  # 150 × 0.1 + 50 × 0.4


def test_offer_is_not_ranked_on_fallback_prices():
    current = build_market_program(UNPRICED_TIER, colour="yellow")

    ranking = build_ranking(current, GREEN_TARIFF, current=CurrentProgram(current, get_month(-40)))

    assert "gap" in ranking.current_estimate.rates.price_bases
    assert [estimate.program for estimate in ranking.ranked] == [GREEN_TARIFF]


def test_unpriceable_current_program_raises():
    current = build_market_program(UNPRICED_TIER, colour="yellow")

    with pytest.raises(NoPriceError):
        build_ranking(current, current=CurrentProgram(current, get_month(-40)))


@pytest.mark.parametrize(("conditions", "energy"), [(set(), 20), ({"gas-same-supplier"}, 10)])
def test_gas_discount_requires_the_gas_condition(conditions, energy):
    offer = build_program(
        build_tier("0.2", "0.1"), terms={"energy_discount_needs": frozenset({"gas", "on_time"})}
    )

    assert build_bill(offer, 100, conditions=frozenset(conditions)).lines["energy"] == energy
