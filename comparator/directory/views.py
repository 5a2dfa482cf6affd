"""The supplier, program and monthly price pages."""

from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from comparator.common.downloads import build_download_response
from comparator.common.links import REGULATOR_LIST_URL
from comparator.common.search import build_program_matcher
from comparator.comparison.view_helpers import build_link_context
from tariffs import catalogue
from tariffs.catalogue import Snapshot

from .exports import build_csv_file, build_price_rows
from .presenters import (
    build_prices_context,
    build_program_list_context,
    build_supplier_entry,
    describe_offer_age,
    group_programs_by_supplier,
    list_public_programs,
    list_supplier_entries,
)


@require_safe
def suppliers_page(request: HttpRequest) -> HttpResponse:
    snapshot, today = catalogue.get_snapshot(), timezone.localdate()
    context = {
        "suppliers": list_supplier_entries(snapshot, today),
        "offer_age_note": describe_offer_age(snapshot, list_public_programs(snapshot), today),
    }
    return render(request, "directory/suppliers.html", build_link_context(request) | context)


@require_safe
def supplier_page(request: HttpRequest, slug: str) -> HttpResponse:
    snapshot, today = catalogue.get_snapshot(), timezone.localdate()
    programs = group_programs_by_supplier(snapshot).get(slug)
    if not programs:
        raise Http404
    context = build_link_context(request) | build_program_list_context(snapshot, programs, today)
    context["supplier"] = build_supplier_entry(snapshot, programs, today)
    return render(request, "directory/supplier.html", context | {"regulator_list_url": REGULATOR_LIST_URL})


@require_safe
def programs_page(request: HttpRequest) -> HttpResponse:
    snapshot, search_text = catalogue.get_snapshot(), request.GET.get("find", "").strip()
    programs = list_public_programs(snapshot)
    if search_text:
        programs = list(filter(build_program_matcher(snapshot, search_text), programs))
    context = build_program_list_context(
        snapshot, programs, timezone.localdate(), expand_all=bool(search_text)
    )
    return render(
        request,
        "directory/programs.html",
        context | build_link_context(request, "find") | {"find": search_text},
    )


class MonthConverter:
    """A path converter for YYYY-MM. Django turns a ValueError, as for month 13, into a 404."""

    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        return date.fromisoformat(f"{text}-01")

    def to_url(self, month: date) -> str:
        return f"{month:%Y-%m}"


@require_safe
def prices_page(request: HttpRequest, month: date | None = None) -> HttpResponse:
    """Show the prices of `month` or, by default, of the latest month that has prices."""
    snapshot = catalogue.get_snapshot()
    resolved_month = _resolve_price_month(snapshot, month)
    if month and month != resolved_month:
        return redirect(reverse("prices", query=request.GET))
    context = build_prices_context(snapshot, resolved_month, timezone.localdate()) | {
        "is_latest": month is None
    }
    return render(request, "directory/prices.html", context | build_link_context(request))


@require_safe
def prices_csv_view(request: HttpRequest, month: date) -> HttpResponse:
    snapshot = catalogue.get_snapshot()
    if (resolved_month := _resolve_price_month(snapshot, month)) != month:
        return redirect(reverse("prices_csv", args=[resolved_month], query=request.GET))
    return build_download_response(
        build_csv_file(build_price_rows(snapshot, month)),
        "text/csv; charset=utf-8",
        f"prices-{month:%Y-%m}.csv",
    )


def _resolve_price_month(snapshot: Snapshot, month: date | None) -> date:
    """Return `month` if it has prices.

    Return the latest month with prices if `month` is None, or is later and has already begun. Otherwise raise
    Http404.
    """
    months = snapshot.get_price_history().months
    if month and month in months:
        return month
    if not months or (month and not months[-1] < month <= timezone.localdate()):
        raise Http404
    return months[-1]
