"""A site loads one release's seed program, staff edit it, and the next release adds its earlier history."""

from decimal import Decimal

import pytest
from reversion.models import Version

from tariffs.changes import history
from tariffs.changes.diff import plan_changes
from tariffs.changes.seed_data import load_seed_records
from tariffs.changes.serialization import compute_digest, normalize_record, serialize_row
from tariffs.changes.undo import plan_revert, undo_batch
from tariffs.models import Batch, Program, Tier
from tests.factories import ANNOUNCED_TIERS, build_announced_prices, build_program, build_terms

pytestmark = pytest.mark.django_db

SLUG = "beta-old"
SEPTEMBER, OCTOBER, DECEMBER = "2026-09-01", "2026-10-01", "2026-12-01"
NIGHT = {"register": "night"}
RELEASED = normalize_record(
    Program,
    build_program(
        SLUG,
        build_terms(tiers=ANNOUNCED_TIERS, valid_from=OCTOBER),
        colour="green",
        announced=build_announced_prices("0.2", [SEPTEMBER, OCTOBER]),
    ),
)
NEXT_RELEASE = build_program(
    SLUG,
    build_terms(tiers=ANNOUNCED_TIERS, standing="2", valid_from="2025-01-01", valid_until=OCTOBER),
    build_terms(tiers=[*ANNOUNCED_TIERS, {"kind": "announced"} | NIGHT], valid_from=OCTOBER),
    colour="green",
    bill_name="Γ1",
    sale_periods=[{"valid_from": "2025-01-01"}],
    announced=[
        *build_announced_prices("0.15", ["2025-01-01"]),
        *build_announced_prices("0.2", [SEPTEMBER]),
        build_announced_prices("0.2", [OCTOBER])[0] | {"to_kwh": 500},
        build_announced_prices("0.25", [OCTOBER])[0] | {"from_kwh": 500},
        build_announced_prices("0.1", [OCTOBER])[0] | NIGHT,
    ],
)


@pytest.fixture
def program():
    """The released program, with December's price imported over it."""
    load_seed_records([("program", RELEASED)])
    december = {
        "announced": RELEASED["announced"] + build_announced_prices("0.3", [DECEMBER]),
        "listings": [{"month": DECEMBER}],
    }
    history.apply_batch(plan_changes([("program", RELEASED | december)]), "December")
    return Program.objects.get(slug=SLUG)


def load_next_release(released_records=None):
    return load_seed_records(
        [("program", NEXT_RELEASE)],
        {compute_digest(RELEASED): RELEASED} if released_records is None else released_records,
    )


def list_prices(row, month):
    return sorted(str(price.price.normalize()) for price in row.announced.filter(month=month))


def test_an_upgrade_adds_earlier_terms_and_months(program):
    load_next_release()
    assert str(program.terms.first().valid_from) == "2025-01-01"
    assert list_prices(program, "2025-01-01") == ["0.15"]


def test_an_upgrade_adds_tiers_and_night_prices(program):
    load_next_release()
    assert list_prices(program, OCTOBER) == ["0.1", "0.2", "0.25"]
    assert program.terms.last().tiers.filter(register="night").exists()


def test_an_upgrade_adds_new_fields_and_sale_periods(program):
    load_next_release()
    assert serialize_row(program)["bill_name"] == "Γ1"
    assert serialize_row(program)["sale_periods"] == [{"valid_from": "2025-01-01"}]


def test_an_upgrade_keeps_edits(program):
    program.announced.filter(month=OCTOBER).update(price=Decimal("0.21"))
    program.terms.get().standing_charges.update(price=4)
    load_next_release()
    assert (list_prices(program, OCTOBER), list_prices(program, DECEMBER)) == (
        ["0.1", "0.21", "0.25"],
        ["0.3"],
    )
    assert program.terms.last().standing_charges.get().price == 4


