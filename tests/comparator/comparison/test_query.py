import pytest

from comparator.comparison.query import replace_consumption
from tariffs.models import Program
from tests.comparator.ranking_page import (
    find_href,
    get_canonical_query,
    get_recommendation_text,
    list_card_totals,
    list_follow_ups,
)
from tests.pages import HTMX_HEADERS, extract_form_fields, extract_text

AUTUMN_BILL_DATES = {"bill_from": "1/8/2026", "bill_to": "30/11/2026"}


@pytest.mark.parametrize("kwh", ["3.600", "3600", "3 600", "3,600", "3600 kWh", "3.600,00"])
@pytest.mark.parametrize(("lang", "total"), [("el", "871 €"), ("en", "€871")])
def test_localized_kwh_are_parsed(client, kwh, lang, total):
    assert total in extract_text(client.get("/", {"kwh": kwh, "lang": lang}))  # alfa-fixed's total


@pytest.mark.parametrize(
    "query",
    [
        "catalogue=sheets&kwh=5.200&night_share=30&late_bills=2&wholesale=125,5",
        "bill_kwh=1400&bill_night_kwh=400&bill_from=12/11/2024&bill_to=2025-03-11&conditions=student;farm",
        "monthly_kwh=1;2;3;4;5;6;7;8;9;10;11;12&social=B&direct_debit=1&gifts=0",
        "customer=business&use=home&home=shop&phase=3&colour=blue&sort=high&free=1",
        "catalogue=sheets&start=2024-01&current=alfa-fixed&current_since=2024-01",
        "use=bill",
        "monthly_eur=95,50&current=alfa-green&years=2",
        "current_day_rate=0,12&current_until=2027-03&current_supplier=alfa&social=A&adults=2",
        "customer=Business&late_bills=02",
    ],
)
def test_form_url_and_live_update_give_same_totals(client, query):
    page = client.get(f"/?{query}")
    update = client.get("/", extract_form_fields(page), headers=HTMX_HEADERS)
    params = get_canonical_query(update)
    assert {"catalogue", "start"} <= params.keys()
    assert list_card_totals(page)
    assert list_card_totals(page) == list_card_totals(update) == list_card_totals(client.get("/", params))


@pytest.mark.parametrize(
    "query",
    [
        "bill_kwh=1.200&bill_from=1/1/2026&bill_to=30/4/2026&late_bills=1&current=gamma-closed",
        "home=average-home&bill_kwh=3000&bill_from=2026-03-01&bill_to=2026-06-30",
        "customer=business&current_supplier=beta",  # it has no green tariff to infer
        "current_supplier=unknown",  # nor is there a usual tariff
        "current=typed&current_supplier=alfa&current_until=2027-03",  # and no rates yet
    ],
)
def test_canonical_query_reproduces_api_result_and_form(client, api, query):
    page = client.get(f"/?{query}")
    params = get_canonical_query(page)

    assert api("compare", **params.dict())["verdict"]["text"] in get_recommendation_text(page)
    assert get_canonical_query(client.get("/", params)) == params
    assert (
        extract_form_fields(client.get("/", params))["current_supplier"]
        == extract_form_fields(page)["current_supplier"]
    )


def test_clearing_bill_night_kwh_removes_inferred_night_share(client):
    params = get_canonical_query(
        client.get("/?bill_kwh=1200&bill_night_kwh=300&bill_from=1/1/2026&bill_to=30/4/2026")
    )
    cleared = client.get(
        "/", extract_form_fields(client.get("/", params)) | {"bill_night_kwh": ""}, follow=True
    )

    assert (params["night_share"], get_canonical_query(cleared).get("night_share")) == ("25", None)


def test_page_rejects_night_rate_without_night_share(client):
    assert (
        "night_share" in client.get("/?current_day_rate=0,15&current_night_rate=0,1").context["form"].errors
    )


@pytest.mark.parametrize("supplier", ["alfa", "unknown"])
def test_inferred_values_stay_assumed_after_reload(client, supplier):
    Program.objects.filter(slug="alfa-green").update(usual_tariff=True)
    reloaded = client.get("/", get_canonical_query(client.get("/", {"current_supplier": supplier})))

    assert get_canonical_query(reloaded)["assumed"] == "current;current_since"
    assert extract_form_fields(reloaded)["current_supplier"] == [supplier]


def test_replace_consumption_makes_implied_values_explicit():
    old = {"bill_kwh": "900", "night_share": "25", "shape": "winter", "assumed": "night_share;current_since"}

    new = replace_consumption(old, kwh=3600).dict()

    assert new == {"kwh": "3600", "night_share": "25", "shape": "winter", "assumed": "current_since"}


@pytest.mark.parametrize("change", [{}, {"q": "gift"}, {"kwh": "x"}, {"show": "40"}])
def test_selection_survives_other_changes(client, change):
    page = client.get("/", {"pick": "alfa-fixed;beta-capped"} | change)
    update = client.get("/", extract_form_fields(page), headers=HTMX_HEADERS)
    assert get_canonical_query(update)["pick"] == "alfa-fixed;beta-capped"


@pytest.mark.parametrize("path", ["/programs/beta-floating/", "/what-if/", "/method/", "/glossary/"])
def test_links_keep_selection(client, path):
    page = client.get("/?pick=alfa-fixed&pick=beta-capped")
    assert "pick=alfa-fixed%3Bbeta-capped" in find_href(page, rf"^{path}\?")


def test_day_and_night_kwh_are_summed_in_url(client):
    params = get_canonical_query(
        client.get("/", AUTUMN_BILL_DATES | {"use": "bill", "bill_day_kwh": 900, "bill_night_kwh": 400})
    )
    reloaded = client.get("/", params)

    assert (params["bill_kwh"], params["bill_night_kwh"]) == ("1300", "400")
    assert extract_form_fields(reloaded)["bill_day_kwh"] == ["900"]
    assert "3,900 kWh" in get_recommendation_text(reloaded)  # four months of twelve


def test_bill_amount_is_prorated_to_monthly_cost(client, api):
    page = client.get(
        "/", AUTUMN_BILL_DATES | {"use": "bill_euros", "bill_eur": "320", "current": "beta-floating"}
    )
    # 122 days
    by_month = api("compare", monthly_eur="79.78", current="beta-floating", current_since="2024-01")

    assert "€80" in get_recommendation_text(page)
    assert api("compare", **get_canonical_query(page).dict())["kwh"] == by_month["kwh"]


@pytest.mark.parametrize(
    ("query", "is_incomplete"),
    [("use=bill&bill_day_kwh=900", True), ("use=bill_euros&bill_to=1/8/2026", True), ("bill_kwh=x", False)],
)
def test_partly_entered_bill_is_incomplete(client, query, is_incomplete):
    assert client.get(f"/?{query}").context["is_incomplete"] == is_incomplete


@pytest.mark.parametrize("current", ["current=alfa-business-basic", "current_supplier=unknown"])
def test_undersized_current_program_gives_no_saving(client, api, current):
    Program.objects.filter(slug="alfa-business-basic").update(up_to_kva=25, usual_tariff=True)
    page = client.get(f"/?customer=business&kva=55&{current}")
    params = get_canonical_query(page)

    assert "25 kVA" in page.context["anomaly_prompts"][0].text
    assert "rates" in list_follow_ups(page)
    assert api("compare", **params.dict())["verdict"]["saving"] is None
    assert get_recommendation_text(client.get("/", params)) == get_recommendation_text(page)
