"""Before each change, the recommendation is alfa-fixed: 871.40 € a year, at 0.10 €/kWh and 6 € a month."""

from decimal import Decimal

import pytest

from tariffs import catalogue
from tariffs.models import RegulatedCharge
from tariffs.validation.ranking_impact import recommend_for_typical_customers
from tests.factories import RANKED_PROGRAMS, TODAY, build_program, build_terms
from tests.tariffs.validation.helpers import (
    find_program_anomalies,
)

pytestmark = pytest.mark.django_db

ALFA_FIXED = RANKED_PROGRAMS[0]


def find_messages_by_slug(*programs):
    return {anomaly.slug: anomaly.message for anomaly in find_program_anomalies(*programs)}


def test_a_new_program_that_would_be_recommended_is_an_anomaly():
    # 395.10 + 1.1 × (36.50 + 3,600 × 0.09)
    assert (
        "An average household (€791.65)"
        in find_messages_by_slug(build_program("beta-new", build_terms("0.09")))["beta-new"]
    )


def test_a_new_recommendation_for_a_business_is_an_anomaly():
    assert find_messages_by_slug(
        build_program("beta-new", build_terms("0.11"), customer="business")
    ).keys() == {"beta-new"}


def test_a_runner_up_cheaper_than_the_old_recommendation_is_an_anomaly():
    offers = [build_program(f"beta-{cents}", build_terms(f"0.{cents}")) for cents in ("085", "095", "125")]
    assert find_messages_by_slug(*offers).keys() == {"beta-085", "beta-095"}


def test_an_erroneous_program_does_not_hide_the_next_recommendation():
    offers = build_program("beta-error", build_terms("0.009")), build_program("beta-new", build_terms("0.09"))
    assert find_messages_by_slug(*offers).keys() == {"beta-error", "beta-new"}


@pytest.mark.parametrize(("price", "is_anomaly"), [("0.09", True), ("0.099", False), ("0.11", False)])
def test_the_recommended_program_is_an_anomaly_only_if_it_falls_by_more_than_a_tie(price, is_anomaly):
    assert bool(find_messages_by_slug(ALFA_FIXED | {"terms": [build_terms("0.2", price, "6")]})) == is_anomaly


def test_an_unchanged_program_that_becomes_the_recommendation_is_not_an_anomaly():
    seen_again = RANKED_PROGRAMS[1] | {"last_seen_on_sale": "2026-12-25"}
    assert find_messages_by_slug(ALFA_FIXED | {"availability": "closed"}, seen_again) == {}


def test_resolving_a_note_flag_can_make_a_program_the_recommendation(add_records):
    note = {"code": "note", "digest": "x", "month": "2026-12-01"}
    add_records("program", build_program("beta-new", build_terms("0.09"), flags=[note]))
    assert find_messages_by_slug(
        build_program("beta-new", build_terms("0.09"), flags=[note | {"resolved": True}])
    ).keys() == {"beta-new"}


def test_each_typical_customer_gets_a_recommendation():
    recommendations = recommend_for_typical_customers(catalogue.get_snapshot(), TODAY)

    assert {slug: recommendation.program.slug for slug, recommendation in recommendations.items()} == {
        "average-home": "alfa-fixed",
        "shop": "beta-business",
    }
    assert recommendations["average-home"].total == Decimal("871.40")


def test_a_missing_regulated_charge_yields_no_recommendation():
    RegulatedCharge.objects.filter(charge="vat").update(valid_until="2027-02-01")

    assert recommend_for_typical_customers(catalogue.get_snapshot(), TODAY) == {}
