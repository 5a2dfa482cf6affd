import io
import zipfile
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from tariffs.changes.serialization import serialize_row
from tariffs.models import WholesalePrice
from tests.pages import extract_text, submit_form
from tests.tariffs.admin.helpers import MODELS, build_admin_url


def load_first_sheet(response):
    return load_workbook(io.BytesIO(response.content)).active


@pytest.mark.parametrize("model", MODELS)
def test_export_has_a_header_and_every_row(publisher, model):
    response = publisher.get(reverse(f"admin:tariffs_{model._meta.model_name}_export"))
    assert load_first_sheet(response).max_row == model.objects.count() + 1


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}"])
def test_exported_text_stays_text_and_numbers_are_numbers(publisher, text):
    november = WholesalePrice.objects.filter(index="tea", month="2026-11-01")
    november.update(source=text, status="estimate", eur_per_mwh=Decimal("123.45"))

    response = publisher.get(reverse("admin:tariffs_wholesaleprice_export"), {"status__exact": "estimate"})

    _header, cells = load_first_sheet(response).values
    assert {text, 123.45} <= set(cells)
    assert b"</f>" not in zipfile.ZipFile(io.BytesIO(response.content)).read("xl/worksheets/sheet1.xml")


def test_greek_changelist_localizes_numbers_and_months(publisher):
    page = publisher.get(
        reverse("admin:tariffs_announcedprice_changelist"), headers={"Accept-Language": "el"}
    )
    assert "11/20260,16" in extract_text(page).replace(" ", "")


@pytest.mark.parametrize(
    ("model", "search_term", "expected_count"),
    [
        ("program", "ΠΡΑΣΙΝΟ", 1),
        ("program", "αλφα πρασινο", 1),
        ("program", "βητα business", 1),
        ("terms", "πράσινο", 1),
        ("announcedprice", "ΑΛΦΑ", 12),
        ("flag", "γαμμα", 1),
        ("supplier", "BHTA", 1),  # on a Latin keyboard
        ("wholesaleprice", "τεα 11/2026", 1),
    ],
)
def test_search_ignores_case_and_accents(publisher, model, search_term, expected_count):
    page = publisher.get(reverse(f"admin:tariffs_{model}_changelist"), {"q": search_term})
    assert page.context["cl"].result_count == expected_count


def test_program_autocomplete_shows_the_supplier_and_customer_type(publisher):
    query = {"app_label": "tariffs", "model_name": "terms", "field_name": "program", "term": "πρασινο"}
    (result,) = publisher.get(reverse("admin:autocomplete"), query).json()["results"]
    assert result["text"] == "Alfa: Alfa Green (Household)"


def test_index_shows_the_supplier_and_customer_type(publisher):
    assert "Alfa: Alfa Green (Household)" in extract_text(publisher.get("/admin/"))


def build_changelist_url(model):
    return reverse(f"admin:tariffs_{model._meta.model_name}_changelist")


@pytest.mark.parametrize("model", MODELS)
def test_changelist_query_count_is_bounded(publisher, model):
    with CaptureQueriesContext(connection) as queries:
        assert publisher.get(build_changelist_url(model)).status_code == 200
    assert len(queries) < 16


@pytest.mark.parametrize("model", MODELS)
def test_every_changelist_accepts_a_search(publisher, model):
    assert publisher.get(build_changelist_url(model), {"q": "alfa"}).status_code == 200


@pytest.mark.parametrize("model", MODELS)
def test_saving_an_unmodified_form_changes_nothing(publisher, model):
    if row := model.objects.last():
        before = serialize_row(row)
        assert submit_form(publisher, publisher.get(build_admin_url(row))).status_code == 302
        assert serialize_row(row) == before
        assert publisher.get(build_admin_url(row, "history")).status_code == 200
