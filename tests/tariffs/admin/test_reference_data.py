import pytest

from tariffs.models import RegulatedCharge
from tests.factories import HOUSEHOLD
from tests.pages import extract_text, submit_form
from tests.tariffs.admin.helpers import build_admin_url


@pytest.fixture
def new_rate_page(publisher):
    return publisher.get(build_admin_url(RegulatedCharge.objects.get(charge="excise"), "new_rate"))


def test_the_old_rate_ends_and_the_new_one_starts_in_one_step(publisher, api, new_rate_page):
    submit_form(
        publisher, new_rate_page, day="01/01/2027", rate="0,02", status="published", source="A decision"
    )
    # 0.01 more on 3,600 kWh, with VAT, adds 39.60 to 871.40.
    assert api("compare", **HOUSEHOLD)["results"][0]["total"] == "911.00"
    assert str(RegulatedCharge.objects.get(charge="excise", rate="0.01").valid_until) == "2027-01-01"


@pytest.mark.parametrize(
    ("changes", "expected_error"),
    [({"day": "01/01/2020"}, "Choose a day after"), ({"rate": "0,1"}, "far from the last figure")],
)
def test_invalid_or_anomalous_rate_saves_nothing(publisher, new_rate_page, changes, expected_error):
    assert expected_error in extract_text(
        submit_form(publisher, new_rate_page, status="published", source="A decision", **changes)
    )
    assert RegulatedCharge.objects.filter(charge="excise").count() == 1
