"""Each offer has its own last-seen date, on which all interfaces agree. The test offers' is 20 November."""

import re
from datetime import date

import pytest
from django.utils import timezone

from comparator.comparison.messages.notes import FRESHNESS_MESSAGES
from tariffs.models import Program
from tariffs.pricing.recommendation.risks import Freshness
from tests.comparator.ranking_page import get_recommendation_text
from tests.factories import TODAY

NOVEMBER, STALE_DATE = date(2026, 11, 20), date(2026, 9, 25)


def set_last_seen(day, **filters):
    Program.objects.filter(**filters).update(last_seen_on_sale=day)


def test_one_fresh_offer_does_not_change_the_others_age(run_comparison):
    set_last_seen(TODAY, slug="beta-gift")
    comparison = run_comparison()
    assert (comparison.offers_as_of, comparison.age_note.day, comparison.age_note.freshness) == (
        NOVEMBER,
        NOVEMBER,
        "confirm",
    )


def test_age_note_is_that_of_recommended_offer(run_comparison):
    set_last_seen(TODAY, slug="alfa-fixed")
    comparison = run_comparison()
    assert (comparison.age_note.day, comparison.age_note.freshness, comparison.notes.offer_age.day) == (
        TODAY,
        "fresh",
        NOVEMBER,
    )


def test_household_offers_do_not_change_business_offer_age_note(run_comparison, client):
    set_last_seen(TODAY, customer="household")
    assert (run_comparison().offers_as_of, run_comparison(customer="business").offers_as_of) == (
        TODAY,
        NOVEMBER,
    )
    assert client.get("/health/offers").json()["status"] == "stale"


def test_median_date_is_earlier_of_two_middle_dates(run_comparison):
    set_last_seen(TODAY, slug__in=["alfa-fixed", "alfa-green", "beta-gift"])  # three of the six
    assert run_comparison().offers_as_of == NOVEMBER


def test_stale_offer_is_ranked_with_caution_but_not_recommended(run_comparison):
    set_last_seen(STALE_DATE, slug__in=["alfa-fixed", "gamma-student"])
    comparison = run_comparison()
    assert (comparison.recommendation.action, comparison.recommendation.program) == (
        "choose",
        "beta-floating",
    )
    assert (comparison.results[0].risks[0].code, comparison.results[0].recommendation.action) == (
        "not_seen_lately",
        "out_of_date",
    )
    assert [offer.result.program.slug for offer in comparison.conditional_offers] == ["gamma-debit"]
    assert comparison.results[0] not in comparison.select_top_results()
    assert comparison.analyze_load_shift(None).current_meter_options[0].program.slug == "beta-floating"


def test_undated_offer_needs_confirmation_and_ages_with_its_catalogue(run_comparison):
    set_last_seen(None, slug="alfa-fixed")
    assert (run_comparison().age_note.code, run_comparison().age_note.freshness) == ("undated", "confirm")
    assert run_comparison(today=date(2027, 6, 1)).recommendation.action == "out_of_date"


def test_sheet_has_no_date(api):
    body = api("compare", catalogue="sheets")
    assert (body["offers_as_of"], body["results"][0]["seen_on"]) == (None, None)


def test_all_interfaces_show_the_offers_own_date(client, api):
    set_last_seen(date(2026, 12, 3), slug="alfa-fixed")
    body = api("compare")

    assert body["results"][0]["seen_on"] == "2026-12-03"
    assert "3 Dec 2026, 22 days ago" in body["notes"][0]
    assert body["notes"][0] in get_recommendation_text(client.get("/"))
    assert body["notes"][0] in client.get("/programs/alfa-fixed/").text
    assert "3 Dec 2026" in client.get("/side-by-side/").text
    assert "3 Dec 2026" in client.get("/suppliers/alfa/").text


@pytest.mark.parametrize("path", ["/programs/", "/suppliers/", "/suppliers/alfa/"])
def test_directory_warns_of_stale_offers_and_lists_none_as_on_sale(client, monkeypatch, path):
    monkeypatch.setattr(timezone, "localdate", lambda: date(2028, 11, 20))

    html = client.get(path).text

    assert f"20 Nov 2026, 731 days ago. {FRESHNESS_MESSAGES[Freshness.TOO_OLD]}" in html
    assert not re.search("On sale to|Offers on sale", html)
