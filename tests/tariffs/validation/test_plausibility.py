import pytest

from tariffs.models import MonthWeight, Program, StandingCharge, Terms, Tier, TypicalCustomer, WholesalePrice
from tariffs.validation.plausibility import find_implausible_values
from tests.factories import TODAY
from tests.pages import submit_form
from tests.tariffs.admin.helpers import build_admin_url, fetch_energy_charge, parse_acknowledgement_keys
from tests.tariffs.validation.helpers import (
    list_page_figures,
)


@pytest.fixture
def anomaly_page(publisher):
    """The response to submitting a price of 12.5 €/kWh instead of 0.20."""
    page = publisher.get(build_admin_url(Terms.objects.get(program__slug="alfa-fixed")))
    return submit_form(publisher, page, tiers_0_price="12,5")


def test_a_price_far_from_the_market_is_an_anomaly(anomaly_page):
    assert ["12.5", "0.18", "01/2024"] in list_page_figures(anomaly_page)


def test_an_acknowledged_value_is_saved(publisher, api, anomaly_page):
    assert (
        submit_form(publisher, anomaly_page, confirmed=parse_acknowledgement_keys(anomaly_page)).status_code
        == 302
    )
    assert fetch_energy_charge(api, late=1) == "1250.00"  # 100 × 12.5


def test_an_acknowledgement_does_not_cover_a_different_value(publisher, api, anomaly_page):
    keys = parse_acknowledgement_keys(anomaly_page)
    assert submit_form(publisher, anomaly_page, confirmed=keys, tiers_0_price="125").status_code == 200
    assert fetch_energy_charge(api, late=1) == "20.00"  # still 100 × 0.20


def test_a_wholesale_price_entered_per_kwh_is_an_anomaly(publisher):
    page = publisher.get(build_admin_url(WholesalePrice.objects.first()))
    assert parse_acknowledgement_keys(submit_form(publisher, page, eur_per_mwh="0.125"))


@pytest.mark.parametrize(
    ("model", "before", "change", "expected_count"),
    [
        (StandingCharge, {"price": "9.9"}, {"discounted_price": "0.89"}, 1),
        (StandingCharge, {"price": "9.9"}, {"discounted_price": "8.9"}, 0),
        (StandingCharge, {"price": "9.9"}, {"discounted_price": "0"}, 0),
        (StandingCharge, {"price": "2"}, {"discounted_price": "1.4"}, 0),
        (Program, {"guarantee_months": 24}, {"guarantee_months": 2}, 1),
        (Program, {"guarantee_months": 6}, {"guarantee_months": 24}, 0),
        (Tier, {"price": "0.1", "to_kwh": 200}, {"to_kwh": 2000}, 1),
        (Tier, {"price": "0.1", "to_kwh": 500}, {"to_kwh": 200}, 0),
        (TypicalCustomer, {"kwh": 3750}, {"kwh": 375}, 1),
    ],
)
def test_discounts_month_counts_and_kwh_are_checked(model, before, change, expected_count):
    assert len(find_implausible_values(model, before, before | change, TODAY)) == expected_count


def test_the_month_number_of_a_weight_is_not_parsed_as_a_date():
    weight = {"customer": "household", "month": 3, "weight": "0.08"}
    assert find_implausible_values(MonthWeight, None, weight, TODAY) == []
