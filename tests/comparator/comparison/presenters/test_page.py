import re

import pytest

from tests.pages import extract_text, find_link, list_ranked_slugs


def test_ranked_count_matches_list(client):
    page = client.get("/?customer=business&kva=35")
    assert re.search(r'id="ranked-count">(\d+)', page.text)[1] == str(len(list_ranked_slugs(page)))


@pytest.mark.parametrize(
    ("slug", "name", "code"),
    [("alfa-night", "Alfa Night", "needs_night_meter"), ("beta-business", "Beta Business", "other_customer")],
)
def test_excluded_offer_is_listed_with_its_reason(client, api, slug, name, code):
    exclusion = next(row for row in api("compare")["excluded"] if row["program"] == slug)
    assert exclusion["code"] == code
    assert f"{name} {exclusion['reason']}" in extract_text(client.get("/"))


def test_hint_links_to_ranking_with_its_requirements_met(client):
    link = find_link(client.get("/"), "I am a student")
    assert list_ranked_slugs(client.get(link))[0] == "gamma-student"


def test_hints_follow_top_cards(client):
    html = client.get("/").text
    assert html.index('id="result-3"') < html.index('class="hints"') < html.index('id="result-4"')


def test_other_catalogue_link_has_year_and_omits_current_program(client):
    page = client.get("/?kwh=3600&current=alfa-green")
    assert [link["latest_year"] for link in page.context["other_catalogues"]] == ["2024"]
    assert find_link(page, "2024") == "/?catalogue=sheets&kwh=3600"


def test_error_summary_labels_each_field(client):
    page = client.get("/?bill_kwh=900&bill_from=31/2/2026&bill_to=soon")
    form = page.context["form"]
    assert list(form.errors) == ["bill_from", "bill_to"]
    for name, (message,) in form.errors.items():
        assert "31/03/2026" in message  # the example of a valid date
        assert f"{form[name].label}: {message}" in extract_text(page)


def test_section_summaries_state_current_values(client):
    text = extract_text(client.get("/?kva=15&night_share=35&late_bills=2&ebill=1"))
    assert "Three-phase, 15 kVA, 35% at night" in text
    assert "2 late bills a year, e-bill" in text
