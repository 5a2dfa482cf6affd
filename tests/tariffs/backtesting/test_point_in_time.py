from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.backtesting.point_in_time import build_point_in_time_market, get_request_date
from tariffs.pricing.billing.adjustments import Subsidy
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.estimation.ranking import rank_programs
from tariffs.pricing.forecast.wholesale import PriceValue, WholesaleSeries
from tariffs.pricing.recommendation.recommender import Recommender
from tests.tariffs.backtesting.factories import (
    START,
    build_fixed_offer,
    build_floating_offer,
    build_sale_fields,
    build_usual_tariff,
)
from tests.tariffs.pricing.factories import (
    ASSUMPTIONS,
    REGULATED_RATES,
    build_formula_tier,
    build_market,
    build_request,
    build_tier,
    build_wholesale,
    get_month,
)

OFFER = build_fixed_offer("offer", "0.2")
TERMS = OFFER.terms[0]
TERMS_WITH_LATER_INCREASE = (
    replace(TERMS, valid_until=get_month(-11)),
    replace(TERMS, valid_from=get_month(-11), tiers=(build_tier("0.9"),)),
)
*OTHER_CHARGES, VAT = REGULATED_RATES
VAT_WITH_LATER_INCREASE = [
    VAT._replace(valid_until=get_month(-6)),
    VAT._replace(valid_from=get_month(-6), rate=Decimal("0.2")),
]


def recommend_at_start(offer=OFFER, green=None, others=(), **market_fields):
    past_market = build_point_in_time_market(
        build_market(offer, green or build_usual_tariff(), *others, **market_fields), "", START
    )
    current = CurrentProgram(past_market.programs["usual"], get_month(-48))
    return Recommender(
        rank_programs(past_market, build_request(start=START, current=current)), get_request_date(START)
    ).recommend_best_offer()


def test_the_recommendation_is_actionable():
    assert (recommend_at_start().action, recommend_at_start().program) == ("switch_now", "offer")


@pytest.mark.parametrize(
    "later_data",
    [
        {"green": build_usual_tariff(after="0.01")},
        {"prices": build_wholesale(*[400] * 12)},
        {"regulated": OTHER_CHARGES + VAT_WITH_LATER_INCREASE},
        {"subsidies": [Subsidy("household", START, Decimal("0.1"))]},
        {"others": [build_fixed_offer("opens-later", "0.01", **build_sale_fields(-11))]},
        {"offer": replace(OFFER, terms=TERMS_WITH_LATER_INCREASE)},
        {
            "offer": replace(
                OFFER, availability="closed", on_sale_until=get_month(-11), **build_sale_fields(until=-11)
            )
        },
        {"offer": replace(OFFER, quarantined_from=get_month(-11), unchecked=True)},
        {"offer": replace(OFFER, last_seen_on_sale=get_month(-1))},
    ],
)
def test_later_data_does_not_change_the_recommendation(later_data):
    assert recommend_at_start(**later_data) == recommend_at_start()


def test_a_later_closing_date_is_hidden():
    closing = replace(
        OFFER, availability="closed", on_sale_until=get_month(-11), **build_sale_fields(until=-11)
    )
    past_market = build_point_in_time_market(build_market(closing), "", START)
    assert (
        rank_programs(past_market, build_request(start=get_month(-6))).get_rank(past_market.programs["offer"])
        == 1
    )


@pytest.mark.parametrize("fields", [build_sale_fields(-20, -13), {"quarantined_from": START}])
def test_a_closed_or_quarantined_offer_is_not_recommended(fields):
    assert recommend_at_start(others=[build_fixed_offer("excluded", "0.01", **fields)]).program == "offer"


@pytest.mark.parametrize(("origin", "expected_type"), [("fitted", "announced"), ("published", "formula")])
def test_only_a_suppliers_own_formula_is_known(origin, expected_type):
    offer = replace(
        OFFER, terms=(replace(TERMS, tiers=(build_formula_tier("1", "tea", "0.2", origin=origin),)),)
    )
    assert (
        build_point_in_time_market(build_market(offer), "", START).programs["offer"].terms[0].tiers[0].kind
        == expected_type
    )


def test_values_settled_after_their_month_end_a_month_earlier():
    stored = {
        (index, get_month(offset)): PriceValue(Decimal(100), False)
        for index in ("tea", "mta")
        for offset in range(-24, 0)
    }
    programs = build_usual_tariff(), build_floating_offer("yellow", "0.2", "0.2", colour="yellow")

    past_market = build_point_in_time_market(
        build_market(*programs, prices=WholesaleSeries(stored, ASSUMPTIONS)), "", START
    )

    assert dict(sorted(past_market.wholesale.stored)) == {"tea": get_month(-13), "mta": get_month(-14)}
    assert [program.announced[-1].month for program in past_market.programs.values()] == [
        get_month(-13),
        get_month(-14),
    ]
