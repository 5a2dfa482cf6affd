"""Migration 0016, on rows and history as release 8dd86da stored them: with no sale periods."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from reversion.models import Version

from tariffs.changes import history
from tariffs.changes.diff import plan_changes
from tariffs.changes.seed_data import load_seed_records
from tariffs.changes.serialization import load_records, serialize_row
from tariffs.changes.undo import plan_revert, undo_batch
from tariffs.models import Batch, Catalogue, Program
from tests.factories import build_program, build_terms

pytestmark = pytest.mark.django_db

migration = import_module("tariffs.migrations.0016_backfill_sale_periods")
SLUG = "beta-imported"
IMPORTED = build_program(SLUG, build_terms("0.2", valid_from="2026-10-01"), last_seen_on_sale="2026-11-09")
CLOSED = {"availability": "closed", "on_sale_until": "2026-12-10"}


def import_program(**fields):
    history.apply_batch(plan_changes([("program", IMPORTED | fields)]), "Import")
    return Program.objects.get(slug=SLUG)


def get_model_by_old_name(app_label, model_name):
    """Look up a model by its name at migration 0016. Migration 0017 renames Shipped."""
    return apps.get_model(app_label, "SeedRecord" if model_name == "Shipped" else model_name)


def run_migration():
    for operation in migration.Migration.operations:
        operation.code(SimpleNamespace(get_model=get_model_by_old_name), None)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, [{"valid_from": "2026-10-01"}]),
        (CLOSED, [{"valid_from": "2026-10-01", "valid_until": "2026-12-10"}]),
        ({"availability": "unknown"}, [{"valid_from": "2026-10-01", "valid_until": "2026-12-01"}]),
        ({"availability": "closed", "on_sale_until": "2026-10-01"}, None),
        ({"last_seen_on_sale": None}, None),
        ({"sale_periods": [{"valid_from": "2026-11-01"}]}, [{"valid_from": "2026-11-01"}]),
    ],
)
def test_the_period_runs_from_the_first_terms_to_the_last_seen_month(fields, expected):
    row = import_program(**fields)
    run_migration()
    assert serialize_row(row).get("sale_periods") == expected


def test_seed_programs_are_unchanged():
    load_seed_records([("program", IMPORTED)])
    original = load_records("program")
    run_migration()
    assert load_records("program") == original


def test_old_imports_are_undone_in_reverse_order():
    row = import_program()
    import_program(**CLOSED)
    run_migration()
    closing, adding = Batch.objects.all()
    undo_batch(closing)
    assert serialize_row(row)["sale_periods"] == [{"valid_from": "2026-10-01"}]
    undo_batch(adding)
    assert not Program.objects.filter(slug=SLUG).exists()


def test_reverting_to_an_old_version_restores_its_period():
    row = import_program()
    import_program(**CLOSED)
    run_migration()
    change = plan_revert(row, Version.objects.get_for_object(row).last())
    assert change.after["sale_periods"] == [{"valid_from": "2026-10-01"}]


def test_a_program_later_added_to_the_seed_data_gains_its_earlier_periods():
    row = import_program()
    run_migration()
    seed_periods = [
        {"valid_from": "2026-01-01", "valid_until": "2026-03-01"},
        {"valid_from": "2026-09-01"},
    ]
    load_seed_records([("program", IMPORTED | {"sale_periods": seed_periods})])
    assert serialize_row(row)["sale_periods"] == seed_periods


def test_the_default_catalogue_in_use_stays_the_only_one():
    Catalogue.objects.update(is_default=True)
    expected = Catalogue.objects.first()
    run_migration()
    assert Catalogue.objects.get(is_default=True) == expected
