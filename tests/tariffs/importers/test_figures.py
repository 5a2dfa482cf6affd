import pytest
from django.urls import reverse

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.figures import plan_figures
from tests.tariffs.admin.helpers import REGRESSION_FILES

pytestmark = pytest.mark.django_db


def parse_first_record(name, record_type):
    return plan_figures((REGRESSION_FILES / name).read_bytes(), record_type)[0].after


@pytest.mark.parametrize("language", ["el", "en"])
@pytest.mark.parametrize("record_type", ["wholesale_price", "regulated_charge"])
def test_importing_an_admin_export_plans_no_changes(publisher, language, record_type):
    export = publisher.get(
        reverse(f"admin:tariffs_{record_type.replace('_', '')}_export"), headers={"Accept-Language": language}
    )
    assert plan_figures(export.content, record_type) == []


def test_greek_headings_and_choices_are_parsed():
    record = parse_first_record("greek-export-wholesale.xlsx", "wholesale_price")
    assert record == {
        "index": "mta",
        "month": "2026-12-01",
        "eur_per_mwh": "-20",
        "status": "published",
        "source": "t",
    }


def test_greek_month_names_are_parsed():
    record = parse_first_record("month-names-wholesale.csv", "wholesale_price")
    assert (record["month"], record["eur_per_mwh"]) == ("2026-01-01", "108.67")


def test_two_digit_years_are_parsed():
    record = parse_first_record("two-digit-year-regulated.csv", "regulated_charge")
    assert (record["valid_from"], record["valid_until"]) == ("2024-08-01", "2025-03-01")


def test_error_cell_rejects_the_file():
    with pytest.raises(CatalogueValidationError, match="holds an error"):
        plan_figures(
            b"index,month,eur_per_mwh,status,source\ntea,2026-12,100,published,#REF!", "wholesale_price"
        )


def test_empty_cell_error_names_the_row_and_column():
    with pytest.raises(CatalogueValidationError, match=r"row 2.*eur_per_mwh.*The cell is empty"):
        plan_figures(b"index,month,eur_per_mwh,status,source\ntea,2026-12,,published,x", "wholesale_price")
