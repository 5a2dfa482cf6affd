"""Absent offers. In November, Test has ten offers on sale and ten closed ones, and Other has two on sale."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from tariffs.changes.availability import mark_on_sale
from tariffs.changes.serialization import load_records, serialize_row
from tariffs.changes.undo import undo_batch
from tariffs.models import Batch, Program
from tests.factories import TODAY
from tests.pages import extract_text, submit_form
from tests.tariffs.importers.helpers import get_ranking_status
from tests.tariffs.regulator_files import build_grid, build_page_row, build_row, encode_csv

OPEN_ROWS = [build_row(f"Open {index}", on_sale="yes") for index in range(10)]
CLOSED_ROWS = [build_row(f"Closed {index}", on_sale="no") for index in range(10)]
OTHER_ROWS = [build_row(f"Offer {index}", supplier="Other", on_sale="yes") for index in range(2)]
ALL_ROWS = OTHER_ROWS + CLOSED_ROWS + OPEN_ROWS
DECEMBER_ROWS = ALL_ROWS[:-1]
ABSENT = "test-open-9"


@pytest.fixture(autouse=True)
def november(import_table):
    Program.objects.filter(customer="household").update(availability="closed")
    import_table(*ALL_ROWS, month="2026-11")


def list_unknown_slugs():
    return list(Program.objects.filter(availability="unknown").values_list("slug", flat=True))


def build_page_rows(rows, **cells):
    return [
        build_page_row(row["program"], supplier=row["supplier"], on_sale=row["on_sale"] == "yes", **cells)
        for row in rows
    ]


def test_complete_table_unranks_and_names_its_absent_offer(import_table, api):
    assert "[absent] Test: Open 9" in import_table(*DECEMBER_ROWS)
    assert (list_unknown_slugs(), get_ranking_status(api, ABSENT)) == ([ABSENT], "not_known_on_sale")
    assert load_records("program")[ABSENT]["sale_periods"] == [
        {"valid_from": "2026-11-01", "valid_until": "2026-12-01"}
    ]


def test_complete_page_unranks_only_for_suppliers_with_rows(import_page):
    import_page(*build_page_rows(DECEMBER_ROWS[2:]))
    assert list_unknown_slugs() == [ABSENT]


def test_hourly_program_is_exempt(import_table):
    Program.objects.filter(slug=ABSENT).update(colour="orange")
    assert "Absent, and left as they were: 0" in import_table(*DECEMBER_ROWS)
    assert list_unknown_slugs() == []


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        (OPEN_ROWS[:3], []),
        (OTHER_ROWS + OPEN_ROWS[:-1], []),
        (OTHER_ROWS + CLOSED_ROWS + OPEN_ROWS[:6], []),
        (CLOSED_ROWS + OPEN_ROWS[:-1] + OTHER_ROWS[:1], ["--partial"]),
    ],
    ids=["a few rows", "only offers on sale", "too few offers on sale", "declared partial"],
)
def test_partial_table_unranks_nothing(import_table, rows, flags):
    import_table(*rows, flags=flags)
    assert list_unknown_slugs() == []


def test_table_that_lacks_a_supplier_may_be_truncated_in_its_last_supplier(import_table):
    Program.objects.filter(supplier__slug="other").update(availability="closed")
    import_table(*CLOSED_ROWS, *OPEN_ROWS[:-1])
    assert list_unknown_slugs() == []


def test_partial_month_does_not_become_the_reference(import_table):
    import_table(*OTHER_ROWS, *OPEN_ROWS)
    import_table(*OTHER_ROWS, *OPEN_ROWS[:-1], month="2027-01")
    assert list_unknown_slugs() == []


def test_visible_rows_of_a_page_unrank_nothing(import_page):
    import_page(
        *build_page_rows(DECEMBER_ROWS), build_page_row("Tiered", "0KWh - 100KWh / 0.2 101KWh + / 0.3")
    )
    assert list_unknown_slugs() == []


def test_superseded_month_unranks_nothing(import_table):
    import_table(OPEN_ROWS[0], month="2027-01")
    import_table(*DECEMBER_ROWS)
    assert list_unknown_slugs() == []


def test_month_before_last_unranks_nothing(import_table, freeze_date):
    freeze_date(date(2027, 2, 1))
    import_table(*DECEMBER_ROWS)
    assert list_unknown_slugs() == []


@pytest.mark.parametrize("on_sale", ["yes", ""])
def test_later_table_ranks_it_again(import_table, api, on_sale):
    import_table(*DECEMBER_ROWS)
    import_table(build_row("Open 9", on_sale=on_sale), month="2027-01", flags=[])
    assert get_ranking_status(api, ABSENT) == "ranked"


def test_earlier_table_does_not_rank_it_again(import_table):
    import_table(*DECEMBER_ROWS)
    import_table(*ALL_ROWS, month="2026-11")
    assert list_unknown_slugs() == [ABSENT]


def test_staff_confirmation_survives_a_reimport(import_table, add_records, api):
    import_table(*DECEMBER_ROWS)
    add_records("program", mark_on_sale(serialize_row(Program.objects.get(slug=ABSENT)), TODAY))
    import_table(*DECEMBER_ROWS)
    assert get_ranking_status(api, ABSENT) == "ranked"


def test_undo_restores_the_absent_offer(import_table):
    expected = load_records("program")
    import_table(*DECEMBER_ROWS)
    undo_batch(Batch.objects.first())
    assert load_records("program") == expected


@pytest.mark.parametrize(("source", "expected"), [("file", [ABSENT]), ("pasted", [])])
def test_admin_unranks_for_a_file_but_not_for_pasted_rows(publisher, source, expected):
    grid = build_grid(*DECEMBER_ROWS)
    content = {
        "file": SimpleUploadedFile("a.csv", encode_csv(grid)),
        "pasted": "\n".join(map("\t".join, grid)),
    }
    form = {"kind": "household", "month": "2026-12", source: content[source]}
    page = publisher.post(reverse("admin:tariffs_import"), form, follow=True)
    assert ("Absent from a complete table: 1 Test: Open 9" in extract_text(page)) == bool(expected)
    assert page.context["summary"].closed == []
    assert submit_form(publisher, page).status_code == 302
    assert list_unknown_slugs() == expected
