"""Parses XLSX sheets into grids of text. Call it only in a child process: openpyxl does not limit its memory."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum, auto
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_plain_number

from .tables import Grid

OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # an .xls file, or a password-protected workbook
WORKBOOK_SIGNATURES = (b"PK\x03\x04", OLE_SIGNATURE)
MAX_SHEETS = 20
MAX_COLUMNS = 200
# The text for a formula with no cached result. It matches `ERROR_VALUE`.
UNCALCULATED = "#UNCALCULATED!"
# #N/A, #REF!, #ΤΙΜΗ! and the like, and the #### of a column that is too narrow.
ERROR_VALUE = re.compile(r"#(N/A|Δ/Υ|[\w/.]+[!?]|#+)")

FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
ROW = re.compile(rb"<(?:\w+:)?(row)\b([^<>]*)>")
ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)\b([^<>]*)>\s*(" + FORMULA.pattern + rb")?")
ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
MERGED_CELLS = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
# A writer that does not calculate formulas caches 0 for each, and sets this attribute.
FULL_CALC_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")

# The parts of a number format that are not placeholders: quoted and escaped text, colours and locales.
FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]')
AMBIGUOUS_NUMBER = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")  # 85.125 could also mean 85,125


class DatePrecision(Enum):
    SECOND = auto()
    DAY = auto()
    DISPLAYED = auto()  # a month if the cell's number format has no day, and otherwise a day


def is_spreadsheet_error(cell: str) -> bool:
    """Return whether `cell` is a spreadsheet's error value. A CSV export has the same text."""
    return bool(ERROR_VALUE.fullmatch(cell))


def read_all_sheets(content: bytes, max_unzipped: int) -> list[list[tuple[str, ...]]]:
    """Return every sheet's rows as lists, without trailing empty cells."""
    return [list(map(_trim_row, grid)) for grid in iter_sheet_grids(content, max_unzipped, DatePrecision.DAY)]


def _trim_row(cells: list[str]) -> tuple[str, ...]:
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise ValidationError(_("The file has more than %(limit)s columns.") % {"limit": MAX_COLUMNS})
    return tuple(cells)


