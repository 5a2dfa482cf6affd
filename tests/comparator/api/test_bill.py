import pytest

from tests.bills import BILL_FIELDS
from tests.factories import APRIL


def test_lost_on_time_discount_is_reported_as_the_cause(api):
    # Paid late: (6 + 300 × 0.20 + 300 × 0.05 + 30 × 0.40) × 1.1 + 3.
    (cause,) = api("bill", **APRIL, day_kwh=300, program="alfa-fixed", charged="105.30")["causes"]
    assert "lose the on-time discount?" in cause


def test_each_entered_rate_prices_its_own_kwh(api):
    body = api("bill", **APRIL, day_kwh=197, day_rates="184x0.1594;13x0.16391")
    assert body["lines"]["energy"] == "31.46"  # 29.33 + 2.13


def test_extracted_fields_match_the_calculated_bill(api):
    body = api("bill", **BILL_FIELDS)
    assert (body["finding"], body["difference"], body["differing"]) == ("right", "0.70", [])


def test_bill_ending_in_the_future_has_a_difference_but_no_finding(api):
    body = api("bill", **APRIL, day_kwh=300, program="alfa-fixed", charged="172.30")
    assert (body["difference"], "finding" in body) == ("100.00", False)  # ours: (6 + 30 + 27) × 1.1 + 3


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"program": "beta-gift"}, {"joined": "2027-03-01"}),  # its last month on sale before the bill
        ({"program": "beta-gift", "joined": "2027-04"}, {}),
        ({"program": "beta-business", "joined": "2027-01"}, {"customer": "business"}),
        ({"program": "beta-business", "joined": "2027-01", "customer": "household"}, {}),
        ({"day_rate": "0.1"}, {}),
    ],
)
def test_inferred_values_are_reported(api, parameters, expected):
    assert api("bill", **APRIL, day_kwh=300, **parameters)["assumed"] == expected


@pytest.mark.parametrize("program", ["beta-gift", "beta-business", "alfa-fixed"])
def test_api_and_page_infer_the_same_bill(client, api, program):
    parameters = APRIL | {"day_kwh": 300, "program": program}
    page = client.get("/bill/", parameters, follow=True)
    assert page.context["total"] == f"€{api('bill', **parameters)['total']}"
