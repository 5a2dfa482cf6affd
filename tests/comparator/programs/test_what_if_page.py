from datetime import date

from comparator.common.labels import EXCLUSION_MESSAGES
from comparator.comparison.messages.notes import FRESHNESS_MESSAGES
from comparator.comparison.messages.results import format_comparison_months
from comparator.comparison.messages.risks import CAUTION_MESSAGES
from tariffs.models import Program
from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.recommendation.risks import Caution, Freshness
from tests.factories import ANNOUNCED_TIERS, HOUSEHOLD, build_terms
from tests.pages import extract_text


def get_what_if_page(client, **parameters):
    return client.get("/what-if/", HOUSEHOLD | parameters)


def test_trial_price_applies_to_the_selected_and_current_programs(client):
    page = get_what_if_page(client, pick="beta-gift", current="beta-floating", try_mta="200")

    selected, current = (series.name for series in page.context["chart"].series)
    assert selected == "Beta Gift"
    assert current.startswith("Beta Floating (")
    # 395.10 + 1.1 × (36.50 + 3,600 × 0.23)
    expected = f"200 €/MWh, {format_comparison_months(1)} {selected} €1,133.20 {current} €1,346.05"
    assert expected in extract_text(page)


def test_crossover_message_names_the_price_and_both_programs(client):
    text = extract_text(get_what_if_page(client, pick="alfa-fixed;beta-floating"))

    # 433 = 36.50 + 3,600 × (ΜΤΑ + 0.03) at 80.14 €/MWh.
    assert "Below 81 €/MWh, Beta Floating is the cheapest of these. From 81 €/MWh up, Alfa Fixed is." in text


def test_omitted_programs_are_listed(client):
    page = get_what_if_page(client, pick="beta-gift;gamma-closed")

    closed, unselected, top_ranked = page.context["omissions"]
    assert closed == f"Gamma Closed: {EXCLUSION_MESSAGES[ExclusionReason.CLOSED]}"
    assert unselected.startswith("5 ")
    assert top_ranked == "Alfa Fixed, which comes first in your ranking."
    assert f"{closed} {unselected} {top_ranked}" in extract_text(page)


def test_trial_price_out_of_range_has_a_field_error(client):
    page = get_what_if_page(client, try_mta="5000")

    form = page.context["form"]
    assert form.has_error("try_mta", "range")
    assert "2,000" in form.errors["try_mta"][0]
    assert form.errors["try_mta"][0] in extract_text(page)


def test_offers_older_than_90_days_are_flagged_with_their_date(client):
    Program.objects.update(last_seen_on_sale="2026-09-25")  # 91 days ago

    page = get_what_if_page(client)

    assert page.context["stale_since"] == date(2026, 9, 25)
    assert "25 Sep 2026:" in extract_text(page)
    assert str(FRESHNESS_MESSAGES[Freshness.TOO_OLD]) in extract_text(page)


def test_two_year_comparison_warns_about_estimated_months(client, add_program):
    add_program("alfa-unpriced", build_terms(tiers=ANNOUNCED_TIERS), colour="yellow")

    page = get_what_if_page(client, years=2, current="alfa-unpriced")

    current = page.context["chart"].series[-1].name
    assert current.startswith("Alfa Unpriced (")
    assert format_comparison_months(2) in extract_text(page)
    assert f"{current}: {CAUTION_MESSAGES[Caution.GAP]}" in extract_text(page)
