import pytest
from django.core.management import CommandError

from tariffs.changes.undo import undo_batch
from tariffs.models import Batch, CatalogueVersion, Flag, Program
from tests.tariffs.admin.helpers import REGRESSION_FILES
from tests.tariffs.importers.helpers import (
    FIXED,
    FLOATING,
    TIERED,
    build_floating_row,
    get_ranking_status,
    load_imported_programs,
)
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_page_row, build_row


def test_imported_row_is_billed_by_its_tiers_and_discounts(import_table, api):
    import_table(
        build_row(
            price=TIERED.format("0.2", "0.3"),
            price_discounted=TIERED.format("0.1", "0.25"),
            standing_discounted="4",
        )
    )
    parameters = {"program": FIXED, "from": "2027-04-01", "to": "2027-04-30", "day_kwh": 330}
    assert api("bill", **parameters, late=1)["supply"] == "94.00"  # 5 + 100 × 0.2 + 230 × 0.3
    assert api("bill", **parameters)["supply"] == "71.50"  # 4 + 100 × 0.1 + 230 × 0.25


def test_a_dry_run_changes_nothing(import_table):
    token = CatalogueVersion.objects.get().token
    assert "New: 2" in import_table(build_row(), build_floating_row(UNKNOWN_PRICE), flags=["--dry-run"])
    assert (load_imported_programs(), CatalogueVersion.objects.get().token) == ({}, token)


def test_a_second_run_changes_nothing(import_table):
    assert "Without a price: 1\n    row 3: Test: Κυμαινόμενο" in import_table(
        build_row(), build_floating_row(UNKNOWN_PRICE)
    )
    expected, token = load_imported_programs(), CatalogueVersion.objects.get().token
    assert "New: 0\nChanged: 0" in import_table(build_row(), build_floating_row(UNKNOWN_PRICE))
    assert (load_imported_programs(), CatalogueVersion.objects.get().token) == (expected, token)


@pytest.mark.parametrize(
    ("cells", "column", "expected_status"),
    [
        ({"price": "ρωτήστε μας"}, "Τελική Τιμή Προμήθειας (€/kWh)", "held"),
        ({"price": "145"}, "Τελική Τιμή Προμήθειας (€/kWh)", "held"),
        ({"price": "0"}, "Τελική Τιμή Προμήθειας (€/kWh)", "held"),
        ({"standing": ""}, "Πάγιο (€/μήνα)", "held"),
        ({"standing_discounted": "-27"}, "Πάγιο με Έκπτωση", "held"),
        ({"price_discounted": "0.3"}, "Τελική Τιμή Προμήθειας με Έκπτωση", "held"),
        ({"months": "λίγο"}, "Διάρκεια Σύμβασης", "held"),
        ({"price_discounted": "0.1", "price_condition": "με αέριο"}, "Προϋπόθεση Έκπτωσης Βασικής", "warned"),
    ],
)
def test_invalid_cell_is_reported_and_flagged(import_table, api, cells, column, expected_status):
    import_table(build_row(), month="2026-11")
    assert f"row 2, column “{column}" in import_table(build_row(**cells))
    assert get_ranking_status(api, FIXED) == expected_status


def test_corrected_row_clears_its_flag(import_table, api):
    import_table(build_row(price="145"), month="2026-11")
    assert "Not understood: 0" in import_table(build_row())
    assert get_ranking_status(api, FIXED) == "ranked"


def test_an_old_month_cannot_clear_a_newer_months_flag(import_table, api):
    import_table(build_row(price="145"))
    import_table(build_row(), month="2026-11")
    assert get_ranking_status(api, FIXED) == "held"


def test_duplicate_name_prefers_the_open_row_and_flags_two_open_rows(import_table, api):
    import_table(build_row(price="0.1", notes="Μη εμπορικά διαθέσιμο"), build_row())
    assert (get_ranking_status(api, FIXED), load_imported_programs()[FIXED]["terms"][0]["tiers"]) == (
        "ranked",
        [{"price": "0.2"}],
    )
    import_table(build_row(), build_row(price="0.3"))
    assert get_ranking_status(api, FIXED) == "held"


def test_presence_or_absence_of_a_row_does_not_change_availability(import_table, api):
    import_table(build_row(), flags=[])
    assert get_ranking_status(api, FIXED) == "not_known_on_sale"
    import_table(build_row())
    assert "Test: Σταθερό" in import_table(build_floating_row(), month="2027-01").partition("Absent")[2]
    assert get_ranking_status(api, FIXED) == "ranked"
    import_table(build_row(notes="Μη εμπορικά διαθέσιμο."), month="2027-01")
    assert get_ranking_status(api, FIXED) == "closed"


