from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.domain.program import Credit, SalePeriod
from tariffs.pricing.domain.request import CurrentProgram, infer_join_date, is_outside_sale_periods
from tests.tariffs.pricing.factories import JANUARY, build_market_program, build_ranking, build_tier

SPRING = SalePeriod(date(2026, 3, 15), date(2026, 6, 1))


@pytest.mark.parametrize(
    ("sale_fields", "joined"),
    [
        ({"sale_periods": (SPRING,)}, date(2026, 5, 1)),
        ({"sale_periods": (SalePeriod(date(2026, 3, 15)),)}, date(2026, 12, 1)),
        ({"availability": "closed", "on_sale_until": date(2026, 11, 20)}, date(2026, 11, 1)),
        ({}, date(2026, 12, 1)),
    ],
)
def test_fixed_join_date_is_the_last_month_on_sale_before_the_start(sale_fields, joined):
    assert infer_join_date(build_market_program(build_tier("0.1"), **sale_fields), JANUARY) == joined


def test_floating_join_date_leaves_no_joining_offer_active():
    terms = {"credits": (Credit(Decimal(480), 1, 48, gift=True),)}
    current = build_market_program(
        build_tier("0.2"), build_tier("0.1", from_month=1, to_month=3), colour="yellow", terms=terms
    )

    ranking = build_ranking(current, current=CurrentProgram(current, infer_join_date(current, JANUARY)))

    assert [bill.supply for bill in ranking.pricer.build_bills(ranking.current_estimate)] == [20] * 12


@pytest.mark.parametrize(("month", "expected"), [(2, True), (3, False), (5, False), (6, True)])
def test_join_month_outside_the_sale_periods_is_detected(month, expected):
    offer = build_market_program(build_tier("0.1"), sale_periods=(SPRING,))

    assert is_outside_sale_periods(offer, date(2026, month, 1)) == expected
