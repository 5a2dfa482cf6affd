"""The choices of the comparison form's selects."""

from tariffs.models import Program
from tests.comparator.ranking_page import get_select_options
from tests.factories import build_terms


def test_program_choices_list_green_tariff_by_bill_name_then_newest(client, add_program):
    Program.objects.filter(slug="alfa-green").update(bill_name="Γ1")
    add_program("alfa-new", build_terms(valid_from="2026-10-01"))

    options = get_select_options(client.get("/?current_supplier=alfa"), "current")

    assert list(options) == ["alfa-green", "alfa-new", "alfa-fixed", "alfa-night", "unknown", "typed"]
    assert options["alfa-green"] == "Γ1, green"


def test_first_and_last_start_month_choices_have_results(client, api):
    months = list(get_select_options(client.get("/"), "start"))
    assert all(api("compare", start=month)["results"] for month in (months[0], months[-1]))


def test_join_month_choices_end_at_start_month(client):
    assert (
        max(get_select_options(client.get("/?start=2026-06&current=alfa-fixed"), "current_since"))
        == "2026-06"
    )
