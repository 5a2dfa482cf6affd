import pytest
from django.core.management import CommandError

from tariffs.models import Supplier
from tests.tariffs.importers.helpers import load_imported_programs
from tests.tariffs.regulator_files import build_page_row, build_row


def test_supplier_is_matched_by_an_alias(import_table):
    import_table(build_row(), month="2026-11")
    Supplier.objects.filter(slug="test").update(other_names="Δοκιμή")
    assert "New: 0" in import_table(build_row(supplier="ΔΟΚΙΜΗ"))


def test_keyword_in_a_new_program_name_adds_its_condition(import_table):
    assert "New: 1" in import_table(build_row("Student One"))
    assert load_imported_programs()["test-student-one"]["requires"] == ["student"]


def test_business_program_in_the_household_table_is_skipped(import_table):
    import_table(build_row("Business 21"), customer="business")
    assert "A business program, in the households' table" in import_table(
        build_row(), build_row("Business 21")
    )
    assert sorted(load_imported_programs()) == ["test-business-21", "test-stathero"]


def test_program_title_includes_the_supplier_and_customer_type(import_table):
    assert "row 2: Test: Σταθερό (Household)" in import_table(build_row())


HOUSEHOLD_ROWS = [build_page_row("Alfa Fixed", supplier="Άλφα"), build_page_row("New Home")]


@pytest.mark.parametrize(
    ("rows", "customer", "cause"),
    [
        (
            [build_page_row("Gas Home"), build_page_row("Αυτόνομη Θέρμανση"), build_page_row("Σταθερό")],
            "household",
            "natural gas",
        ),
        (HOUSEHOLD_ROWS, "business", "Household, not Business"),
        (
            [build_page_row("Business S"), build_page_row("Επαγγελματικό 2")],
            "household",
            "Business, not Household",
        ),
    ],
)
def test_page_for_another_fuel_or_customer_type_is_rejected(import_page, rows, customer, cause):
    with pytest.raises(CommandError, match=cause):
        import_page(*rows, customer=customer)


def test_single_gas_or_business_keyword_does_not_reject_the_page(import_page):
    assert "Programs in the file: 4" in import_page(
        *HOUSEHOLD_ROWS, build_page_row("Power & Gas"), build_page_row("Business")
    )
