import re
from html import unescape

import pytest
from django.http import QueryDict

from tests import factories
from tests.comparator.ranking_page import find_href, get_canonical_query
from tests.factories import build_named_record
from tests.pages import HTMX_HEADERS, extract_form_fields, list_ranked_slugs


def test_invalid_input_is_redisplayed_with_error_at_its_field(client):
    response = client.get("/", {"kwh": "3,5"})
    (message,) = response.context["form"].errors["kwh"]
    assert re.search(rf'id="error-kwh"[^>]*>\s*{re.escape(message)}', response.text)
    assert extract_form_fields(response)["kwh"] == ["3,5"]
    assert not list_ranked_slugs(response)


def test_live_update_is_a_fragment_and_varies_on_hx_request(client):
    update, page = client.get("/", headers=HTMX_HEADERS), client.get("/")
    assert (b"<html" in update.content, b"<html" in page.content) == (False, True)
    assert "HX-Request" in update["Vary"]


def test_request_makes_one_database_query(client, django_assert_num_queries):
    client.get("/")
    with django_assert_num_queries(1):
        client.get("/?kwh=1234", headers=HTMX_HEADERS)


def test_list_shows_ten_results_and_loads_more(client, add_records):
    # 21 with the six default programs
    add_records("program", *(factories.build_program(f"gamma-{index}") for index in range(15)))

    page = client.get("/")
    next_page = client.get(
        "/", {"show": re.search(r'id="more"[^>]*name="show"\s+value="(\d+)"', page.text)[1]}
    )

    assert len(list_ranked_slugs(page)) == 10
    assert list_ranked_slugs(next_page)[:10] == list_ranked_slugs(page)
    assert len(list_ranked_slugs(next_page)) == 21


def test_iso_dates_in_url_are_displayed_localized(client):
    fields = extract_form_fields(client.get("/?bill_kwh=500&bill_from=2026-07-01&bill_to=2026-08-31"))
    assert (fields["bill_from"], fields["bill_to"]) == (["01/07/2026"], ["31/08/2026"])


def test_home_method_selects_default_typical_customer(client, add_records):
    add_records(
        "typical_customer",
        build_named_record(
            "a-room", "Δωμάτιο", "A room", customer="household", kwh=900, kva=8, source="Made up"
        ),
    )
    assert extract_form_fields(client.get("/?use=home"))["home"] == ["average-home"]


def test_hidden_home_select_submits_default_typical_customer(client, add_records):
    room = build_named_record(
        "a-room", "Δωμάτιο", "A room", customer="household", kwh=900, kva=8, source="Made up"
    )
    add_records("typical_customer", room)
    assert extract_form_fields(client.get("/"))["home"] == ["average-home"]


@pytest.mark.parametrize("path", ["/", "/side-by-side/"])
def test_submitted_form_redirects_to_url_without_empty_parameters(client, path):
    fields = extract_form_fields(client.get("/?kwh=3600&pick=alfa-fixed;beta-gift"))
    params = QueryDict(client.get(path, fields).url.partition("?")[2])
    assert (params["kwh"], params.getlist("pick")) == ("3600", ["alfa-fixed", "beta-gift"])
    assert all(params.values())


@pytest.mark.parametrize(
    "link_patterns",
    [
        [r"^/programs/alfa-fixed/[^#]*$"],  # from its card
        ["#switch$"],  # from the recommendation
        [r"^/suppliers/\?", "^/suppliers/beta/", "^/programs/beta-business/"],
    ],
)
def test_back_link_keeps_parameters_filters_and_selection(client, link_patterns):
    page = ranking = client.get("/?kwh=4321&kind=fixed&pick=beta-gift")
    for pattern in link_patterns:
        page = client.get(find_href(page, pattern))
    page = client.get(unescape(re.search(r'class="back">\s*<a href="([^"]*)"', page.text)[1]))
    assert get_canonical_query(page) == get_canonical_query(ranking)


def test_supplier_can_be_cleared_without_javascript(client):
    fields = extract_form_fields(client.get("/?current=alfa-green")) | {"current_supplier": ""}
    assert "current" not in get_canonical_query(client.get("/", fields, follow=True))
