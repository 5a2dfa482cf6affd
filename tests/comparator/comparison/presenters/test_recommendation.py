"""The recommendation panel's links and assumptions, and the prompts around it."""

import pytest

from tariffs.models import Program, Supplier
from tests.comparator.ranking_page import (
    find_href,
    get_canonical_query,
    get_recommendation_text,
    list_follow_ups,
)
from tests.factories import HOUSEHOLD
from tests.pages import find_link, list_ranked_slugs

SUMMER_BILL = {"bill_kwh": 1000, "bill_from": "1/7/2026", "bill_to": "31/8/2026"}
LOW_USER_RATE = {"kwh": 3600, "current_day_rate": "0.05", "current_supplier": "alfa"}


def test_action_link_keeps_parameters(client):
    page = client.get("/", HOUSEHOLD)
    assert find_href(page, "#switch$") == "/programs/alfa-fixed/?catalogue=market&start=2027-01&kwh=3600"


def test_program_name_is_emphasized_and_escaped(client):
    Program.objects.filter(slug="alfa-fixed").update(name="Alfa <b> & Co")
    assert "<strong>Alfa &lt;b&gt; &amp; Co</strong>" in client.get("/").text


def test_contact_links_have_site_and_first_phone_number(client):
    Supplier.objects.filter(slug="alfa").update(site="https://www.alfa.example/", phone="210 123 4567, 18000")
    page = client.get("/")
    assert (find_link(page, "alfa.example"), find_link(page, "18000")) == (
        "https://www.alfa.example/",
        "tel:2101234567",
    )


@pytest.mark.parametrize(
    ("current", "expected"), [("alfa-green", []), ("gamma-closed", ["since", "until", "fee"])]
)
def test_follow_up_fields_depend_on_current_program(client, current, expected):
    assert list_follow_ups(client.get("/", {"current": current})) == expected


def test_panel_shows_assumptions(client):
    text = get_recommendation_text(client.get("/?social=A&adults=2&children=1&current=gamma-closed"))
    # The default consumption, the ΚΟΤ limit, the assumed join month and the offers' age.
    assert all(figure in text for figure in ("3,750 kWh", "1,700 kWh", "October 2026", "35 days"))


def test_savings_note_names_start_and_switch_months(client):
    page = client.get("/?current_day_rate=0.05&current_until=2027-02&current_supplier=alfa")
    assert all(month in page.context["savings_note"] for month in ("January 2027", "March 2027"))


def test_saving_range_links_to_its_backtest(client):
    assert (
        '#range"'
        in client.get("/?current=alfa-green").text.partition('id="verdict"')[2].partition("</section>")[0]
    )


@pytest.mark.parametrize("raw_input", ["185 €", "185,00€", "185 ευρώ"])
def test_euros_in_kwh_field_offer_correction_link(client, raw_input):
    page = client.get("/", {"kwh": raw_input, "current": "alfa-green"})
    assert not list_ranked_slugs(page)
    assert get_canonical_query(client.get(find_href(page, "monthly_eur=")))["monthly_eur"] == "185"


def test_low_kwh_offer_monthly_to_annual_correction(client):
    page = client.get("/?kwh=300")
    (prompt,) = page.context["anomaly_prompts"]
    assert "kwh=3600" in find_link(page, prompt.links[0].text)


def test_summer_bill_prompts_for_shape(client):
    page = client.get("/", SUMMER_BILL)
    (prompt,) = page.context["clarification_prompts"]
    assert "shape=holiday" in find_link(page, prompt.links[0].text)


def test_shape_prompt_disappears_once_answered(client):
    response = client.get(find_href(client.get("/", SUMMER_BILL), "shape=typical"))
    assert not response.context["clarification_prompts"]


def test_unpriced_current_program_keeps_ranking_and_shows_rate_fields(client):
    page = client.get("/?current=gamma-unpriced")
    assert list_ranked_slugs(page)
    assert "rates" in list_follow_ups(page)


def test_open_ended_user_rate_prompts_for_end_date(client):
    page = client.get("/", LOW_USER_RATE)
    (prompt,) = page.context["clarification_prompts"]
    assert prompt.links[0].url == "#current_until"
    assert find_link(page, prompt.links[0].text) == "/"


def test_floating_user_rate_is_replaced_by_suppliers_green_tariff(client):
    page = client.get("/", LOW_USER_RATE)
    (prompt,) = page.context["clarification_prompts"]
    response = client.get(find_link(page, prompt.links[1].text))
    assert get_canonical_query(response)["current"] == "alfa-green"


def test_user_rate_with_end_date_has_no_prompt(client):
    assert not client.get("/", LOW_USER_RATE | {"current_until": "2028-06"}).context["clarification_prompts"]
