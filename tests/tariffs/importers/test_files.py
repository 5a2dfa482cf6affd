import io
import tracemalloc
import zipfile

import pytest
import xlsxwriter
from django.core.management import CommandError

from tariffs.importers.files import convert_pasted_table
from tariffs.models import CatalogueVersion, Flag, Terms
from tariffs.parsing import child_process
from tests.oversized_workbooks import build_workbook_with_empty_cells
from tests.tariffs.admin.helpers import REGRESSION_FILES
from tests.tariffs.importers.helpers import (
    FIXED,
    TIERED,
    build_floating_row,
    get_ranking_status,
    import_and_roll_back,
    load_imported_programs,
)
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv, encode_xlsx

GRID = build_grid(
    build_row(price=TIERED.format("0.1", "0.2")),
    build_floating_row(price_discounted="0.15", price_condition="Συνέπεια"),
)


FILE_VARIANTS = {
    "semicolons, commas, Greek Windows": encode_csv(
        [[cell.replace(".", ",") for cell in row] for row in GRID], "windows-1253", delimiter=";"
    ),
    "Unicode text": encode_csv(GRID, "utf-16", delimiter="\t"),
    "a byte-order mark, a title and empty rows": encode_csv(
        [["Τιμολόγια"], [], GRID[0], [""] * 11, *GRID[1:], []], "utf-8-sig"
    ),
    "reordered": encode_csv([row[::-1] for row in GRID]),
    "upper-case headings": encode_csv([[cell.upper() for cell in GRID[0]], *GRID[1:]]),
    "steps without a slash": encode_csv([[cell.replace(" / ", " ") for cell in row] for row in GRID]),
    "a workbook": encode_xlsx([["Τιμολόγια"], *GRID]),
}


@pytest.mark.parametrize("content", FILE_VARIANTS.values(), ids=FILE_VARIANTS)
def test_every_file_variant_imports_the_same_programs(import_table, content):
    expected = import_and_roll_back(lambda: import_table(content=encode_csv(GRID)))
    assert len(expected) == 2
    assert import_and_roll_back(lambda: import_table(content=content)) == expected


def build_zip(name, content):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return output.getvalue()


INVALID_FILES = {
    "is empty": b"",
    "no rows": encode_csv(GRID[:1]),
    "lacks these columns: Πάροχος": encode_csv([row[1:] for row in GRID]),
    "more cells than the header": encode_csv(GRID) + b"Test,X,5,00,0,2,,,,,12,,blue",
    "cut short": encode_csv(GRID) + b'Test,"X',
    "for the month “11”": encode_csv(build_grid(build_row(month="11"))),
    "larger than 10 MB": b"x" * 10_000_001,
    "more than 20,000 rows": encode_csv(GRID[:1] + GRID[1:2] * 20_001),
    "Unzipped": build_zip("xl/workbook.xml", b" " * 10_000_001),
    "not a readable XLSX": encode_xlsx(GRID)[:900],
    "neither a CSV nor an XLSX": b"%PDF-1.7",
}


@pytest.mark.parametrize("cause", INVALID_FILES)
def test_invalid_file_is_rejected_with_its_cause_and_changes_nothing(import_table, cause):
    token = CatalogueVersion.objects.get().token
    with pytest.raises(CommandError, match=cause) as error:
        import_table(content=INVALID_FILES[cause])
    assert (error.value.returncode, CatalogueVersion.objects.get().token) == (2, token)


PASTED_GRID = [
    row[::-1]
    for row in build_grid(
        build_row(price=TIERED.format("0.1", "0.2"), notes='"Δώρο" 10 €'), build_floating_row()
    )
]
PASTED_TEXT = "\r\n".join("\t".join(row) for row in PASTED_GRID)
PASTED_VARIANTS = {
    "plain": PASTED_TEXT,
    "under the page's heading": f"Τιμολόγια\r\n\r\n{PASTED_TEXT}\r\n",
    "line breaks in cells": PASTED_TEXT.replace(" 101KWh", "\r\n101KWh").replace(" (€", "\r\n(€"),
    "from a spreadsheet": PASTED_TEXT.replace(
        TIERED.format("0.1", "0.2"), '"0KWh - 100KWh / 0.1\n101KWh + / 0.2"'
    ),
    "as CSV": encode_csv(PASTED_GRID).decode(),
}


@pytest.mark.parametrize("text", PASTED_VARIANTS.values(), ids=PASTED_VARIANTS)
def test_pasted_table_imports_the_same_programs_as_csv(import_table, text):
    expected = import_and_roll_back(lambda: import_table(content=encode_csv(PASTED_GRID)))
    assert len(expected) == 2
    assert import_and_roll_back(lambda: import_table(content=convert_pasted_table(text))) == expected


def build_workbook(write_sheet, sheet_count=1):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        for _ in range(sheet_count):
            write_sheet(book.add_worksheet())
    return output.getvalue()


def test_xlsx_error_cell_is_flagged_and_stores_no_terms(import_table):
    output = import_table(content=(REGRESSION_FILES / "error-cell-register.xlsx").read_bytes())
    assert "holds an error" in output
    assert Flag.objects.filter(program__supplier__slug="nrg", code="unreadable").exists()
    assert not Terms.objects.filter(program__supplier__slug="nrg").exists()


@pytest.mark.parametrize("column", ["price_condition", "notes", "standing_discounted"])
@pytest.mark.parametrize("error", ["#N/A", "#Δ/Υ", "#ΤΙΜΗ!", "#DIV/0!", "#####"])
def test_csv_error_cell_quarantines_the_program(import_table, api, column, error):
    import_table(build_row(**{column: error}))
    assert get_ranking_status(api, FIXED) == "held"


def test_error_value_is_not_a_program_name(import_table):
    import_table(build_row(), build_row("#REF!"))
    assert list(load_imported_programs()) == [FIXED]


def test_merged_cell_applies_to_every_row_it_spans(import_table):
    import_table(content=(REGRESSION_FILES / "merged-condition.xlsx").read_bytes())
    needs = Terms.objects.filter(program__name__startswith="Δοκιμή").values_list("energy_discount_needs")
    assert list(needs) == [("direct_debit",), ("direct_debit",)]


def test_sparse_workbook_is_rejected_with_bounded_memory(import_table):
    content = build_workbook(
        lambda sheet: (sheet.write("A1", "x"), sheet.write("GR20000", "x")), sheet_count=20
    )
    tracemalloc.start()
    with pytest.raises(CommandError, match="lacks these columns"):
        import_table(content=content)
    _current, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30_000_000


def test_workbook_over_the_memory_limit_is_rejected(import_table, monkeypatch):
    monkeypatch.setattr(child_process, "MAX_MEMORY_BYTES", 200 * 2**20)  # a lower limit keeps the test fast
    with pytest.raises(CommandError, match="too large to read"):
        import_table(content=build_workbook_with_empty_cells(2_400_000))


def test_control_characters_are_stripped_from_names(import_table):
    import_table(build_row("Στα\u202eθε\x07ρό\u200b"))
    assert load_imported_programs()[FIXED]["name"] == "Σταθερό"
