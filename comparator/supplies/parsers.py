"""Parses a supply table. Uploads are parsed in a child process, so this module must not import models."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.parsing.names import fold_text, sanitize_text
from tariffs.parsing.tables import (
    ColumnHeadings,
    NumberedRow,
    TableHeader,
    decode_text,
    find_table,
    parse_csv_grids,
)
from tariffs.parsing.workbooks import WORKBOOK_SIGNATURES, DatePrecision, iter_sheet_grids

MAX_CELL_LENGTH = 1000  # longer cells are truncated
EMPTY_CELL_VALUES = ("", "-", "–", "—")
TOTAL_ROW_NAMES = {
    fold_text(name) for name in ("Total", "Totals", "Grand total", "Σύνολο", "Σύνολα", "Γενικό σύνολο")
}


class SupplyRow(NamedTuple):
    number: int  # 1-based, as in a spreadsheet
    name: str
    cells: dict[str, str]  # the non-empty cells, by parameter name
    has_extra_cells: bool = False  # beyond the last header column


class SupplyTable(NamedTuple):
    unknown_headings: list[str]
    rows: Iterator[SupplyRow]


def parse_supply_table(content: bytes, columns: ColumnHeadings, max_unzipped_bytes: int) -> SupplyTable:
    """Parse a CSV or XLSX file. Rows are parsed lazily, so iterating them may also raise ValidationError."""
    if not content:
        raise ValidationError(_("The file is empty."))
    if content.startswith(WORKBOOK_SIGNATURES):
        grids = list(iter_sheet_grids(content, max_unzipped_bytes, DatePrecision.DISPLAYED))
    elif content.startswith(b"%PDF") or (text := decode_text(content)) is None:
        raise ValidationError(_("This is neither a CSV nor an XLSX file. Save it as one of those."))
    else:
        grids = parse_csv_grids(text, strict=True)
    header, rows = find_table(grids, columns, required=["name"])
    if len(header.known_names) == 1:
        message = _("Beside the names, the header needs a column that we know, such as “%(name)s”.")
        raise ValidationError(message % {"name": columns["kwh"][0]})
    unknown_headings = (
        heading for name, heading in zip(header.names, header.headings, strict=True) if not name
    )
    return SupplyTable(list(filter(None, map(_clean_cell, unknown_headings))), _parse_rows(header, rows))


def parse_limited_table(
    content: bytes, columns: ColumnHeadings, max_unzipped_bytes: int, max_rows: int
) -> tuple[list[str], list[SupplyRow]]:
    """Return the unknown headings and all rows. Raises ValidationError above `max_rows` rows."""
    table = parse_supply_table(content, columns, max_unzipped_bytes)
    rows = list(islice(table.rows, max_rows + 1))
    if len(rows) > max_rows:
        raise ValidationError(
            _("The file has more than %(limit)s supplies. Split it, and send each part.")
            % {"limit": max_rows}
        )
    return table.unknown_headings, rows


def _parse_rows(header: TableHeader, rows: Iterator[NumberedRow]) -> Iterator[SupplyRow]:
    has_rows = False
    for number, texts in rows:
        cleaned_cells = (
            (name, _clean_cell(text)) for name, text in zip(header.names, texts, strict=False) if name
        )
        cells = {name: text for name, text in cleaned_cells if text not in EMPTY_CELL_VALUES}
        if cells and not _is_total_row(cells):
            has_rows = True
            has_extra_cells = any(text.strip() for text in texts[len(header.names) :])
            yield SupplyRow(number, cells.pop("name", ""), cells, has_extra_cells)
    if not has_rows:
        raise ValidationError(_("The file has a header and no rows."))


def _clean_cell(text: str) -> str:
    return sanitize_text(text[:MAX_CELL_LENGTH])


def _is_total_row(cells: dict[str, str]) -> bool:
    """Return whether the row is a totals row with no program. It would count every supply twice."""
    has_total_name = fold_text(cells.get("name", "")).rstrip(" :") in TOTAL_ROW_NAMES
    return has_total_name and cells.keys().isdisjoint({"current", "current_supplier"})
