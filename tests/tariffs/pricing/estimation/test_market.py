from datetime import date
from decimal import Decimal

from tariffs.pricing.domain.program import SalePeriod, build_user_defined_program
from tariffs.pricing.estimation.market import list_start_months
from tests.tariffs.pricing.factories import (
    EPOCH,
    JANUARY,
    build_market,
    build_market_program,
    build_tier,
    get_month,
)


def test_start_months_end_at_the_first_month_with_an_offer_on_sale():
    offer = build_market_program(build_tier("0.1"), sale_periods=(SalePeriod(date(2026, 10, 15)),))

    months = list_start_months(build_market(offer), "", "household", get_month(1))

    assert months == [get_month(1), get_month(0), get_month(-1), get_month(-2)]


def test_start_months_end_at_the_first_month_with_regulated_charges():
    market = build_market(build_user_defined_program(Decimal("0.1"), None, None))

    assert list_start_months(market, "", "household", JANUARY)[-1] == EPOCH
