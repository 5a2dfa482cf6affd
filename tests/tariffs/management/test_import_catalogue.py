import json

import pytest
from django.core.management import CommandError
from django.db import transaction

from tariffs.changes.serialization import export_all_records, format_catalogue_file, load_records
from tariffs.models import Program, RegulatedCharge, WholesalePrice
from tests.tariffs.admin.helpers import REGRESSION_FILES
from tests.tariffs.management.helpers import run_command_on_file

pytestmark = pytest.mark.django_db


def test_importing_an_export_restores_deleted_and_changed_records(tmp_path):
    before = format_catalogue_file(export_all_records())
    Program.objects.filter(customer="business").delete()
    WholesalePrice.objects.update(eur_per_mwh=1)
    run_command_on_file("import_catalogue", tmp_path, before)
    assert format_catalogue_file(export_all_records()) == before


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ([{"tiers": [{"price": "0.1", "discounted_price": "0.2"}]}], "cannot raise the price"),
        (
            [{"tiers": [{"price": "0.1", "to_kwh": 100}, {"price": "0.2", "from_kwh": 150}]}],
            "gap or overlap at 150",
        ),
        ([{"tiers": [{"price": "0.1"}, {"price": "0.2"}]}], "gap or overlap"),
        ([{"tiers": [{"price": "0.1", "share": "50"}]}], "add up to 100"),
        ([{"tiers": [{"price": "0.1", "from_month": 1, "to_month": 3}]}], "always applies"),
        ([{"standing_charges": [{"price": "1", "phase": 1}]}], "one for each"),
        ([{}, {"valid_from": "2020-01-01"}], "overlap"),
        ([{"tiers": [{"price": "cheap"}]}], "not a valid price"),
        ([{"colour": "red"}], "Unknown field"),
    ],
)
def test_invalid_record_rejects_the_entire_file(tmp_path, terms, cause):
    before = load_records("program", ["alfa-fixed"])
    fixed = before["alfa-fixed"]
    content = {
        "format": 1,
        "supplier": [{"slug": "new", "name": "New"}],
        "program": [fixed | {"terms": [fixed["terms"][0] | overrides for overrides in terms]}],
    }
    with pytest.raises(CommandError, match=cause):
        run_command_on_file("import_catalogue", tmp_path, json.dumps(content))
    assert (load_records("program", ["alfa-fixed"]), load_records("supplier", ["new"])) == (before, {})


def test_newer_format_version_is_rejected(tmp_path):
    with pytest.raises(CommandError, match="format 2"):
        run_command_on_file("import_catalogue", tmp_path, '{"format": 2}')


def test_string_format_version_is_rejected_with_its_cause(tmp_path):
    with pytest.raises(CommandError, match="a whole number with no quotes"):
        run_command_on_file(
            "import_catalogue", tmp_path, (REGRESSION_FILES / "format-as-text.json").read_text()
        )


@pytest.fixture
def export():
    """The export of a site where a program was deleted and the VAT start date changed. Both are rolled back."""
    with transaction.atomic():
        Program.objects.get(slug="beta-gift").delete()
        RegulatedCharge.objects.filter(charge="vat").update(valid_from="2023-01-01")
        text = format_catalogue_file(export_all_records())
        transaction.set_rollback(True)
    return text


def test_replace_makes_the_site_equal_the_file(tmp_path, export):
    run_command_on_file("import_catalogue", tmp_path, export, "--replace")
    assert format_catalogue_file(export_all_records()) == export


def test_conflict_with_a_retained_record_suggests_replace(tmp_path, export):
    with pytest.raises(CommandError, match=r"overlap.*--replace"):
        run_command_on_file("import_catalogue", tmp_path, export)


def test_import_without_replace_lists_the_retained_records(tmp_path, export):
    RegulatedCharge.objects.filter(charge="vat").delete()
    assert "Left, though the file lacks it: Beta: Beta Gift" in run_command_on_file(
        "import_catalogue", tmp_path, export
    )


def test_replace_requires_a_complete_export(tmp_path):
    with pytest.raises(CommandError, match="not a whole export"):
        run_command_on_file("import_catalogue", tmp_path, '{"format": 1}', "--replace")


@pytest.mark.parametrize("content", ['{"format": "1"}', "{"])
def test_error_cause_ends_with_exactly_one_period(tmp_path, content):
    with pytest.raises(CommandError, match=r"[^.]\. Nothing was changed"):
        run_command_on_file("import_catalogue", tmp_path, content)
