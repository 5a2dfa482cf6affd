"""Each home uses 3,600 kWh. It pays 1,068.85 on Alfa Green, and would pay 871.40 on Alfa Fixed."""

import csv
import re
from base64 import b64decode
from io import BytesIO, StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from openpyxl import load_workbook

from comparator.supplies import views
from tests.factories import build_terms
from tests.pages import extract_text, find_link

TWO_HOMES = "name,kwh,current\nFlat,3600,alfa-green\nCottage,3600,alfa-green\n"


@pytest.fixture
def upload_table(client):
    def upload_table(content):
        data = content.encode() if isinstance(content, str) else content
        return client.post("/supplies/", {"file": SimpleUploadedFile("supplies", data)})

    return upload_table


@pytest.fixture
def run_command(db, tmp_path):
    def run_compare_supplies(content, output="out.csv"):
        (tmp_path / "in.csv").write_text(content)
        status = 0
        try:
            call_command(
                "compare_supplies",
                tmp_path / "in.csv",
                output=tmp_path / output,
                stdout=StringIO(),
                stderr=StringIO(),
            )
        except CommandError as error:
            status = error.returncode
        return status, tmp_path / output

    return run_compare_supplies


def read_csv_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def extract_workbook(page):
    return load_workbook(BytesIO(b64decode(re.search(r'base64,([^"]+)"', page.content.decode())[1])))


def test_page_shows_each_recommendation_with_its_link_and_the_total(upload_table, client):
    page = upload_table(TWO_HOMES)
    assert "€395" in page.context["summary"][0]  # 2 × 197.45
    assert page.context["summary"][0] in extract_text(page)
    ranking_page = client.get(find_link(page, "Cottage"))
    expected = [ranking_page.context["recommendation"][name] for name in ("headline", "amount", "period")]
    assert page.context["results"][1]["recommendation"][:3] == expected
    assert expected[1] == "€197"
    assert " ".join(expected) in extract_text(page)


def test_workbook_savings_sum_to_the_total_and_names_stay_text(upload_table):
    page = upload_table(TWO_HOMES.replace("Flat", "=1+1") + "<b>Happy,3600,alfa-fixed\n")
    _header, *rows = extract_workbook(page).worksheets[0].iter_rows()
    assert [row[3].value for row in rows] == [197.45, 197.45, None]
    assert (rows[0][0].value, rows[0][0].data_type) == ("=1+1", "s")
    assert "&lt;b&gt;Happy" in page.content.decode()


def test_best_single_supplier_and_its_extra_cost_are_shown(upload_table, add_program):
    add_program(
        "beta-night",
        build_terms(tiers=[{"price": "0.15"}, {"register": "night", "price": "0"}]),
        meter="night",
    )
    page = upload_table("name,kwh,night_share\nFlat,3600,0\nHouse,3600,50\n")
    # The house pays 1,800 × 0.15 with Beta and 1,800 × 0.20 with Alfa Night: 90.00 more, and 99.00 with VAT.
    sentence = page.context["summary"][-1]
    assert re.findall(r"Alfa|Beta|€\d+", sentence) == ["Alfa", "€99"]
    assert sentence in extract_text(page)


@pytest.mark.parametrize("language", ["el", "en"])
def test_unmodified_template_is_a_valid_upload(upload_table, client, language):
    page = upload_table(client.get(f"/supplies/template.xlsx?lang={language}").content)
    assert page.context["results"] and not (page.context["failures"] or page.context["unknown_headings"])


def test_greek_excel_csv_with_bill_names_is_parsed(upload_table, add_program):
    add_program("alfa-home", build_terms("0.16"), bill_name="Κ1, Κ1Ν", commitment_months=0)
    table = (
        "Οι παροχές μας\n\nΌνομα;kWh τον χρόνο;Πάροχος;Πρόγραμμα\nΣπίτι;3.600;ΑΛΦΑ Α.Ε.;k1n\nΣύνολο;3.600;;\n"
    )
    (supply,) = upload_table(table.encode("cp1253")).context["results"]
    assert "kwh=3600" in supply["url"] and "current=alfa-home" in supply["url"]


@pytest.mark.parametrize(
    ("row", "expected_error"),
    [
        ("Shed,many,alfa-green", "kWh a year: Enter"),
        ("Shed,100,Alfa Gren", "Do you mean"),
        (",100,alfa-green", "Give this supply a name"),
        ("Shed,100,gamma-unpriced", "Program: "),
        ("Shed,100,5,alfa-green", "more cells than the header"),
    ],
)
def test_invalid_row_is_reported_and_the_others_are_compared(upload_table, row, expected_error):
    page = upload_table(f"{TWO_HOMES}{row}\n")
    (failure,) = page.context["failures"]
    assert (failure.row.number, len(page.context["results"])) == (4, 2)
    assert expected_error in failure.error


@pytest.mark.parametrize(
    ("content", "expected_error"),
    [
        ("", "is empty"),
        ("kwh,kva\n1,8", "lacks these columns"),
        ("name,kwh\n" + "a,1\n" * 201, "more than 200"),
    ],
    ids=["empty", "no names", "too long"],
)
def test_invalid_file_is_rejected_with_its_error(upload_table, content, expected_error):
    page = upload_table(content)
    assert page.status_code == 400 and expected_error in extract_text(page)


def test_rows_after_the_cpu_time_limit_are_reported(upload_table, monkeypatch):
    monkeypatch.setattr(views, "MAX_CPU_SECONDS", 0)
    page = upload_table(TWO_HOMES)
    assert [failure.row.name for failure in page.context["failures"]] == ["Flat", "Cottage"]
    assert "We ran out of time" in extract_text(page)


def test_command_matches_the_api(run_command, api):
    status, output = run_command(TWO_HOMES)
    comparison = api("compare", kwh=3600, current="alfa-green")
    expected = {name: comparison["verdict"][name] for name in ("action", "program", "month", "saving")}
    amounts = {"total": "871.40", "current_total": comparison["current_total"], "error": ""}
    amounts["assumed"] = "current_since=2024-01"  # 36 months before the start
    assert (status, read_csv_rows(output)[0]) == (0, {"name": "Flat"} | expected | amounts)


def test_invalid_row_exits_with_1_and_the_others_are_written(run_command):
    status, output = run_command(TWO_HOMES + "=Shed,many,\n")
    flat, _cottage, shed = read_csv_rows(output)
    assert (status, flat["saving"], shed["name"], bool(shed["error"])) == (1, "197.45", "'=Shed", True)


def test_command_writes_a_workbook(run_command):
    _status, output = run_command(TWO_HOMES, "out.xlsx")
    assert [row[4] for row in load_workbook(output).active.values] == ["saving", 197.45, 197.45]


@pytest.mark.parametrize(
    ("content", "name"), [("name,kwh\n", "out.csv"), (TWO_HOMES, "out.pdf"), (TWO_HOMES, "no/out.xlsx")]
)
def test_invalid_arguments_exit_with_2_and_write_no_file(run_command, content, name):
    status, output = run_command(content, name)
    assert status == 2 and not list(output.parent.glob("out*"))
