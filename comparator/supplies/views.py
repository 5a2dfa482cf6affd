"""The batch comparison page. The uploaded table is never stored or written to disk."""

import time
from base64 import b64encode
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from comparator.common.downloads import XLSX_CONTENT_TYPE, build_download_response
from comparator.server import limits
from tariffs import catalogue
from tariffs.parsing.child_process import ResourceLimitError, run_in_child_process

from .columns import build_column_aliases
from .exports import build_report_row, build_report_workbook, build_template_workbook
from .messages import (
    describe_single_supplier,
    describe_supply_assumptions,
    describe_supply_recommendation,
    describe_totals,
)
from .parsers import SupplyRow, parse_limited_table
from .services import SupplyResult, SupplyTotals, compare_supply

MAX_ROWS = 200
MAX_MEGABYTES = 2  # Django keeps a request of up to 2.5 MB in memory
MAX_UNZIPPED_BYTES = 20_000_000
MAX_CPU_SECONDS = 15  # a typical table takes a few; each distinct ΜΤΑ or start month adds more


@csrf_exempt  # an upload changes no state, and a CSRF token would need a cookie
@require_http_methods(["GET", "HEAD", "POST"])
def supplies_page(request: HttpRequest) -> HttpResponse:
    context: dict[str, Any] = {"max_rows": MAX_ROWS}
    if request.method != "POST":
        return render(request, "supplies/page.html", context)
    return _compare_uploaded_table(request, context)


@limits.rate_limit(limits.UPLOAD_LIMIT)
def _compare_uploaded_table(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    with limits.acquire_upload_slot():
        try:
            unknown_headings, rows = _parse_uploaded_table(request)
        except ValidationError as error:
            return render(request, "supplies/page.html", context | {"errors": error.messages}, status=400)
        context |= _build_results_context(request, rows) | {"unknown_headings": unknown_headings}
    return render(request, "supplies/results.html", context)


def _parse_uploaded_table(request: HttpRequest) -> tuple[list[str], list[SupplyRow]]:
    """Return the unknown headings and the rows of the uploaded file. Raises ValidationError."""
    content_length = request.headers.get("Content-Length", "")
    if content_length.isdecimal() and int(content_length) > MAX_MEGABYTES * 2**20:  # before the body is read
        raise ValidationError(_("The file is larger than %(limit)s MB.") % {"limit": MAX_MEGABYTES})
    if not (file := request.FILES.get("file")):
        raise ValidationError(_("Choose a file."))
    try:
        return run_in_child_process(
            parse_limited_table, file.read(), build_column_aliases(), MAX_UNZIPPED_BYTES, MAX_ROWS
        )
    except ResourceLimitError:
        raise ValidationError(_("The workbook is too large to read. Save it as CSV.")) from None


def _build_results_context(request: HttpRequest, rows: list[SupplyRow]) -> dict[str, Any]:
    snapshot, today, totals = catalogue.get_snapshot(), timezone.localdate(), SupplyTotals()
    deadline = time.thread_time() + MAX_CPU_SECONDS
    results, failures, report_rows = [], [], []
    for row in rows:
        if time.thread_time() < deadline:
            supply = compare_supply(row, snapshot, today)
        else:
            supply = SupplyResult(
                row, error=_("We ran out of time before this row. Send the rest in another file.")
            )
        ranking_url = (
            reverse("ranking") + supply.query.build_query_string(lang=request.LANGUAGE_CODE)
            if supply.query
            else ""
        )
        report_rows.append(build_report_row(supply, request.build_absolute_uri(ranking_url)))
        if comparison := supply.comparison:
            totals.add_comparison(comparison)
            results.append(
                {
                    "name": row.name,
                    "url": ranking_url,
                    "recommendation": describe_supply_recommendation(comparison),
                    "assumptions": describe_supply_assumptions(comparison),
                }
            )
        else:
            failures.append(supply)
        time.sleep(0)  # yield the GIL to other request threads
    summary = [*describe_totals(totals), describe_single_supplier(totals, snapshot)]
    # The workbook goes in a data URL, because nothing is stored for a later download.
    encoded_workbook = b64encode(build_report_workbook(report_rows, summary)).decode()
    workbook_url = f"data:{XLSX_CONTENT_TYPE};base64,{encoded_workbook}"
    return {"results": results, "failures": failures, "summary": summary, "workbook_url": workbook_url}


@require_safe
def template_download_view(request: HttpRequest) -> HttpResponse:
    return build_download_response(
        build_template_workbook(catalogue.get_snapshot()), XLSX_CONTENT_TYPE, "supplies.xlsx"
    )
