import pytest
from reversion.models import Version

from tariffs.changes import history
from tariffs.changes.availability import is_on_sale, mark_closed, mark_on_sale
from tariffs.changes.diff import plan_changes
from tariffs.changes.serialization import load_records, normalize_record
from tariffs.changes.undo import plan_revert, plan_undo, undo_batch
from tariffs.models import Program
from tests.factories import TODAY, build_program, build_terms

pytestmark = pytest.mark.django_db


def test_reverting_a_closing_reopens_the_period_that_an_upgrade_added():
    on_sale = build_program(
        "beta-new", build_terms("0.2", valid_from="2026-10-01"), last_seen_on_sale="2026-12-01"
    )
    closed = on_sale | {"availability": "closed", "on_sale_until": "2026-12-10"}
    period = {"valid_from": "2026-10-01", "valid_until": "2026-12-10"}
    history.apply_changes(plan_changes([("program", on_sale)]), "Added")
    history.apply_changes(plan_changes([("program", closed)]), "Closed")
    history.apply_changes(
        plan_changes([("program", closed | {"sale_periods": [period]})]), history.UPGRADE_COMMENT
    )
    row = Program.objects.get(slug="beta-new")

    change = plan_revert(row, Version.objects.get_for_object(row).last())

    assert change.after == normalize_record(
        Program, on_sale | {"sale_periods": [{"valid_from": "2026-10-01"}]}
    )


@pytest.fixture
def imported_batch(add_program):
    """An import that changed the price of beta-new from 0.20 to 0.25, and saw it on sale in December."""
    periods = [{"valid_from": "2026-10-01"}]
    add_program("beta-new", build_terms("0.2"), sale_periods=periods)
    imported = build_program(
        "beta-new", build_terms("0.25"), sale_periods=periods, last_seen_on_sale="2026-12-20"
    )
    return history.apply_batch(plan_changes([("program", imported)]), "Import")


def load_program():
    return load_records("program")["beta-new"]


def edit_program(edit):
    history.apply_changes(plan_changes([("program", edit(load_program(), TODAY))]), "Edited")


def test_undoing_an_import_does_not_reopen_a_program_closed_since(imported_batch):
    edit_program(mark_closed)
    closed = load_program()

    undo_batch(imported_batch)

    assert load_program() == closed
    assert [change.key for change in plan_undo(imported_batch).conflicts] == ["beta-new"]
    assert imported_batch.undone_at is None


def test_overwriting_edits_reopens_the_program_and_its_sale_period(imported_batch):
    edit_program(mark_closed)

    undo_batch(imported_batch, plan_undo(imported_batch, overwrite_edits=True))

    assert is_on_sale(load_program())
    assert load_program()["sale_periods"] == [{"valid_from": "2026-10-01"}]


def test_a_later_last_seen_date_does_not_block_an_undo(imported_batch):
    edit_program(mark_on_sale)

    undo_batch(imported_batch)

    assert load_program()["terms"][0]["tiers"] == [{"price": "0.2"}]
    assert imported_batch.undone_at is not None