@pytest.mark.parametrize("month", [SEPTEMBER, OCTOBER])
def test_an_upgrade_keeps_deletions(program, month):
    program.announced.filter(month=month).delete()
    load_next_release()
    assert list_prices(program, month) == []


def test_an_offer_that_staff_closed_is_on_sale_only_until_then(program):
    Program.objects.filter(slug=SLUG).update(availability="closed", on_sale_until="2026-12-10")
    load_next_release()
    assert serialize_row(program)["sale_periods"] == [
        {"valid_from": "2025-01-01", "valid_until": "2026-12-10"}
    ]


def test_a_second_run_changes_nothing_even_after_a_deletion(program):
    load_next_release()
    program.announced.filter(month="2025-01-01").delete()
    assert load_next_release().updated == []


def test_a_program_without_a_merge_base_gains_only_earlier_history(program):
    load_next_release(released_records={})
    assert (list_prices(program, "2025-01-01"), list_prices(program, OCTOBER)) == (["0.15"], ["0.2"])
    assert not Tier.objects.filter(terms__program=program, register="night").exists()


def test_undoing_an_older_import_keeps_the_upgrade(program):
    load_next_release()
    undo_batch(Batch.objects.get())
    assert serialize_row(program) == normalize_record(Program, NEXT_RELEASE)


def test_reverting_to_an_older_version_keeps_the_upgrade(program):
    load_next_release()
    change = plan_revert(program, Version.objects.get_for_object(program).last(), discard_later_rows=True)
    assert change.after == normalize_record(Program, NEXT_RELEASE)


def test_an_import_without_a_conflict_is_not_listed(program):
    assert load_next_release().conflicts == []


def test_a_field_changed_on_both_sides_is_listed_as_a_conflict(program):
    program.bill_name = "Κ1"
    program.save()
    (title,) = load_next_release().conflicts
    assert SLUG in title


def import_program(month, start):
    """Create the program by an import of `month`, with terms and an announced price from `start`."""
    imported = build_program(
        SLUG,
        build_terms(tiers=ANNOUNCED_TIERS, valid_from=start),
        colour="green",
        announced=build_announced_prices("0.3", sorted({start, month})),
        listings=[{"month": month}],
        sale_periods=[{"valid_from": start}],
    )
    history.apply_batch(plan_changes([("program", imported)]), month)
    return Program.objects.get(slug=SLUG)


def load_first_seed_version():
    """Load the program as seed data for the first time, with December's listing and an exit fee."""
    exit_fees = [{"amount": "50", "from_month": 1, "to_month": 12}]
    seed = build_program(
        SLUG,
        build_terms(tiers=ANNOUNCED_TIERS, valid_from=DECEMBER) | {"exit_fees": exit_fees},
        colour="green",
        announced=build_announced_prices("0.3", [DECEMBER]),
        listings=[{"month": DECEMBER}],
        sale_periods=[{"valid_from": DECEMBER}],
    )
    load_seed_records([("program", seed)], {})


def test_a_program_imported_before_seeding_gains_the_seed_terms_and_keeps_edits():
    row = import_program(DECEMBER, DECEMBER)
    row.terms.get().standing_charges.update(price=4)
    load_first_seed_version()
    assert row.terms.get().exit_fees.get().amount == 50
    assert row.terms.get().standing_charges.get().price == 4


def test_a_program_imported_before_seeding_keeps_its_earlier_months():
    row = import_program(DECEMBER, OCTOBER)
    load_first_seed_version()
    assert [str(terms.valid_from) for terms in row.terms.all()] == [OCTOBER, DECEMBER]
    assert list_prices(row, OCTOBER) == ["0.3"]
    assert serialize_row(row)["sale_periods"] == [{"valid_from": OCTOBER}]


def test_a_program_imported_from_a_later_month_keeps_that_month():
    row = import_program("2027-01-01", "2027-01-01")
    load_first_seed_version()
    assert list_prices(row, "2027-01-01") == ["0.3"]
    assert not row.terms.last().exit_fees.exists()
