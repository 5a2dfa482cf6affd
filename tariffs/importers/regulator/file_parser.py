"""Parses and dates a regulator file: one month's table as CSV or XLSX, or the saved page with every month."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.changes.page_dates import find_page_date
from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.files import TableRow, parse_table
from tariffs.models import Flag
from tariffs.parsing.dates import FIRST_YEAR, parse_month, parse_month_number
from tariffs.parsing.numbers import parse_localized_number
from tariffs.parsing.workbooks import is_spreadsheet_error
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.plausibility import MAX_MONTHS_AHEAD

from .offers import COLUMNS, REQUIRED_COLUMNS, RegulatorRow, RowProblem
from .row_parser import parse_regulator_row
from .saved_page import is_saved_page, parse_saved_page

MAX_NAME_LENGTH = 200
MAX_FILING_LEAD_TIME = timedelta(days=10)  # how long before a month its rows may be on the page


class ImportOptionError(CatalogueValidationError):
    """`option`, which is "month" or "seen_on", is missing or contradicts the file. Each interface names it."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


@dataclass
class RegulatorFile:
    customer: str
    month: date  # a table's month, or a page's latest month that has started
    rows: dict[date, list[RegulatorRow]]  # by month, oldest first
    seen_on: date | None  # the date on which it was saved; optional for a table
    rejected_rows: list[RowProblem] = field(default_factory=list)  # rows with no usable name or month
    page_digest: str = ""  # empty for a table
    imported_before: bool = False  # an identical page was imported with the same `seen_on`
    is_complete: bool = True  # False if the page was saved with only its visible rows
    is_partial: bool = False  # pasted, or declared by staff to lack rows
    replaces_rows: bool = True  # False if the stored rows of earlier months take precedence

    @property
    def is_page(self) -> bool:
        return bool(self.page_digest)


def parse_regulator_file(
    content: bytes, customer: str, *, today: date, month: date | None = None, seen_on: date | None = None
) -> RegulatorFile:
    """Parse `content`. A table requires `month`. For a page, `month` selects one month to import like a table."""
    if seen_on and seen_on > today:
        message = _("The file cannot have been saved on %(day)s, which is in the future.")
        raise ImportOptionError("seen_on", message % {"day": f"{seen_on:%d/%m/%Y}"})
    if is_saved_page(content):
        return _parse_page_file(content, customer, today, month, seen_on)
    if month is None:
        raise ImportOptionError(
            "month", _("A CSV or XLSX table needs its month. Only a saved page names its own.")
        )
    # A stored far-future month would supersede every real month, which would then raise no flags.
    if month > add_months(today, MAX_MONTHS_AHEAD):
        raise ImportOptionError(
            "month", _("%(day)s is far ahead. Is the year right?") % {"day": f"{month:%m/%Y}"}
        )
    rows = parse_table(content, COLUMNS, REQUIRED_COLUMNS)
    rows, rejected_rows = _partition_named_rows(
        [row for row in rows if _matches_segment(row.cells.get("segment", ""), customer)]
    )
    for row in rows:
        year, month_cell = row.cells.get("year", ""), row.cells.get("month", "")
        if not _matches_month(year, month_cell, month):
            values = {"row": row.number, "found": f"{month_cell} {year}".strip(), "month": f"{month:%Y-%m}"}
            raise CatalogueValidationError(
                _("Row %(row)s is for the month “%(found)s”, not %(month)s.") % values
            )
    if seen_on:
        _validate_seen_on(seen_on, month)
    return RegulatorFile(
        customer, month, {month: [parse_regulator_row(row) for row in rows]}, seen_on, rejected_rows
    )