def test_on_sale_option_does_not_reopen_an_offer_closed_by_staff(import_table, api):
    import_table(build_row(), month="2026-11")
    Program.objects.filter(slug=FIXED).update(availability="closed", on_sale_until="2026-11-20")
    import_table(build_row())
    assert get_ranking_status(api, FIXED) == "closed"
    import_table(build_row(on_sale="yes"))
    assert get_ranking_status(api, FIXED) == "ranked"


def test_only_programs_with_a_changed_price_are_reported(import_table):
    import_table(build_row(), build_row("Άλλο"), month="2026-11")
    output = import_table(build_row(), build_row("Άλλο", "0.25"))
    assert "Changed: 1\n    row 3: Test: Άλλο" in output
    assert "price (€/kWh): 0.2 → 0.25" in output


def test_undo_reverts_the_entire_import(import_table):
    import_table(build_row(), month="2026-11")
    before = load_imported_programs()
    import_table(build_row(price="0.3"), build_floating_row())
    undo_batch(Batch.objects.first())
    assert load_imported_programs() == before


def test_misplaced_decimal_point_quarantines_the_program(import_table, api):
    output = import_table(content=(REGRESSION_FILES / "slipped-decimal.csv").read_bytes())
    assert "0.0145 is far from the usual" in output
    assert get_ranking_status(api, "volton-dokimi-ypodiastoli") == "held"


@pytest.mark.parametrize(
    "cells",
    [
        {"price_discounted": "0.0145"},
        {"standing": "139"},
        {"price_condition": "Πάγια Εντολή"},
        {"colour_basis": "guess"},
    ],
)
def test_anomaly_quarantines_only_its_own_program(import_table, api, cells):
    valid_row = dict.fromkeys(cells, "") | build_row("Άλλο")
    import_table(build_row(**cells), {name: valid_row[name] for name in build_row(**cells)})
    assert (get_ranking_status(api, FIXED), get_ranking_status(api, "test-allo")) == ("held", "ranked")


@pytest.mark.parametrize("next_month", ["2026-12", "2027-01"])
def test_reimport_does_not_end_the_quarantine(import_table, api, next_month):
    import_table(build_row(price="0.0145"))
    import_table(build_row(price="0.0145"), month=next_month)
    assert get_ranking_status(api, FIXED) == "held"


def test_corrected_row_ends_the_quarantine(import_table, api):
    import_table(build_row(price="0.045"))
    import_table(build_row(price="0.145"))
    assert get_ranking_status(api, FIXED) == "ranked"


def test_partly_corrected_row_does_not_end_the_quarantine(import_table, api):
    import_table(build_row(price="0.0145", standing="139"))
    import_table(build_row(price="0.145", standing="139"))
    assert get_ranking_status(api, FIXED) == "held"


def test_resolving_the_flag_ends_the_quarantine_permanently(import_table, api):
    import_table(build_row(standing="139"))
    Flag.objects.filter(program__slug=FIXED).update(resolved=True)
    import_table(build_row(standing="139"), month="2027-01")
    assert get_ranking_status(api, FIXED) == "ranked"


def test_anomalous_price_in_a_past_month_is_excluded(import_table):
    import_table(build_floating_row("0.2"))
    import_table(build_floating_row("0.02"), month="2026-06")
    program = Program.objects.get(slug=FLOATING)
    assert (program.announced.count(), program.flags.count()) == (1, 0)


def test_corrected_row_for_last_month_ends_the_quarantine(import_table, api):
    import_table(build_floating_row("0.2"))
    import_table(build_floating_row("0.02"), month="2026-11")
    import_table(build_floating_row("0.2"), month="2026-11")
    assert get_ranking_status(api, FLOATING) == "ranked"


def test_conflicting_duplicates_for_last_month_are_both_excluded(import_table):
    import_table(build_floating_row("0.2"))
    import_table(build_floating_row("0.11"), build_floating_row("0.19"), month="2026-11")
    assert Program.objects.get(slug=FLOATING).announced.count() == 1


def test_command_stores_flags_in_the_site_language(import_table):
    import_table(build_row(standing="139.5"))
    assert "139,5 απέχει" in Flag.objects.get(program__slug=FIXED).detail


def test_command_names_its_missing_option(import_page):
    with pytest.raises(CommandError, match=r"^--seen-on: "):
        import_page(build_page_row(month="2026-11"))


@pytest.mark.parametrize(("standing", "expected_status"), [("129.90", "ranked"), ("329.90", "held")])
def test_package_is_judged_with_its_included_kwh(import_table, api, standing, expected_status):
    import_table(build_row(price="0KWh - 600KWh / 0.001 601KWh + / 0.23", standing=standing))
    assert get_ranking_status(api, FIXED) == expected_status  # the limit is 100 + 600 × 0.30 = 280
