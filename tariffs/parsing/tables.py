"""Decodes text, splits CSV into grids, and finds a table's header among a file's grids."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from math import inf
from typing import NamedTuple

from charset_normalizer import from_bytes
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .names import fold_text

type Grid = Iterator[list[str]]  # a lazy iterator over all rows, including empty ones
type NumberedRow = tuple[int, list[str]]  # the 1-based row number and the cells
# The accepted headings by column name. Error messages use the first heading.
type ColumnHeadings = Mapping[str, Sequence[str]]

MAX_HEADER_SEARCH_ROWS = 40  # non-empty rows to search, since a title may precede the header
LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
BOM_AND_EOF = "\ufeff\x1a"  # Windows tools write a byte-order mark, and sometimes a final Ctrl-Z
SEPARATORS = ";\t,|"
ENCODINGS = ["utf_8", "utf_16", "cp1253"]  # in order of preference


def decode_text(content: bytes) -> str | None:
    """Return `content` as text, or None if it is valid in none of `ENCODINGS`."""
    matches = from_bytes(content, cp_isolation=ENCODINGS, threshold=1.0, preemptive_behaviour=False)
    # Not matches.best(): on a short file, its score can rank UTF-8 misread as Windows-1253 first.
    match = min(matches, key=lambda match: ENCODINGS.index(match.encoding), default=None)
    return None if match is None else str(match).strip(BOM_AND_EOF)


def parse_csv_grids(text: str, *, strict: bool) -> list[Grid]:
    """Return one grid for each of `SEPARATORS`. With `strict`, iterating raises on a stray quotation mark."""
    return [_iter_csv_rows(text, separator, strict) for separator in SEPARATORS]


def _iter_csv_rows(text: str, separator: str, strict: bool) -> Grid:
    lines = (line[0].strip(BOM_AND_EOF) for line in LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        yield from reader
    except csv.Error as error:
        message = _("Line %(line)s is not valid CSV (%(cause)s). Is the file cut short?")
        raise ValidationError(message % {"line": reader.line_num, "cause": error}, "csv") from error


class HeaderSearch:
    """Buffers the first `MAX_HEADER_SEARCH_ROWS` non-empty rows of `grid`, and searches them for a header."""

    def __init__(self, grid: Grid) -> None:
        self._remaining_rows = ((number, cells) for number, cells in enumerate(grid, 1) if any(cells))
        self.top_rows: list[NumberedRow] = []
        self._csv_error: ValidationError | None = None
        try:
            for row in islice(self._remaining_rows, MAX_HEADER_SEARCH_ROWS):
                self.top_rows.append(row)
        except ValidationError as error:
            if error.code != "csv":
                raise
            self._csv_error = error  # deferred, since the grid may be split at the wrong separator

    def find_headers[H](self, parse_header: Callable[[list[NumberedRow]], H | None]) -> Iterator[H]:
        """Yield each header, top first. `parse_header` gets a candidate row and the buffered rows after it."""
        return filter(None, (parse_header(self.top_rows[index:]) for index in range(len(self.top_rows))))

    def iter_rows_after(self, row_number: int) -> Iterator[NumberedRow]:
        yield from (row for row in self.top_rows if row[0] > row_number)
        if self._csv_error:
            raise self._csv_error
        yield from self._remaining_rows


class TableHeader(NamedTuple):
    row_number: int  # 1-based
    names: list[str]  # the column name at each index; empty for an unknown column
    headings: list[str]  # the source text

    @property
    def known_names(self) -> set[str]:
        return set(self.names) - {""}

    def is_complete(self, required: Collection[str]) -> bool:
        """Return whether every `required` column is present. A single match may be a title, so two are needed."""
        return self.known_names.issuperset(required) and len(self.known_names) > 1

    def is_repeated_in(self, cells: Sequence[str]) -> bool:
        """Return whether `cells` repeats the header, as each page of a paginated report does."""
        columns = zip_longest(self.names, self.headings, cells, fillvalue="")
        return all(
            _build_heading_key(heading) == _build_heading_key(cell) for name, heading, cell in columns if name
        )


def find_table(
    grids: Iterable[Grid], columns: ColumnHeadings, required: Collection[str]
) -> tuple[TableHeader, Iterator[NumberedRow]]:
    """Return the header and the rows under it, without repeats of the header. Raises ValidationError."""
    names = {
        _build_heading_key(heading): name
        for name, headings in columns.items()
        for heading in (*headings, name)
    }
    headers = {search: _choose_header(search, names, required) for search in map(HeaderSearch, grids)}
    search = max(headers, key=lambda candidate: len(headers[candidate].known_names))
    header = headers.pop(search)
    if missing := [columns[name][0] for name in required if name not in header.names]:
        raise ValidationError(_("The header lacks these columns: %(names)s.") % {"names": "; ".join(missing)})
    if any(other.is_complete(required) for other in headers.values()):
        raise ValidationError(_("More than one sheet has this table. Keep only the one to import."))
    for name, headings in columns.items():
        if header.names.count(name) > 1:
            raise ValidationError(_("The column “%(name)s” appears twice.") % {"name": headings[0]})
    rows = search.iter_rows_after(header.row_number)
    return header, (row for row in rows if not header.is_repeated_in(row[1]))


def _build_heading_key(heading: str) -> str:
    return "".join(filter(str.isalnum, fold_text(heading[:200])))


def _choose_header(search: HeaderSearch, names: Mapping[str, str], required: Collection[str]) -> TableHeader:
    """Return the first row with every `required` column, or else the row with the most known columns."""

    def parse_header(rows: list[NumberedRow]) -> TableHeader:
        number, cells = rows[0]
        headings = cells[:1000]
        return TableHeader(number, [names.get(_build_heading_key(cell), "") for cell in headings], headings)

    return max(
        search.find_headers(parse_header),
        key=lambda header: inf if header.is_complete(required) else len(header.known_names),
        default=TableHeader(0, [], []),
    )
