import re
from html import escape

import pytest
from django.utils.translation import gettext

from comparator.comparison.messages.results import format_comparison_months
from comparator.comparison.messages.risks import CAUTION_MESSAGES
from tariffs.models import Supplier
from tariffs.pricing.recommendation.risks import Caution
from tests import factories
from tests.factories import HOUSEHOLD
from tests.pages import extract_text, find_link


def get_program_page(client, slug, **parameters):
    return client.get(f"/programs/{slug}/", HOUSEHOLD | parameters)


def extract_amounts(text):
    return re.findall(r"€([\d,]+\.\d\d)", text)


@pytest.mark.parametrize("slug", [program["slug"] for program in factories.CATALOGUE["program"]])
def test_every_program_has_a_page(client, slug):
    assert client.get(f"/programs/{slug}/").status_code == 200


def test_cost_precedes_the_switching_steps_and_the_rates(client):
    page = get_program_page(client, "alfa-fixed")

    assert (page.context["cost"]["total"], len(page.context["months"])) == ("€871.40", 12)
    assert page.text.index("€871.40") < page.text.index('id="switch"') < page.text.index('class="rates"')


def test_switching_steps_have_the_suppliers_phone_and_url(client):
    Supplier.objects.filter(slug="alfa").update(phone="800 11 22", site="https://alfa.example")

    page = client.get("/programs/alfa-fixed/")

    assert 'id="switch"' in page.text
    assert find_link(page, "800 11 22") == "tel:8001122"
    assert not page.context["steps"]["is_regulator_url"]
    assert 'href="https://alfa.example"' in page.text


@pytest.mark.parametrize(
    ("slug", "parameters"),
    [
        ("gamma-closed", {}),
        ("gamma-old", {}),
        ("gamma-student", {}),
        ("alfa-green", {"current": "alfa-green"}),
    ],
)
def test_excluded_or_current_program_has_no_switching_steps(client, slug, parameters):
    assert not re.search(r'id="switch"|href="#switch"', get_program_page(client, slug, **parameters).text)


def test_saving_is_shown_to_the_cent(client):
    page = get_program_page(client, "alfa-fixed", current="alfa-green")

    saving = page.context["cost"]["saving"][0]
    assert saving == gettext("You save %(amount)s.") % {"amount": "€197.45"}  # 1,068.85 − 871.40
    assert saving in extract_text(page)


def test_unknown_exit_fee_shows_the_break_even_fee(client):
    page = get_program_page(client, "alfa-fixed", current="gamma-closed", current_since="2026-07")

    assert extract_amounts(page.context["timing"]) == ["355.85"]  # 1,227.25 − 871.40
    assert page.context["timing"] in extract_text(page)


def test_rate_table_has_a_row_for_each_tier(client):
    page = get_program_page(client, "beta-tiered")

    lower, upper = page.context["rates"].rows
    assert "100 kWh" in lower.scope and "100 kWh" in upper.scope and lower.scope != upper.scope
    assert f"{lower.scope} 0.1 €/kWh {upper.scope} 0.25 €/kWh" in extract_text(page)


def test_cap_saving_is_shown_in_its_table_and_on_the_bill(client):
    page = get_program_page(client, "beta-capped")

    # Only January is capped: 300 × (0.17 − 0.12) × 1.1.
    assert re.search(r"Jan 2027 €[\d.]+ €[\d.]+ €16.50 \w+ €16.50", extract_text(page))
    bill_notes = re.findall(r'<small class="saved">(.*?)</small>', page.text, re.DOTALL)
    assert list(map(extract_amounts, bill_notes)) == [["16.50"]]


def test_undated_sheet_has_a_notice(client):
    page = get_program_page(client, "gamma-old")

    assert page.context["sheet_date"] == "Old, undated sheet"
    assert f'<p class="notice strong">{page.context["sheet_date"]}.' in page.text


def test_two_year_comparison_has_24_bills(client):
    page = get_program_page(client, "alfa-fixed", years=2)

    assert f"{page.context['cost']['total']} {format_comparison_months(2)}" in extract_text(page)
    assert page.text.count('class="month"') == 24


def test_unpriced_current_program_is_estimated_and_flagged(client, add_program):
    add_program("alfa-unpriced", factories.build_terms(tiers=factories.ANNOUNCED_TIERS), colour="yellow")

    page = get_program_page(client, "alfa-unpriced", current="alfa-unpriced")

    assert page.context["cost"]["total"] == "€1,068.85"  # the total of its supplier's green tariff
    assert [month.is_estimated for month in page.context["months"]] == [True] * 12
    assert len(re.findall(r"</small>\s*</summary>", page.text)) == 12


def test_unpriced_upper_tier_has_a_warning(client, add_program):
    tiers = [{"to_kwh": 400, "price": "0.1"}, {"from_kwh": 400, "kind": "announced"}]
    add_program("gamma-capped-use", factories.build_terms(tiers=tiers))

    page = get_program_page(client, "gamma-capped-use")

    upper = page.context["rates"].rows[1]
    assert CAUTION_MESSAGES[Caution.UNPRICED_TIER] % {"kwh": 400} in extract_text(page)
    assert "400 kWh" in upper.scope
    assert f"{upper.scope} {gettext('Not known')}" in extract_text(page)


def test_price_history_shows_a_missing_month_as_a_gap(client, add_program):
    prices = factories.build_announced_prices("0.2", ["2026-08-01", "2026-10-01"])
    add_program(
        "beta-gapped",
        factories.build_terms(tiers=factories.ANNOUNCED_TIERS),
        colour="yellow",
        announced=prices,
    )

    assert "Oct 2026 0.2000 Sep 2026 — Aug 2026 0.2000" in extract_text(
        get_program_page(client, "beta-gapped")
    )


def test_link_sets_the_program_as_current(client):
    page = get_program_page(client, "alfa-green")

    query = page.context["current_program_query"]
    assert query["current"] == "alfa-green"
    assert f'href="/?{escape(query.urlencode())}"' in page.text


def test_past_start_month_shows_its_announced_price(client):
    page = get_program_page(client, "alfa-green", start="2026-03")

    (row,) = page.context["rates"].rows
    assert "Mar 2026" in row.note
    assert row.note in extract_text(page)


def test_switching_steps_repeat_the_recommended_month(client):
    # The rate of 0.05 expires at the end of March, and the green tariff follows.
    parameters = {
        "current_day_rate": "0.05",
        "current_until": "2027-03",
        "current_supplier": "alfa",
        "exit_fee": 0,
    }

    page = get_program_page(client, "alfa-fixed", **parameters)

    assert "April 2027" in page.context["timing"]
    assert page.context["timing"] in page.text.partition('id="switch"')[2].partition("<ol")[0]


@pytest.mark.parametrize(
    ("parameters", "expected"), [({}, False), ({"start": "2027-01"}, False), (HOUSEHOLD, True)]
)
def test_cost_is_labelled_as_typical_without_customer_input(client, parameters, expected):
    text = extract_text(client.get("/programs/beta-gift/", parameters))

    assert ("in your ranking" in text, "For a typical home" in text) == (expected, not expected)


def test_business_program_is_labelled_for_a_typical_business(client):
    assert "For a typical business" in extract_text(client.get("/programs/beta-business/"))


@pytest.mark.parametrize("page", ["/", "/programs/alfa-fixed/", "/suppliers/alfa/"])
def test_supplier_without_contacts_links_to_the_regulators_list(client, page):
    assert 'href="https://energycost.gr/"' in client.get(page).text
