import re

from tariffs.importers.regulator.unranked import UnrankedReason
from tariffs.models import Program
from tariffs.pricing.domain.codes import OFF_SALE_REASONS
from tests.tariffs.importers.helpers import FIXED, build_floating_row, get_ranking_status
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_page_row, build_row

ALFA_DECEMBER = build_page_row("Alfa Fixed", supplier="Άλφα", standing="6", price_discounted="0.1")


def parse_reasons(output):
    return {name: code for code, name in re.findall(r"\[(\w+)\] Test: (.+?) \(", output)}


def test_every_off_sale_reason_has_a_label():
    assert set(UnrankedReason.values) >= OFF_SALE_REASONS


def test_dry_run_names_each_unranked_offer_with_its_reason(import_table):
    import_table(build_row("Closing"), month="2026-11")
    output = import_table(
        build_row("Ranked", on_sale="yes"),
        build_row("Closing", on_sale="no"),
        build_row("Never open", on_sale="no"),
        build_row("Unmarked", on_sale=""),
        build_row("Anomalous", standing="139", on_sale="yes"),
        build_floating_row(UNKNOWN_PRICE, on_sale="yes"),
        flags=["--dry-run"],
    )
    assert parse_reasons(output) == {
        "Closing": "closed",
        "Unmarked": "not_known_on_sale",
        "Anomalous": "held",
        "Κυμαινόμενο": "no_price",
    }


def test_new_offer_of_a_supplier_that_has_not_filed_this_month_is_ranked_with_its_age(import_page, api):
    output = import_page(ALFA_DECEMBER, build_page_row(month="2026-11"))
    assert "Opened: 1\n    Test: Σταθερό" in output
    assert get_ranking_status(api, FIXED) == "ranked"
    assert str(Program.objects.get(slug=FIXED).last_seen_on_sale) == "2026-11-01"


def test_late_suppliers_rows_are_checked_as_current_ones(import_page):
    output = import_page(ALFA_DECEMBER, build_page_row(month="2026-11", standing="139"))
    assert parse_reasons(output) == {"Σταθερό": "held"}


def test_last_months_offer_that_its_supplier_no_longer_lists_is_named(import_page):
    output = import_page(build_page_row("Άλλο"), build_page_row(month="2026-11"))
    assert parse_reasons(output) == {"Σταθερό": "not_known_on_sale"}
