import re
from datetime import date, datetime
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from xlsxwriter import Workbook

from tariffs.parsing.workbooks import (
    OLE_SIGNATURE,
    UNCALCULATED,
    DatePrecision,
    iter_sheet_grids,
    read_all_sheets,
)
from tests.meter_files import build_meter_workbook
from tests.oversized_workbooks import build_workbook_with_xml


@pytest.mark.parametrize(
    ("value", "number_format", "precision", "expected"),
    [
        (0.3, "0%", DatePrecision.DAY, "30%"),
        (30, '0"%"', DatePrecision.DAY, "30"),
        (85.125, "General", DatePrecision.DAY, "85.1250"),
        (0.145, "General", DatePrecision.DAY, "0.145"),
        (0.1 + 0.2 - 0.3, "General", DatePrecision.DAY, "0"),
        (date(2027, 3, 1), "[Red]mmm-yy", DatePrecision.DISPLAYED, "2027-03"),
        (date(2027, 3, 1), "dd/mm/yyyy", DatePrecision.DISPLAYED, "2027-03-01"),
        (date(2027, 3, 15), "mmm-yy", DatePrecision.DAY, "2027-03-15"),
        (datetime(2027, 3, 1, 0, 14, 59, 900_000), "dd/mm/yyyy", DatePrecision.SECOND, "2027-03-01 00:15:00"),
        (0.25, "hh:mm", DatePrecision.SECOND, "6:00"),
        (1, "hh:mm", DatePrecision.SECOND, "24:00"),
    ],
)
def test_cell_text_follows_number_format_and_date_precision(value, number_format, precision, expected):
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.add_worksheet().write(0, 0, value, book.add_format({"num_format": number_format}))
    assert list(next(iter_sheet_grids(file.getvalue(), 10**6, precision))) == [[expected]]


def test_uncalculated_formula_is_detected_after_the_first_chunk():
    file = BytesIO()
    with Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x" * 30_000] * 40 + ["=1+1"])
    assert list(next(iter_sheet_grids(file.getvalue(), 10**7, DatePrecision.DAY)))[-1] == [UNCALCULATED]


@pytest.mark.parametrize(
    ("cached_result", "expected"), [(0, UNCALCULATED), (0.145, "0.145"), ("#N/A", "#N/A")]
)
def test_formula_is_parsed_as_its_cached_result(cached_result, expected):
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.add_worksheet().write_formula("A1", "=B1*2", None, cached_result)
    assert read_all_sheets(file.getvalue(), 10**6) == [[(expected,)]]


@pytest.mark.parametrize(("cell", "expected"), [('r="B1"', ("", UNCALCULATED)), ('r="B1" t="str"', ())])
def test_missing_formula_result_differs_from_an_empty_string(cell, expected):
    xml = f'<row r="1"><c {cell}><f>A1</f><v/></c></row>'.encode()
    assert read_all_sheets(
        build_workbook_with_xml("xl/worksheets/sheet1.xml", b"</sheetData>", xml), 10**6
    ) == [[expected]]


@pytest.mark.parametrize(
    "attribute_pattern", [rb' r="[A-Z]+\d+"', rb' r="\w+"'], ids=["cells", "cells and rows"]
)
def test_formula_is_found_without_coordinate_attributes(attribute_pattern):
    output = BytesIO()
    with (
        ZipFile(BytesIO(build_meter_workbook([["a", "b"], [1, "=A2+1"]]))) as source,
        ZipFile(output, "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, re.sub(attribute_pattern, b"", source.read(name)))

    assert read_all_sheets(output.getvalue(), 10**6) == [[("a", "b"), ("1", UNCALCULATED)]]


def test_xls_workbook_is_rejected_with_its_format_named():
    with pytest.raises(ValidationError, match=r"\.xls"):
        read_all_sheets(OLE_SIGNATURE + bytes(600), 10**6)
