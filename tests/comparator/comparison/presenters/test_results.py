"""The ranked list's cards and filters. The expected totals are derived in tests/factories.py."""

from decimal import Decimal

import pytest

from tests.comparator.ranking_page import get_card, get_card_text, list_card_totals
from tests.factories import HOUSEHOLD
from tests.pages import extract_text, list_ranked_slugs

UNCHECKED_NOTE_FLAGS = [{"code": "note", "digest": "made up", "month": "2026-11-01"}]


@pytest.fixture
def render_card(client):
    return lambda slug, **parameters: get_card_text(client.get("/", HOUSEHOLD | parameters), slug)


def test_card_shows_total_saving_prices_and_commitment(render_card):
    assert render_card("alfa-fixed", current="alfa-green").startswith(
        "1. Alfa Fixed Alfa · Fixed price €871 −€197 a year "
        "Energy price 0.100 €/kWh Standing charge €6.00 Commitment 12 months"
    )


def test_only_a_saving_is_highlighted(client):
    page = client.get("/", HOUSEHOLD | {"current": "beta-floating"})
    assert "+€40" in get_card_text(page, "alfa-green")  # 1,068.85 − 1,029.25
    assert page.text.count('class="is-saving"') == 1  # only Alfa Fixed is cheaper


def test_current_program_is_labelled(render_card):
    assert "your program" in render_card("alfa-green", current="alfa-green")


def test_card_shows_total_by_which_list_is_sorted(render_card):
    # 1,029.25 + 3,600 × 0.05 × 1.1
    assert "€1,227 if prices are high" in render_card("beta-floating", sort="high")


def test_two_year_card_has_two_year_total_and_label(client):
    page = client.get("/", HOUSEHOLD | {"years": 2})
    assert "in two years" in get_card_text(page, "alfa-fixed")
    assert list_card_totals(page)[0] == "€1,744"  # 2 × 871.40, and 2028's extra day at 0.76


@pytest.mark.parametrize(
    ("slug", "customer", "excludes_vat"),
    [("alfa-fixed", "household", False), ("beta-business", "business", True)],
)
def test_only_business_totals_exclude_vat(client, slug, customer, excludes_vat):
    page = client.get("/", HOUSEHOLD | {"customer": customer})
    assert get_card(page, slug)["excludes_vat"] == ('class="vat"' in page.text) == excludes_vat


def test_old_offer_is_labelled(render_card):
    assert "An old offer" in render_card("gamma-old", catalogue="sheets")


def test_unchecked_program_has_unknown_commitment(render_card, add_program):
    add_program("gamma-vague", flags=UNCHECKED_NOTE_FLAGS)
    assert "Commitment Not known" in render_card("gamma-vague")


def test_savings_note_reports_unknown_exit_fee(client):
    assert "Savings are before any exit fee." in extract_text(client.get("/?current=gamma-closed"))


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"colour": "green"}, ["alfa-green"]),
        ({"supplier": "alfa"}, ["alfa-fixed", "alfa-green"]),
        ({"free": 1, "colour": "blue"}, ["beta-tiered"]),  # it has a commitment, but no exit fee
        ({"kind": "floating"}, ["beta-floating", "alfa-green", "beta-capped"]),
        ({"q": "ΠΡΑΣΙΝΟ αλφα"}, ["alfa-green"]),
        ({"q": "beta gift"}, ["beta-gift"]),
    ],
)
def test_filter_keeps_only_matching_programs(client, filters, expected):
    assert list_ranked_slugs(client.get("/", filters)) == expected


def test_sort_by_high_cost(client, api):
    results = sorted(api("compare")["results"], key=lambda result: Decimal(result["total_high"]))
    by_high_cost = list_ranked_slugs(client.get("/?sort=high"))
    assert by_high_cost == [result["program"] for result in results]
    assert by_high_cost != list_ranked_slugs(client.get("/"))
