"""Today is 25 December 2026, so October and earlier months are past once a later month is imported."""

from itertools import permutations

import pytest

from tariffs.models import SalePeriod
from tests.tariffs.importers.helpers import FIXED, import_and_roll_back, load_imported_programs
from tests.tariffs.regulator_files import build_row


def list_sale_periods(program):
    return [(period["valid_from"], period.get("valid_until")) for period in program.get("sale_periods", [])]


@pytest.fixture
def import_availability(import_table):
    return lambda month, on_sale: import_table(build_row(on_sale=on_sale), month=month, flags=[])


def test_sale_periods_are_independent_of_the_import_order(import_availability):
    on_sale_by_month = {"2026-09": "yes", "2026-10": "no", "2026-11": "yes"}
    for order in permutations(on_sale_by_month):
        programs = import_and_roll_back(
            lambda order=order: [import_availability(month, on_sale_by_month[month]) for month in order]
        )
        assert list_sale_periods(programs[FIXED]) == [("2026-09-01", "2026-10-01"), ("2026-11-01", None)], (
            order
        )


def test_past_month_adds_a_sale_period_for_that_month_only(import_availability):
    import_availability("2026-12", "no")
    import_availability("2025-06", "yes")
    program = load_imported_programs()[FIXED]
    assert (list_sale_periods(program), program["availability"]) == ([("2025-06-01", "2025-07-01")], "closed")


def test_offer_listed_only_in_a_past_month_has_unknown_availability(import_table):
    import_table(build_row("Άλλο"))
    import_table(build_row(), month="2025-06")
    assert load_imported_programs()[FIXED]["availability"] == "unknown"


def test_past_month_does_not_close_a_current_offer(import_availability):
    import_availability("2026-12", "yes")
    import_availability("2025-06", "no")
    assert list_sale_periods(load_imported_programs()[FIXED]) == [("2026-12-01", None)]


def test_offer_not_seen_this_month_closes_at_the_month_start(import_availability):
    import_availability("2026-11", "yes")
    import_availability("2026-12", "no")
    assert list_sale_periods(load_imported_programs()[FIXED]) == [("2026-11-01", "2026-12-01")]


def test_offer_seen_earlier_this_month_closes_today(import_availability):
    import_availability("2026-12", "yes")
    import_availability("2026-12", "no")
    assert list_sale_periods(load_imported_programs()[FIXED]) == [("2026-12-01", "2026-12-25")]


@pytest.mark.parametrize("on_sale", ["yes", "no"])
def test_mid_month_period_boundary_is_preserved(import_availability, on_sale):
    import_availability("2026-12", "no")
    import_availability("2025-06", "yes")
    SalePeriod.objects.filter(program__slug=FIXED).update(valid_until="2025-07-10")
    import_availability("2025-07", on_sale)
    assert list_sale_periods(load_imported_programs()[FIXED]) == [("2025-06-01", "2025-07-10")]


def test_reimport_does_not_restore_a_deleted_sale_period(import_availability):
    import_availability("2026-12", "no")
    import_availability("2025-06", "yes")
    SalePeriod.objects.filter(program__slug=FIXED).delete()
    import_availability("2025-06", "yes")
    assert list_sale_periods(load_imported_programs()[FIXED]) == []


def test_open_offer_without_periods_gets_one_from_its_latest_listing(import_availability):
    import_availability("2026-11", "yes")
    SalePeriod.objects.filter(program__slug=FIXED).delete()
    import_availability("2025-06", "yes")
    assert list_sale_periods(load_imported_programs()[FIXED]) == [
        ("2025-06-01", "2025-07-01"),
        ("2026-11-01", None),
    ]
