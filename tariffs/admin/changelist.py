"""Changelist features: formatted columns, normalized search and XLSX export."""

import io
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import get_fields_from_path
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from tariffs.admin.views.common import build_protected_path
from tariffs.formatting.numbers import format_number
from tariffs.models import Program
from tariffs.parsing.fields import MONTH_FIELDS
from tariffs.parsing.names import fold_text

PROGRAM_SEARCH_FIELDS = [
    "name",
    "name_en",
    "bill_name",
    "slug",
    "other_names",
    "customer",
    "supplier__name",
    "supplier__name_en",
    "supplier__other_names",
]
RELATED_PROGRAM_SEARCH_FIELDS = [f"program__{name}" for name in PROGRAM_SEARCH_FIELDS]
XLSX_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
EXPORT_EXCLUDED_FIELDS = (
    "id",
    "password",
    "changes",
    "copied_from",
    "digest",
    "get_data",
    "post_data",
    "session_hash",
)


class FormattedColumnsAdmin(admin.ModelAdmin[Any]):
    """Displays decimals without trailing zeros (0,145) and month fields without a day (11/2026)."""

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        columns = {field.name: _build_column(field) for field in self.opts.fields if _needs_formatting(field)}
        return [columns.get(str(name), name) for name in super().get_list_display(request)]


def _needs_formatting(field: Any) -> bool:
    return isinstance(field, models.DecimalField | models.DateField) and not isinstance(
        field, models.DateTimeField
    )


def _build_column(field: Any) -> Any:
    def format_cell(row: models.Model) -> str | None:
        value = getattr(row, field.name)
        if value is None:
            return None
        if isinstance(field, models.DecimalField):
            return format_number(value)
        return f"{value:%m/%Y}" if field.name in MONTH_FIELDS else f"{value:%d/%m/%Y}"

    format_cell.__name__ = field.name  # the cell's CSS class
    return admin.display(format_cell, description=field.verbose_name, ordering=field.name)


class NormalizedSearchAdmin(admin.ModelAdmin[Any]):
    """Searches like the public site, ignoring case, accents and the keyboard layout."""

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        """Filter in Python, because neither database ignores Greek accents and the tables are small."""
        search_words = [word.strip('():,"') for word in fold_text(search_term[:200]).split()]
        paths = self.get_search_fields(request)
        if not (search_words and paths):
            return queryset, False
        fields: list[Any] = [get_fields_from_path(self.model, path)[-1] for path in paths]
        labels = [{code: f"{code} {label}" for code, label in field.flatchoices} for field in fields]
        matching_ids = []
        for row_id, *cells in queryset.order_by().values_list("pk", *paths):
            text = " ".join(
                _normalize_search_value(label.get(cell, cell))
                for cell, label in zip(cells, labels, strict=True)
            )
            if all(word in text for word in search_words):
                matching_ids.append(row_id)
        return queryset.filter(pk__in=matching_ids), False


def _normalize_search_value(cell: object) -> str:
    if isinstance(cell, date):
        return f"{cell:%Y-%m-%d %d/%m/%Y}"
    return fold_text(str(cell or ""))


@admin.action(description=_("Export the selected rows to XLSX"), permissions=["view"])
def export_selected(model_admin: Any, request: HttpRequest, queryset: QuerySet[Any]) -> HttpResponse:
    meta = queryset.model._meta
    fields = [
        field
        for field in (*meta.concrete_fields, *meta.many_to_many)
        if field.name not in EXPORT_EXCLUDED_FIELDS
    ]
    extra_columns = [getattr(model_admin, name) for name in getattr(model_admin, "extra_export_columns", ())]
    headings = [field.verbose_name for field in fields]
    headings += [column.short_description for column in extra_columns]
    # `str(program)` includes the supplier's name.
    relations = [
        f"{field.name}__supplier" if field.related_model is Program else field.name
        for field in fields
        if field.is_relation
    ]
    rows = []
    for row in queryset.prefetch_related(*relations):
        rows.append(
            [_get_cell_value(row, field) for field in fields] + [column(row) for column in extra_columns]
        )
    content = _build_workbook([capfirst(str(heading)) for heading in headings], rows)
    disposition = f'attachment; filename="{meta.model_name}.xlsx"'
    return HttpResponse(content, content_type=XLSX_CONTENT_TYPE, headers={"Content-Disposition": disposition})


def _build_workbook(headings: list[Any], rows: list[list[Any]]) -> bytes:
    """Return the XLSX file. Numbers and dates get locale-independent typed cells; text is never a formula."""
    import xlsxwriter  # slow to import, and rarely needed

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        formats = {
            date: workbook.add_format({"num_format": "dd/mm/yyyy"}),
            datetime: workbook.add_format({"num_format": "dd/mm/yyyy hh:mm"}),
        }
        sheet.write_row(0, 0, headings, workbook.add_format({"bold": True}))
        sheet.set_column(0, len(headings), 20)
        sheet.freeze_panes(1, 0)
        for row_index, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_boolean(row_index, column, value)
                elif isinstance(value, int | Decimal):
                    sheet.write_number(row_index, column, value)
                elif isinstance(value, date):
                    sheet.write_datetime(row_index, column, value, formats[type(value)])
                elif value:
                    sheet.write_string(row_index, column, str(value))
    return output.getvalue()


def _get_cell_value(row: models.Model, field: Any) -> Any:
    value = getattr(row, field.name)
    if field.many_to_many:
        return "; ".join(map(str, value.all()))
    if isinstance(value, datetime):
        return timezone.make_naive(value)
    return dict(field.flatchoices).get(value, value) if field.choices else value


class ExportingAdmin(FormattedColumnsAdmin, NormalizedSearchAdmin):
    """Adds a button that exports all rows that match the current filters."""

    change_list_template = "admin/staff/change_list.html"
    show_full_result_count = False

    def get_url_name(self, view_name: str) -> str:
        return f"tariffs_{self.opts.model_name}_{view_name}"

    def get_permission_name(self, action: str) -> str:
        return f"tariffs.{action}_{self.opts.model_name}"

    def get_urls(self) -> list[Any]:
        return [
            build_protected_path(
                "export/",
                self.export_view,
                self.get_url_name("export"),
                view_permission=self.get_permission_name("view"),
            ),
            *super().get_urls(),
        ]

    def export_view(self, request: HttpRequest) -> HttpResponse:
        try:
            return export_selected(self, request, self.get_changelist_instance(request).get_queryset(request))
        except IncorrectLookupParameters:
            return redirect(f"admin:{self.get_url_name('changelist')}")