def _parse_page_file(
    content: bytes, customer: str, today: date, selected_month: date | None, seen_on: date | None
) -> RegulatorFile:
    page = parse_saved_page(content)
    rows, rejected_rows = _partition_named_rows(page.rows)
    rows_by_month = defaultdict(list)
    for row in rows:
        month = _parse_row_month(row)
        if month and month <= add_months(today, 1):
            rows_by_month[month].append(row)
        else:
            text = f"{row.cells['month']}/{row.cells['year']}"
            rejected_rows.append(RowProblem(row.number, "month", Flag.Code.UNREADABLE, text))
    if not rows_by_month:
        raise CatalogueValidationError(
            _("No row of the page has a month that can be read. Has the page's layout changed?")
        )
    latest_month = max((month for month in rows_by_month if month <= today), default=min(rows_by_month))

    digest = hashlib.sha256(content).hexdigest()
    stored_seen_on = find_page_date(digest)
    seen_on = seen_on or stored_seen_on
    if not page.is_complete and add_months(latest_month, 2) <= (seen_on or today):
        raise CatalogueValidationError(
            _("This copy has only the rows that were visible. Save the page as “Web page, HTML only”.")
        )
    if seen_on is None and latest_month < today.replace(day=1):
        message = _(
            "The page's latest month is %(month)s, which is over. Give the day on which it was saved."
        )
        raise ImportOptionError("seen_on", message % {"month": f"{latest_month:%m/%Y}"})
    seen_on = seen_on or today
    _validate_seen_on(seen_on, latest_month)
    latest_month = max((month for month in rows_by_month if month <= seen_on), default=latest_month)
    if selected_month and selected_month not in rows_by_month:
        raise CatalogueValidationError(
            _("The page has no rows for %(month)s.") % {"month": f"{selected_month:%m/%Y}"}
        )
    return RegulatorFile(
        customer,
        latest_month,
        {
            month: list(map(parse_regulator_row, rows_by_month[month]))
            for month in sorted(rows_by_month)
            if selected_month in (None, month)
        },
        seen_on,
        rejected_rows,
        page_digest=digest,
        imported_before=seen_on == stored_seen_on,
        is_complete=page.is_complete,
        replaces_rows=selected_month is not None,
    )


def _validate_seen_on(seen_on: date, latest_month: date) -> None:
    """Allow `seen_on` until the end of the month after `latest_month`, since suppliers file a month's rows late."""
    if not latest_month - MAX_FILING_LEAD_TIME <= seen_on < add_months(latest_month, 2):
        message = _("The file's latest month is %(month)s, so it cannot show what was on sale on %(day)s.")
        raise ImportOptionError(
            "seen_on", message % {"month": f"{latest_month:%m/%Y}", "day": f"{seen_on:%d/%m/%Y}"}
        )


def _matches_segment(segment: str, customer: str) -> bool:
    return segment.lower() in ("", customer) or is_spreadsheet_error(segment)


def _partition_named_rows(rows: list[TableRow]) -> tuple[list[TableRow], list[RowProblem]]:
    """Return the rows with a valid supplier and program name, and a problem for each other row."""
    named_rows, problems = [], []
    for row in rows:
        for column in ("supplier", "program"):
            if not 0 < len(row.cells[column]) <= MAX_NAME_LENGTH or is_spreadsheet_error(row.cells[column]):
                problems.append(RowProblem(row.number, column, Flag.Code.UNREADABLE, row.cells[column]))
                break
        else:
            named_rows.append(row)
    if not named_rows:
        raise CatalogueValidationError(_("No row names a supplier and a program for this kind of customer."))
    return named_rows, problems


def _parse_row_month(row: TableRow) -> date | None:
    year, month = row.cells["year"], parse_month_number(row.cells["month"][:20])
    if month and len(year) == 4 and year.isdecimal() and int(year) >= FIRST_YEAR:
        return date(int(year), month, 1)
    return None


def _matches_month(year: str, month_cell: str, month: date) -> bool:
    try:
        if year and parse_localized_number(year, thousands=True) != month.year:
            return False
        if not month_cell or parse_month_number(month_cell) == month.month:
            return True
        if len(month_cell) > len("12.00"):  # too long for a month number, so it includes a year
            return parse_month(month_cell) == month
        return parse_localized_number(month_cell, thousands=False) == month.month
    except ValidationError:
        return False
