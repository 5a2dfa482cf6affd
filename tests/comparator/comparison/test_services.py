"""Every interface infers the same values and gives the same recommendation."""

from io import BytesIO, StringIO

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from comparator.comparison.messages.risks import CAUTION_MESSAGES
from tariffs.models import Program
from tariffs.pricing.recommendation.risks import Caution
from tests.comparator.interfaces import assert_interfaces_agree
from tests.comparator.ranking_page import get_canonical_query, get_recommendation_text
from tests.factories import build_terms

FOUR_MONTH_BILL = {"bill_kwh": 1200, "bill_from": "2026-01-01", "bill_to": "2026-04-30"}
LONG_AGO = "2024-01"  # 36 months before the start
PARAMETER_SETS = [
    {},
    {"current": "alfa-green", "current_since": "2024-01"},
    {"current": "alfa-fixed", "current_since": "2026-06"},
    {"current": "gamma-closed", "current_since": "2026-08"},
    {"current_day_rate": "0.05", "current_until": "2027-02", "current_supplier": "alfa"},
    {"catalogue": "sheets"},
]


def test_all_interfaces_agree_on_every_household_program(client, tmp_path):
    recommendations = assert_interfaces_agree(client, tmp_path)
    assert {"stay", "switch_now"} <= {recommendation["action"] for recommendation in recommendations.values()}


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"kwh": 3600}, {}),
        ({"current": "gamma-closed"}, {"current_since": "2026-10"}),  # its last month on sale
        ({"current": "gamma-closed", "current_since": "2026-06"}, {}),
        (
            {"current": "gamma-closed", "current_since": "2026-06", "assumed": "current_since"},
            {"current_since": "2026-10"},
        ),
        ({"current_supplier": "alfa"}, {"current": "alfa-green", "current_since": LONG_AGO}),
        ({"current": "beta-business", "current_since": "2026-06"}, {"customer": "business"}),
        (FOUR_MONTH_BILL | {"bill_night_kwh": 300}, {"night_share": "25", "cycle": "4"}),
        ({"home": "shop"}, {"customer": "business", "kwh": "12000", "kva": "25"}),
        ({"social": "A", "adults": 2, "children": 1}, {"social_limit": "1700"}),  # 1,400 + 200 + 100
    ],
)
def test_api_reports_the_values_that_the_page_infers(client, api, parameters, expected):
    body, page = api("compare", **parameters), client.get("/", parameters)

    assert body["assumed"] == expected
    assert expected.items() <= get_canonical_query(page).dict().items()
    assert body["verdict"]["text"] in get_recommendation_text(page)
    if "assumed" not in parameters:
        explicit = api("compare", **parameters, **expected)
        assert (explicit["assumed"], explicit["results"]) == ({}, body["results"])


def test_estimate_infers_customer_from_its_program(api):
    estimate = api("programs/beta-business/estimate")
    assert (estimate["assumed"], estimate["kwh"]) == ({"customer": "business"}, 12000)


def test_compare_command_prints_assumed_values(db):
    output = StringIO()
    call_command("compare", current="gamma-closed", stdout=output)
    assert "current_since=2026-10" in output.getvalue()


@pytest.mark.parametrize(
    "parameters",
    [
        {"current_supplier": "beta"},  # no green tariff
        {"current": "alfa-business-basic", "kva": 55},  # above its limit
    ],
)
def test_api_explains_a_missing_current_program(api, parameters):
    Program.objects.filter(slug="alfa-business-basic").update(up_to_kva=25)
    body = api("compare", **parameters)
    assert (body["verdict"]["saving"], len(body["notes"])) == (None, 2)  # the offer's age, and the cause


@pytest.mark.parametrize(
    ("released", "current"),
    [
        ("chosen_supplier=alfa", "current_supplier=alfa"),
        ("chosen_supplier=beta&assumed=current", "current_supplier=beta"),
        ("chosen_program=typed&chosen_supplier=alfa", "current=typed&current_supplier=alfa"),
    ],
)
def test_links_of_earlier_releases_give_the_same_page(client, released, current):
    assert get_canonical_query(client.get(f"/?{released}")) == get_canonical_query(client.get(f"/?{current}"))


@pytest.mark.parametrize("parameters", PARAMETER_SETS)
def test_page_workbook_and_command_show_the_api_recommendation(client, api, parameters):
    Program.objects.filter(slug="alfa-fixed").update(name="Alfa <b> & Co")
    text, output = api("compare", **parameters)["verdict"]["text"], StringIO()

    call_command("compare", lang="en", stdout=output, **parameters)
    workbook = load_workbook(BytesIO(client.get("/ranking.xlsx", parameters).content))

    assert get_recommendation_text(client.get("/", parameters)).startswith(text)
    assert workbook.worksheets[1]["A2"].value == text
    assert text in output.getvalue().splitlines()


@pytest.mark.parametrize(
    "path", ["/", "/programs/beta-small/", "/side-by-side/", "/what-if/", "/api/v1/compare"]
)
def test_caution_appears_wherever_the_offer_is_priced(client, add_program, path):
    add_program(
        "beta-small", build_terms(tiers=[{"price": "0.1"}]), name="Small Business", customer="business"
    )
    response = client.get(path, {"customer": "business", "kva": 250, "pick": "beta-small"})
    assert CAUTION_MESSAGES[Caution.MAY_BE_TOO_LARGE] % {"kva": 250} in response.text
