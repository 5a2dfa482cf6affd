"""A business reclaims VAT, which is 10% in the test catalogue, so the pages show its amounts without VAT first."""

from decimal import Decimal

import pytest

from tests.comparator.ranking_page import get_card_text, get_recommendation_text, list_card_totals
from tests.factories import build_terms
from tests.pages import extract_text

SHOP = {"customer": "business", "kwh": 3600}


@pytest.fixture(autouse=True)
def business_programs(add_program):
    add_program("beta-shop", build_terms("0.05"), customer="business")
    add_program(
        "alfa-shop", build_terms("0.3"), customer="business", availability="closed", commitment_months=0
    )


def test_recommendation_card_and_program_page_show_total_without_vat(client, api):
    # Supply 36.50 + 180, regulated 144 + 146, excise 36 and ΕΡΤ 36.50 make 579.00. VAT adds 54.25.
    assert api("compare", **SHOP)["results"][0]["total"] == "633.25"
    page = client.get("/", SHOP)
    assert (page.context["recommendation"]["amount"], list_card_totals(page)[0]) == ("€579", "€579")
    assert "€579 a year before VAT" in get_recommendation_text(page)
    assert "€579 a year before VAT" in get_card_text(page, "beta-shop")
    program_text = extract_text(client.get("/programs/beta-shop/", SHOP))
    assert "€579.00 for 12 months, before VAT With VAT" in program_text


def test_saving_is_shown_without_vat_first(client):
    page = client.get("/", SHOP | {"current": "alfa-shop"})
    recommendation = page.context["recommendation"]
    # 3,600 × 0.25
    assert (recommendation["amount"], recommendation["period"]) == (
        "€900",
        "a year before VAT",
    )
    assert "€990" in recommendation["sentences"][1]  # with VAT
    assert "−€900" in get_card_text(page, "beta-shop")


def test_delayed_switch_excludes_vat_of_its_own_months(run_comparison):
    comparison = run_comparison(**SHOP, current="alfa-shop")
    july = comparison.request.start.replace(month=7)
    # 6 × 300 × 0.25
    assert comparison.get_ranked_result("beta-shop").calculate_saving_without_vat(july) == Decimal(450)
