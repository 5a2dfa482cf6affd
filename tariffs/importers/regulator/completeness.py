"""Decides for which suppliers a file is a complete table, so that their absent offers leave the ranking.

No file states that it is complete, so its rows are compared with the stored programs.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from tariffs.changes.availability import is_on_sale
from tariffs.changes.serialization import Record
from tariffs.models import Program

# The regulator drops old rows, so even a complete table lacks some programs of the previous one.
MIN_FILE_COVERAGE = 0.8
MIN_SUPPLIER_COVERAGE = 0.5
REFERENCE_MONTH_COUNT = 12


def is_expected_in_table(program: Record) -> bool:
    """Return whether `program` is published, on sale and not hourly. The table never lists an hourly program."""
    return (
        program.get("state") == Program.State.PUBLISHED
        and is_on_sale(program)
        and program["colour"] != Program.Colour.ORANGE
    )


def find_complete_suppliers(
    listed: Sequence[Record], stored: Sequence[Record], *, is_page: bool
) -> frozenset[str]:
    """Return the slugs of the suppliers for which `listed`, one month's programs in file order, is complete.

    A page may lack suppliers that have not filed the month yet. A table that lacks many is a fragment.
    """
    listed_slugs = {program["slug"] for program in listed}
    suppliers = {program["supplier"] for program in listed}
    reference = _list_reference_programs(stored)
    on_sale = [program for program in stored if is_expected_in_table(program)]

    def is_covered(programs: Collection[Record], min_share: float) -> bool:
        return sum(program["slug"] in listed_slugs for program in programs) >= min_share * len(programs)

    for programs in (reference, on_sale):
        expected = [program for program in programs if not is_page or program["supplier"] in suppliers]
        if not is_covered(expected, MIN_FILE_COVERAGE):
            return frozenset()
    if not is_page and any(program["supplier"] not in suppliers for program in reference):
        suppliers -= {
            program["supplier"] for program in listed[-1:]
        }  # the table may be truncated in its rows
    return frozenset(
        supplier
        for supplier in suppliers
        if is_covered(
            [program for program in on_sale if program["supplier"] == supplier], MIN_SUPPLIER_COVERAGE
        )
    )


def _list_reference_programs(stored: Sequence[Record]) -> list[Record]:
    """Return the programs of the latest stored month that has about as many rows as the largest recent one."""
    row_counts = Counter(listing["month"] for program in stored for listing in program.get("listings", []))
    months = sorted(row_counts, reverse=True)[:REFERENCE_MONTH_COUNT]
    min_row_count = MIN_FILE_COVERAGE * max((row_counts[month] for month in months), default=0)
    reference_month = next((month for month in months if row_counts[month] >= min_row_count), None)
    return [
        program
        for program in stored
        if any(listing["month"] == reference_month for listing in program.get("listings", []))
    ]