def iter_sheet_grids(content: bytes, max_unzipped: int, date_precision: DatePrecision) -> Iterator[Grid]:
    """Yield a grid for each of the first `MAX_SHEETS` sheets. `max_unzipped` is a limit in bytes."""
    from openpyxl.reader.excel import ExcelReader  # lazy, so that web workers never load it

    if content.startswith(OLE_SIGNATURE):
        message = _("This is an old .xls workbook, or one with a password. Save it as plain XLSX or CSV.")
        raise ValidationError(message, "workbook")
    with _reject_corrupt_workbook():
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        if sum(member.file_size for member in reader.archive.infolist()) > max_unzipped:
            message = _("Unzipped, the file is larger than %(limit)s MB. Save it as CSV.")
            raise ValidationError(message % {"limit": max_unzipped // 10**6}, "workbook")
        reader.read()
        paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        is_calculated = not FULL_CALC_ON_LOAD.search(reader.archive.read(reader.parser.workbook_part_name))
        for sheet in reader.wb.worksheets[:MAX_SHEETS]:
            sheet.reset_dimensions()  # some writers store wrong dimensions, which would truncate the sheet
            yield _iter_sheet_rows(
                sheet.iter_rows(), reader.archive.open(paths[sheet.title]), is_calculated, date_precision
            )


def _iter_sheet_rows(
    rows: Iterable[Sequence[Any]], xml: IO[bytes], is_calculated: bool, date_precision: DatePrecision
) -> Grid:
    """Yield each row as text. A merged cell's text is repeated in every row that it spans."""
    with _reject_corrupt_workbook():
        formulas, merges = _scan_formulas_and_merges(xml)
        active_merges: dict[int, tuple[str, int]] = {}  # the text and the last row, by column
        for row, sheet_cells in enumerate(rows, 1):
            cells = [format_cell(cell, date_precision) for cell in sheet_cells]
            for column in formulas.get(row, []):
                result = sheet_cells[column].value
                if result is None or (result == 0 and not is_calculated):
                    cells[column] = UNCALCULATED
            for column, last_row in merges.get(row, []):
                active_merges[column] = cells[column] if column < len(cells) else "", last_row
            for column, (text, last_row) in active_merges.items():
                if row <= last_row:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            yield cells


def _scan_formulas_and_merges(
    xml: IO[bytes],
) -> tuple[dict[int, list[int]], dict[int, list[tuple[int, int]]]]:
    """Return the formula columns and the merges (column, last row), each by row number. Columns are 0-based.

    They come from the XML, since openpyxl provides neither while it streams a sheet's values.
    """
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    formulas, merges = defaultdict(list), defaultdict(list)
    row = column = 0
    for chunk in _iter_row_chunks(xml):
        for tag in (ROW_OR_CELL if FORMULA.search(chunk) else ROW).finditer(chunk):
            attributes = dict(ATTRIBUTE.findall(tag[2].decode()))
            coordinate = attributes.get("r")  # if absent, the position is the previous one plus 1
            if tag[1] == b"row":
                row, column = int(coordinate or row + 1), 0
                continue
            column = coordinate_to_tuple(coordinate)[1] if coordinate else column + 1
            if tag[3] and attributes.get("t") != "str":  # an empty string is a valid result
                formulas[row].append(column - 1)
        for reference in MERGED_CELLS.findall(chunk):
            left, top, _right, bottom = range_boundaries(reference.decode())
            merges[top].append((left - 1, bottom))
    return formulas, merges


def _iter_row_chunks(xml: IO[bytes]) -> Iterator[bytes]:
    """Yield chunks of about 1 MB that end at a row tag, so that the sheet is never fully in memory."""
    remainder = b""
    while block := xml.read(2**20):
        rows, last_tag, remainder = (remainder + block).rpartition(b"row>")
        yield rows + last_tag
    yield remainder


@contextmanager
def _reject_corrupt_workbook() -> Iterator[None]:
    try:
        yield
    except ValidationError, MemoryError:
        raise
    except Exception as error:  # openpyxl has no dedicated exception for a corrupt file
        message = _("This is not a readable XLSX workbook. Save it again, as XLSX or CSV.")
        raise ValidationError(message, "workbook") from error


def format_cell(cell: Any, date_precision: DatePrecision) -> str:
    """Return an openpyxl cell as text for the CSV parsers. XLSX stores 30% as 0.3, and a month as its first day."""
    match value := cell.value:
        case None:
            return ""
        case int() | float() if "%" in _get_placeholders(cell):
            return f"{_format_float(value * 100)}%"
        case float():
            return _format_float(value)
        case timedelta():
            return _format_duration(value)
        case time():
            return _format_duration(datetime.combine(date.min, value) - datetime.min)
        case datetime() if date_precision is DatePrecision.SECOND:
            if value.year == 1900:  # a time of 24:00 or later, with no date
                return _format_duration(value - datetime(1899, 12, 31))
            return f"{value + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
        case date():
            is_month = date_precision is DatePrecision.DISPLAYED and "d" not in _get_placeholders(cell)
            return f"{value:%Y-%m}" if is_month else f"{value:%Y-%m-%d}"
    return str(value)


def _get_placeholders(cell: Any) -> str:
    return FORMAT_LITERAL.sub("", cell.number_format).lower()


def _format_float(number: float) -> str:
    """Round away floating-point noise, and add a zero where the point could be read as a thousands separator."""
    text = format_plain_number(Decimal(f"{round(number, 15):.15g}"))
    return f"{text}0" if AMBIGUOUS_NUMBER.fullmatch(text) else text


def _format_duration(duration: timedelta) -> str:
    hours, minutes = divmod(round(duration / timedelta(minutes=1)), 60)
    return f"{hours}:{minutes:02}"
