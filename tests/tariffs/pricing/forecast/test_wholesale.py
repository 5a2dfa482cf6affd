from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.domain.customer import Connection
from tariffs.pricing.domain.request import HourlyProfile
from tariffs.pricing.forecast.wholesale import IntradayPrices, ReducedHours, WholesaleForecast
from tests.tariffs.pricing.factories import (
    EPOCH,
    JANUARY,
    build_formula_tier,
    build_pricer,
    build_program,
    build_ranking,
    build_tier,
    build_wholesale,
    get_month,
)

EVENING_WEIGHTS = (Decimal(0),) * 20 + (Decimal(1), Decimal(1), Decimal(1), Decimal(0))
HOURLY_PROGRAM = build_program(build_formula_tier("1.2", "tea_hourly", "0.02"), colour="orange")


def test_forecast_decays_to_the_median():
    forecast = WholesaleForecast(build_wholesale(200))

    assert forecast.get_tea(get_month(0)).value == 185  # 100 + 100 × 0.85
    assert forecast.get_tea(get_month(1)).value == Decimal("172.25")  # 100 + 85 × 0.85


def test_low_forecast_is_rounded_half_up():
    forecast = WholesaleForecast(build_wholesale(200), "low")

    assert forecast.get_tea(get_month(1)).value == Decimal("120.58")  # 172.25 × 0.7 = 120.575


def test_spike_persists_in_the_high_forecast():
    forecast = WholesaleForecast(build_wholesale(200), "high")

    assert [forecast.get_tea(get_month(offset)).value for offset in (0, 23)] == [300, 300]  # 200 × 1.5
    assert forecast.get_tea_change(get_month(1)) == 0


def test_dip_decays_in_the_high_forecast():
    forecast = WholesaleForecast(build_wholesale(60), "high")

    assert forecast.get_tea(get_month(0)).value == 99  # (100 − 40 × 0.85) × 1.5


def test_scenario_does_not_change_a_stored_month():
    assert WholesaleForecast(build_wholesale(200), "high").get_tea(get_month(-1)) == (200, False)


def test_mta_is_estimated_from_tea():
    forecast = WholesaleForecast(build_wholesale(200))

    assert forecast.get_mta(get_month(0)).value == Decimal("215.46")  # 1.116 × 185 + 9


def test_mta_override_applies_from_the_first_month():
    forecast = WholesaleForecast(build_wholesale(200), Decimal(0), get_month(0))

    assert forecast.get_tea(get_month(0)).value == Decimal("-8.06")  # −9 ÷ 1.116
    assert forecast.get_tea(get_month(-1)).value == 200


@pytest.mark.parametrize(
    ("profile", "index"),
    [
        (HourlyProfile(), "100"),  # the default weights are uniform
        (HourlyProfile(EVENING_WEIGHTS), "150"),
        (HourlyProfile((Decimal(1), *EVENING_WEIGHTS[1:])), "125"),  # (0.5 + 3 × 1.5) ÷ 4
        (HourlyProfile((Decimal(4), *EVENING_WEIGHTS[1:])), "92.86"),  # (2 + 4.5) ÷ 7, rounded
        (HourlyProfile(EVENING_WEIGHTS, shift=Decimal(20)), "130"),  # 0.2 × 0.5 + 0.8 × 1.5
    ],
)
def test_hourly_tea_is_weighted_by_consumption(profile, index):
    forecast = WholesaleForecast(build_wholesale(), hourly_profile=profile)

    assert forecast.get_hourly_tea(JANUARY) == (Decimal(index), True)


@pytest.mark.parametrize(("year", "ratio"), [(2024, 1), (2025, 1), (2026, 2), (2027, 2)])
def test_ratios_fall_back_to_the_nearest_year(year, ratio):
    intraday = IntradayPrices({date(2025, 1, 1): [Decimal(1)] * 24, date(2026, 1, 1): [Decimal(2)] * 24})

    assert intraday.get_ratios(date(year, 1, 1))[0] == ratio


@pytest.mark.parametrize(("month", "reduced"), [(3, {2, 3, 4}), (4, {11, 12})])
def test_reduced_hours_depend_on_the_season(month, reduced):
    intraday = IntradayPrices(
        reduced_hours=[ReducedHours(EPOCH, None, 11, 3, 2, 5), ReducedHours(EPOCH, None, 4, 10, 11, 13)]
    )

    assert intraday.get_reduced_hours(date(2027, month, 1)) == reduced


def test_hourly_program_requires_a_smart_meter():
    assert [exclusion.code for exclusion in build_ranking(HOURLY_PROGRAM).exclusions] == [
        ExclusionReason.NEEDS_SMART_METER
    ]


def test_hourly_program_has_one_price_for_both_registers():
    connection = Connection(smart_meter=True, night_meter=True)
    ranking = build_ranking(
        HOURLY_PROGRAM,
        connection=connection,
        night_share=Decimal(30),
        hourly_profile=HourlyProfile(EVENING_WEIGHTS),
    )

    assert ranking.pricer.build_bills(ranking.ranked[0])[0].lines["energy"] == 20  # 100 × (1.2 × 0.15 + 0.02)


@pytest.mark.parametrize(("night_share", "day_and_night"), [(30, (56, 44)), (0, (100, 0))])
def test_shift_moves_day_kwh_only_with_a_night_share(night_share, day_and_night):
    offer = build_program(build_tier("0.1"))
    pricer = build_pricer(
        offer, night_share=Decimal(night_share), hourly_profile=HourlyProfile(shift=Decimal(20))
    )

    first_bill = pricer.build_bills(pricer.estimate_cost(offer))[0]

    assert (first_bill.day_kwh, first_bill.night_kwh) == day_and_night  # 20% of 70 is 14
