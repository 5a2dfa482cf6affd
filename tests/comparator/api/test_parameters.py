"""The comparison parameters of the API."""

import pytest


def test_response_reports_the_priced_request(api):
    body = api("compare", kwh=3600, years=2)
    assert (body["kwh"], body["years"], body["offers_as_of"]) == (3600, 2, "2026-11-20")


def test_saving_has_a_range(api):
    result = api("compare", kwh=3600, current="beta-floating")["results"][0]
    # 1,029.25 − 871.40, with ΜΤΑ 0.03 lower or 0.05 higher on 3,600 kWh, and 10% VAT.
    assert (result["saving_low"], result["saving"], result["saving_high"]) == ("39.05", "157.85", "355.85")


def test_entered_rates_are_followed_by_the_suppliers_green_tariff(api):
    body = api("compare", kwh=3600, current_day_rate="0.05", current_until="2027-02", current_supplier="alfa")
    assert body["current_total"] == "989.76"  # 395.10 + 1.1 × (600 × 0.05 + 3,000 × 0.16 + 30.60)


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ({"monthly_eur": 90, "kwh": 3600}, "monthly_eur"),
        ({"monthly_eur": 100_001}, "monthly_eur"),
        ({"monthly_eur": 90}, "monthly_eur"),  # no current program to convert euros to kWh
        ({"years": 3}, "years"),
        ({"current_until": "2027-02"}, "current_until"),
        ({"current": "typed", "current_until": "2027-02"}, "current_until"),
        ({"current": "unknown"}, "current"),
        ({"current_supplier": "nobody"}, "current_supplier"),
        ({"home": "castle"}, "home"),
        ({"bill_kwh": 100, "bill_night_kwh": 101}, "bill_night_kwh"),
        ({"current_supplier": "nobody", "current_day_rate": "0.1"}, "current_supplier"),
        ({"current": "gamma-unpriced"}, "current"),
        ({"hours": "1;2;3"}, "hours"),
        ({"hours": ";".join("0" * 24)}, "hours"),
        ({"shift": 101}, "shift"),
    ],
)
def test_invalid_input_is_reported_on_its_field(api, parameters, field):
    assert field in api("compare", 400, **parameters)["errors"]
