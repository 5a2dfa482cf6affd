from decimal import Decimal

import pytest

from tariffs.pricing.domain.customer import Connection, Municipality
from tariffs.pricing.domain.errors import NoPriceError
from tariffs.pricing.domain.money import allocate_by_weight
from tariffs.pricing.domain.program import Program, Terms
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.estimation.annual_kwh import estimate_annual_kwh_from_cost
from tariffs.pricing.estimation.market import UNIFORM_MONTHLY_WEIGHTS
from tests.tariffs.pricing.factories import (
    EPOCH,
    JANUARY,
    build_market,
    build_market_program,
    build_pricer,
    build_request,
    build_tier,
    get_month,
)

# With no kWh, a year costs 29.20 of distribution, 2.92 of VAT, 0.15 of ΔΕΤΕ and 36.50 of ΕΡΤ: 68.77.
# A kWh at 0.15 adds (0.15 + 0.05) × 1.1, and 0.19 × 0.005: 0.22095.
USUAL_TARIFF = build_market_program(build_tier("0.15"), slug="usual", colour="green", usual_tariff=True)


def estimate_kwh(monthly_eur, *programs, **request_fields):
    return estimate_annual_kwh_from_cost(
        build_market(*programs),
        build_request(**request_fields),
        Decimal(monthly_eur),
        UNIFORM_MONTHLY_WEIGHTS,
        10**7,
    )


def test_default_municipal_charges_are_deducted_from_the_cost():
    assert estimate_kwh(87, USUAL_TARIFF) == pytest.approx(4034, abs=1)  # (12 × 80 − 68.77) ÷ 0.22095


def test_result_is_the_minimum_kwh_that_reaches_the_cost():
    min_kwh = estimate_kwh(87, USUAL_TARIFF)

    def estimate_total(annual_kwh):
        monthly_kwh = tuple(allocate_by_weight(annual_kwh, UNIFORM_MONTHLY_WEIGHTS))
        return (
            build_pricer(USUAL_TARIFF, start=get_month(-12), monthly_kwh=monthly_kwh)
            .estimate_cost(USUAL_TARIFF)
            .total
        )

    assert estimate_total(min_kwh - 1) < 960 <= estimate_total(min_kwh)


def test_entered_municipal_charges_override_the_default():
    connection = Connection(municipality=Municipality(area_m2=Decimal(120), fee=Decimal(2)))  # 20 € a month

    assert estimate_kwh(100, USUAL_TARIFF, connection=connection) == pytest.approx(4034, abs=1)


def test_current_program_is_priced_for_the_past_year():
    terms = (
        Terms(valid_from=EPOCH, valid_until=JANUARY, tiers=(build_tier("0.35"),)),
        Terms(valid_from=JANUARY, tiers=(build_tier("0.15"),)),
    )
    current = Program(slug="own", terms=terms, colour="yellow")

    # A kWh at 0.35 adds 0.44195.
    annual_kwh = estimate_kwh(87, USUAL_TARIFF, current, current=CurrentProgram(current, get_month(-40)))
    assert annual_kwh == pytest.approx(2017, abs=1)


def test_program_without_past_terms_is_priced_for_the_next_year():
    current = Program(
        slug="own", terms=(Terms(valid_from=get_month(-2), tiers=(build_tier("0.35"),)),), colour="yellow"
    )

    annual_kwh = estimate_kwh(87, USUAL_TARIFF, current, current=CurrentProgram(current, get_month(-2)))
    assert annual_kwh == pytest.approx(2017, abs=1)


def test_cost_below_the_fixed_charges_gives_zero_kwh():
    assert estimate_kwh(10, USUAL_TARIFF) == 0


def test_market_without_a_usable_program_raises():
    with pytest.raises(NoPriceError):
        estimate_kwh(87)
