from decimal import Decimal

import pytest

from tariffs.models import Tier
from tests.factories import build_announced_prices, build_formula_tiers, build_terms
from tests.pages import submit_form
from tests.tariffs.admin.helpers import build_admin_url, fetch_tasks


@pytest.fixture
def misfit(add_program):
    """Its formula gives 0.12 + 0.005, and it announced 0.17. As a price, the constant would be an anomaly."""
    terms = build_terms(tiers=build_formula_tiers("0.005"))
    return add_program("beta-misfit", terms, colour="yellow", announced=build_announced_prices("0.17"))


def get_tier_values(slug):
    return Tier.objects.values_list("kind", "price", "multiplier", "index").get(terms__program__slug=slug)


def test_task_gives_the_month_and_the_miss(publisher, misfit):
    (item,) = fetch_tasks(publisher)["formulas"].items
    assert item.note == "11/2026: the price was 0.17 €/kWh and the formula gives 0.125, a miss of 0.045."


def test_changing_the_kind_saves_and_clears_the_hidden_fields(publisher, misfit):
    page = publisher.get(build_admin_url(misfit.terms.get()))
    assert submit_form(publisher, page, tiers_0_kind="announced").status_code == 302
    assert get_tier_values(misfit.slug) == ("announced", None, None, "")


def test_bulk_action_replaces_only_formulas_that_miss(publisher, misfit):
    (action,) = fetch_tasks(publisher)["formulas"].bulk_actions
    assert list(publisher.get(action.url).context["cl"].result_list) == [misfit]
    selected = Tier.objects.filter(kind="formula").values_list("terms__program_id", flat=True)
    publisher.post(
        action.url.partition("?")[0], {"action": "replace_formulas", "_selected_action": list(selected)}
    )
    assert get_tier_values(misfit.slug) == ("announced", None, None, "")
    assert get_tier_values("beta-floating") == ("formula", Decimal("0.03"), 1, "mta")
    assert "formulas" not in fetch_tasks(publisher)
