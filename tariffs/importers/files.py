"""Parses the CSV files, XLSX files and pasted tables that staff import into rows keyed by column name."""

import csv
import io
from collections.abc import Collection, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.formatting.numbers import format_number
from tariffs.parsing.child_process import ResourceLimitError, run_in_child_process
from tariffs.parsing.names import sanitize_text
from tariffs.parsing.tables import (
    ColumnHeadings,
    Grid,
    NumberedRow,
    TableHeader,
    decode_text,
    find_table,
    parse_csv_grids,
)
from tariffs.parsing.workbooks import MAX_COLUMNS, OLE_SIGNATURE, read_all_sheets

MAX_TABLE_BYTES = 10_000_000
MAX_ROWS = 20_000


class TableRow(NamedTuple):
    number: int  # 1-based, as in a spreadsheet
    cells: dict[str, str]


def validate_file_size(size: int, limit: int = MAX_TABLE_BYTES) -> None:
    if size > limit:
        raise CatalogueValidationError(_("The file is larger than %(limit)s MB.") % {"limit": limit // 10**6})


def validate_row_count(row_count: float) -> None:
    if row_count > MAX_ROWS:
        message = _("The file has more than %(limit)s rows.")
        raise CatalogueValidationError(message % {"limit": format_number(MAX_ROWS)})


def read_import_file(path: Path, limit: int = MAX_TABLE_BYTES) -> bytes:
    """Read at most `limit` + 1 bytes, which is enough for `validate_file_size` to reject a larger file."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise CatalogueValidationError(f"{path}: {error.strerror}") from error


def parse_table(content: bytes, columns: ColumnHeadings, required: Collection[str]) -> list[TableRow]:
    try:
        return _parse_rows(*find_table(_parse_grids(content), columns, required))
    except ValidationError as error:
        raise CatalogueValidationError(error.messages[0]) from error


def _parse_grids(content: bytes) -> list[Grid]:
    """Return the candidate grids: one for each sheet of a workbook, or for each separator of a text file."""
    validate_file_size(len(content))
    if content.startswith(b"PK"):
        try:
            sheets = run_in_child_process(read_all_sheets, content, MAX_TABLE_BYTES)
        except ResourceLimitError:
            raise CatalogueValidationError(_("The workbook is too large to read. Save it as CSV.")) from None
        return [map(list, rows) for rows in sheets or [[]]]
    if content.startswith((OLE_SIGNATURE, b"%PDF", b"\x1f\x8b")):
        raise CatalogueValidationError(_("This is neither a CSV nor an XLSX file. Save it as one of those."))
    text = decode_text(content)
    if text is None:
        raise CatalogueValidationError(
            _("The file's encoding is not UTF-8, UTF-16 or Windows-1253. Save it as CSV UTF-8.")
        )
    if not text.strip():
        raise CatalogueValidationError(_("The file is empty."))
    return parse_csv_grids(text, strict=True)


def _parse_rows(header: TableHeader, numbered_rows: Iterator[NumberedRow]) -> list[TableRow]:
    rows: list[TableRow] = []
    for number, cells in numbered_rows:
        if not "".join(cells).strip():
            continue
        validate_row_count(len(rows) + 1)
        rows.append(_parse_row(number, cells, header))
    if not rows:
        raise CatalogueValidationError(_("The file has a header and no rows."))
    return rows


def _parse_row(number: int, cells: list[str], header: TableHeader) -> TableRow:
    cells = [sanitize_text(cell) for cell in cells]
    if any(cells[len(header.names) :]):
        message = _("Row %(row)s has more cells than the header. Is a separator or a decimal comma unquoted?")
        raise CatalogueValidationError(message % {"row": number})
    columns = zip_longest(header.names, cells, fillvalue="")
    return TableRow(number, {name: cell for name, cell in columns if name})


def convert_pasted_table(text: str) -> bytes:
    """Convert text copied from a browser or a spreadsheet to a CSV file.

    A browser separates cells with tabs and rows with line breaks, and quotes nothing. A cell may contain line
    breaks too, so row boundaries are found by counting tabs.
    """
    segments = text.replace("\r\n", "\n").strip("\n").split("\t")
    tabs_per_row = _count_tabs_per_row(segments)
    if tabs_per_row is None:
        return text.encode()  # `parse_table` reports any error
    _page_heading, _break, first_cell = segments[0].rpartition("\n")
    rows = [[first_cell]]
    for index, segment in enumerate(segments[1:], 1):
        if index % tabs_per_row == 0 and index < len(segments) - 1:
            last_cell, _break, first_cell = segment.rpartition("\n")
            rows[-1].append(_unquote_cell(last_cell))
            rows.append([_unquote_cell(first_cell)])
        else:
            rows[-1].append(_unquote_cell(segment))
    output = io.StringIO()
    csv.writer(output, delimiter="\t").writerows(rows)
    return output.getvalue().encode()


def _count_tabs_per_row(segments: list[str]) -> int | None:
    """Return the smallest tab count at which every row ends at a line break, or None."""
    tab_count = len(segments) - 1
    for count in range(1, min(tab_count, MAX_COLUMNS)):
        if tab_count % count == 0 and all("\n" in segment for segment in segments[count:-1:count]):
            return count
    return None


def _unquote_cell(cell: str) -> str:
    """Remove the quotes that a spreadsheet, unlike a browser, adds to a cell with a line break."""
    if "\n" in cell and cell.startswith('"') and cell.endswith('"'):
        return cell[1:-1].replace('""', '"')
    return cell
