"""Importing a past month adds history and does not change the current offers."""

from datetime import date

import pytest
from django.core.management import CommandError

from tariffs.importers.regulator.listings import build_import_month
from tests.tariffs.importers.helpers import FIXED, get_ranking_status, load_imported_programs
from tests.tariffs.regulator_files import build_row

INVALID_CELLS = [{"price": "145"}, {"price_discounted": "0.3"}, {"standing": "ρωτήστε μας"}]


@pytest.mark.parametrize(
    ("month", "latest_listing", "is_past"),
    [
        (10, "2026-11-01", True),
        (10, "2026-10-01", False),  # no later month is stored
        (11, "2026-12-01", False),  # last month's indexed prices are still arriving
    ],
)
def test_month_is_past_if_superseded_and_before_last_month(month, latest_listing, is_past):
    programs = [{"listings": [{"month": latest_listing}]}]
    assert build_import_month(date(2026, month, 1), date(2026, 12, 25), programs).is_past == is_past


@pytest.mark.parametrize("cells", [*INVALID_CELLS, {"colour": "green"}])
def test_past_month_problem_is_reported_without_a_flag(import_table, api, cells):
    import_table(build_row())
    assert "Not understood: 1" in import_table(build_row(**cells), month="2025-06")
    assert get_ranking_status(api, FIXED) == "ranked"


@pytest.mark.parametrize(
    "rows",
    [*([build_row(**cells)] for cells in INVALID_CELLS), [build_row(price="0.1"), build_row(price="0.3")]],
)
def test_past_month_invalid_price_is_excluded(import_table, rows):
    import_table(build_row())
    import_table(*rows, month="2025-06")
    assert [terms["valid_from"] for terms in load_imported_programs()[FIXED]["terms"]] == ["2026-12-01"]


def test_invalid_past_row_creates_no_program(import_table):
    import_table(build_row())
    import_table(build_row("Παλιό", price="145"), month="2025-06")
    assert list(load_imported_programs()) == [FIXED]


def test_past_month_does_not_report_current_offers_as_absent(import_table):
    import_table(build_row())
    assert "Absent, and left as they were: 0" in import_table(build_row("Παλιό"), month="2025-06")


def test_far_future_month_is_rejected(import_table):
    with pytest.raises(CommandError, match="12/2027 is far ahead"):
        import_table(build_row(), month="2027-12")
