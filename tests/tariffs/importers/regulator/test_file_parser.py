"""The months and the `seen_on` date of a regulator file. Today is 25 December 2026."""

from datetime import date

import pytest
from django.core.management import CommandError

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.regulator.file_parser import parse_regulator_file
from tests.factories import TODAY
from tests.tariffs.regulator_files import build_grid, build_page_row, build_row, encode_csv, encode_page

pytestmark = pytest.mark.django_db


def parse_page(*months, **options):
    return parse_regulator_file(
        encode_page(*(build_page_row(month=month) for month in months)), "household", today=TODAY, **options
    )


def test_seen_on_defaults_to_today_for_a_current_page():
    file = parse_page("2026-12", "2026-10")
    assert (file.seen_on, list(file.rows)) == (TODAY, [date(2026, 10, 1), date(2026, 12, 1)])


def test_latest_month_may_precede_the_month_of_seen_on():
    assert parse_page("2026-11", seen_on=date(2026, 12, 1)).month == date(2026, 11, 1)


def test_future_rows_do_not_advance_the_latest_month():
    assert parse_page("2026-12", "2027-01").month == date(2026, 12, 1)


def test_row_with_a_mistyped_year_is_rejected():
    file = parse_page("2026-12", "2062-12", "206-12")
    assert (list(file.rows), [problem.row for problem in file.rejected_rows]) == ([date(2026, 12, 1)], [2, 3])


@pytest.mark.parametrize(
    ("latest_month", "options", "cause"),
    [
        ("2026-11", {}, "day on which it was saved"),
        ("2026-12", {"seen_on": date(2026, 12, 26)}, "future"),
        ("2026-12", {"seen_on": date(2026, 11, 9)}, "cannot show"),
        ("2026-10", {"seen_on": date(2026, 12, 1)}, "cannot show"),
        ("2026-12", {"month": date(2026, 9, 1)}, "no rows for 09/2026"),
    ],
)
def test_inconsistent_seen_on_or_month_is_rejected(latest_month, options, cause):
    with pytest.raises(CatalogueValidationError, match=cause):
        parse_page(latest_month, **options)


def test_rendered_page_with_only_old_rows_is_rejected():
    content = b"<!-- saved from url=(0014)about:internet -->" + encode_page(build_page_row(month="2024-01"))
    with pytest.raises(CatalogueValidationError, match="HTML only"):
        parse_regulator_file(content, "household", today=TODAY)


def test_table_requires_a_month():
    with pytest.raises(CatalogueValidationError, match="needs its month"):
        parse_regulator_file(encode_csv(build_grid(build_row())), "household", today=TODAY)


@pytest.mark.parametrize(("option", "value"), [("month", "2026-13"), ("seen-on", "yesterday")])
def test_invalid_option_error_names_the_option_and_value(import_page, option, value):
    with pytest.raises(CommandError, match=f"--{option}.*'{value}'"):
        import_page(build_page_row(), **{option.replace("-", "_"): value})


def test_month_cell_over_the_integer_digit_limit_is_rejected():
    content = encode_csv(build_grid(build_row(month="1" * 5000)))
    with pytest.raises(CatalogueValidationError, match="2026-12"):
        parse_regulator_file(content, "household", today=TODAY, month=date(2026, 12, 1))
