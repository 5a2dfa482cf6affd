from decimal import Decimal

import pytest

from tariffs.pricing.analysis.load_shifting import (
    ChargingWindow,
    LoadShiftAnalysis,
    calculate_hourly_mean_prices,
    with_car,
    with_night_meter,
)
from tariffs.pricing.domain.customer import Connection
from tariffs.pricing.domain.request import CurrentProgram
from tests.tariffs.pricing.factories import (
    COST_STEP,
    EPOCH,
    TODAY,
    build_formula_tier,
    build_market,
    build_program,
    build_request,
    build_tier,
)

FLAT = build_program(build_tier("0.2"), slug="flat", meter="single")
TWO_RATES = build_program(
    build_tier("0.2"), build_tier("0.1", register="night"), slug="two-rates", meter="night"
)
HOURLY = build_program(build_formula_tier("1", "tea_hourly", "0.1"), slug="hourly", colour="orange")
MARKET = build_market(FLAT, TWO_RATES, HOURLY)
NIGHT_METER_FIELDS = {"night_share": Decimal(50), "connection": Connection(night_meter=True)}


def analyze_load_shift(market, request):
    return LoadShiftAnalysis(market, request, TODAY)


def approximate_euros(amount):
    """Allow a difference of 1 €, since totals are rounded to whole euros."""
    return pytest.approx(Decimal(amount), abs=1)


def test_shifting_saves_nothing_on_one_zone():
    assert analyze_load_shift(MARKET, build_request(600)).current_meter_options[0].calculate_saving(30) == 0


def test_shifting_saves_the_rate_difference_on_two_zones():
    analysis = analyze_load_shift(MARKET, build_request(1000, **NIGHT_METER_FIELDS))
    # 20% of 500 day kWh.
    assert analysis.current_meter_options[0].calculate_saving(20) == approximate_euros(12 * COST_STEP)


def test_the_current_program_comes_first():
    expensive = build_program(build_tier("0.5"), slug="expensive")
    analysis = analyze_load_shift(
        build_market(FLAT, expensive), build_request(current=CurrentProgram(expensive, EPOCH))
    )
    assert [(option.program.slug, option.is_current) for option in analysis.current_meter_options] == [
        ("expensive", True),
        ("flat", False),
    ]


def test_a_two_zone_program_is_compared_with_the_cheapest_single_zone_one():
    (two_zone,) = analyze_load_shift(MARKET, build_request(600)).two_zone_options
    assert (two_zone.option.program, two_zone.baseline.program) == (TWO_RATES, FLAT)
    assert two_zone.calculate_saving(0) == approximate_euros(
        12 * COST_STEP
    )  # 4 hours of 24 are 100 kWh a month


@pytest.mark.parametrize(
    "request_fields", [NIGHT_METER_FIELDS, {"connection": Connection(customer="business")}]
)
def test_two_zones_are_analyzed_only_for_a_household_with_one_zone(request_fields):
    assert analyze_load_shift(MARKET, build_request(**request_fields)).two_zone_options == []


def test_hourly_tariffs_are_analyzed_without_a_smart_meter():
    analysis = analyze_load_shift(MARKET, build_request(1000))
    # Shifting 20% takes the index from 100 to 90 €/MWh, and 0.01 €/kWh on 1,000 kWh is one COST_STEP.
    assert analysis.calculate_hourly_gain(analysis.hourly_options[0], 20) == approximate_euros(12 * COST_STEP)


def test_a_car_costs_less_in_the_reduced_hours():
    request = build_request(600)
    option = analyze_load_shift(MARKET, request).two_zone_options[0].option
    costs = analyze_load_shift(MARKET, request).estimate_car_costs(7500, option, two_zone=True)
    # The car uses 125 kWh a month, and four of its five hours at night are reduced.
    assert costs[ChargingWindow.EVENING] - costs[ChargingWindow.NIGHT] == approximate_euros(12 * COST_STEP)


def test_the_night_share_is_the_load_in_the_reduced_hours():
    request = with_night_meter(build_market(), build_request())

    assert (request.connection.night_meter, request.night_share) == (
        True,
        Decimal("16.67"),
    )  # 4 of 24 even hours


def test_a_car_adds_its_kwh_to_every_month():
    request = with_car(build_market(), build_request(), 6000, ChargingWindow.NIGHT)

    assert request.monthly_kwh == (200,) * 12  # 20 kWh per 100 km


def test_a_car_adds_its_kwh_to_its_hours():
    weights = with_car(build_market(), build_request(), 6000, ChargingWindow.NIGHT).hourly_profile.weights

    assert weights == (50, *[290] * 5, *[50] * 18)  # 1,200 ÷ 24 in each hour, and 1,200 ÷ 5 more in five


def test_a_car_changes_the_night_share_of_a_night_meter():
    request = build_request(night_share=Decimal(30), connection=Connection(night_meter=True))

    # Four of its five hours are reduced, and it doubles the consumption: (30 + 80) ÷ 2.
    assert with_car(build_market(), request, 6000, ChargingWindow.NIGHT).night_share == 55


def test_hourly_mean_prices():
    assert calculate_hourly_mean_prices(build_market(), build_request()) == [50] * 12 + [150] * 12
