"""The program, side-by-side, what-if and error report pages."""

import logging
from math import ceil
from typing import Any

from django import db
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_http_methods

from comparator.common.labels import format_full_name
from comparator.comparison.query import ComparisonQuery, replace_consumption
from comparator.comparison.results import ComparisonResult
from comparator.comparison.view_helpers import build_link_context, get_program_or_404, require_comparison
from comparator.server import limits
from tariffs import catalogue
from tariffs.catalogue.reports import is_duplicate_report, save_error_report
from tariffs.pricing.domain.codes import ConsumptionSource
from tariffs.pricing.domain.money import allocate_by_weight

from .forms import ConsumptionOverrideForm, ReportForm, TrialPriceForm
from .presenters.program import build_program_context
from .presenters.selection import build_side_by_side_context, build_what_if_context

OUTAGE_RETRY_SECONDS = 10
logger = logging.getLogger(__name__)


@require_comparison
def program_page(
    request: HttpRequest, query: ComparisonQuery, comparison: ComparisonResult, slug: str
) -> HttpResponse:
    context = build_program_context(query, comparison, query.snapshot.market.programs[slug])
    return render(request, "programs/program.html", context)


@require_comparison
def side_by_side_page(
    request: HttpRequest, query: ComparisonQuery, comparison: ComparisonResult
) -> HttpResponse:
    """Show the selected programs. A valid `new_kwh` redirects to the same page with that consumption."""
    data = request.GET if "new_kwh" in request.GET else None
    form = ConsumptionOverrideForm(data, initial={"new_kwh": comparison.request.annual_kwh})
    if form.is_valid():
        params = query.ranking_params
        kwh, comparison_request = form.cleaned_data["new_kwh"], comparison.request
        if (
            comparison_request.sources.consumption == ConsumptionSource.MONTHS
            and comparison_request.annual_kwh
        ):
            params = replace_consumption(
                params, monthly_kwh=allocate_by_weight(kwh, comparison_request.monthly_kwh)
            )
        elif form.has_changed():
            params = replace_consumption(params, kwh=kwh)
        return redirect(reverse("side_by_side", query=params))
    context = build_side_by_side_context(query, comparison)
    return render(request, "programs/side_by_side.html", context | {"form": form})


@require_comparison
def what_if_page(request: HttpRequest, query: ComparisonQuery, comparison: ComparisonResult) -> HttpResponse:
    form = TrialPriceForm(request.GET)
    trial_mta = form.cleaned_data["try_mta"] if form.is_valid() else None
    context = build_what_if_context(query, comparison, trial_mta)
    return render(request, "programs/what_if.html", context | {"form": form})


@require_http_methods(["GET", "HEAD", "POST"])
def report_page(request: HttpRequest, slug: str) -> HttpResponse:
    """Accept a report of an error in a program's data. Every failure redisplays the submitted text."""
    form = ReportForm(request.POST if request.method == "POST" else None)
    context = build_link_context(request, "sent") | {"slug": slug, "name": slug, "form": form}
    try:
        context["name"] = format_full_name(get_program_or_404(catalogue.get_snapshot(), slug))
        if form.is_valid():
            report_fields = slug, form.cleaned_data["message"], form.cleaned_data["contact"]
            if is_duplicate_report(*report_fields):  # a repeated submission does not count against the limit
                return _redirect_to_confirmation(context)
            return _save_report(request, context, *report_fields)
    except (db.Error, catalogue.CatalogueNotLoadedError) as error:
        if not form.is_bound:
            raise
        logger.error("A report could not be saved: %r", error)
        message = _("We could not save your report. Your text is still here: send it again in a moment.")
        return _render_retry_form(request, context, message, status=503, seconds=OUTAGE_RETRY_SECONDS)
    return render(request, "programs/report.html", context | {"sent": "sent" in request.GET})


def _render_rate_limited(
    request: HttpRequest, seconds: int, context: dict[str, Any], *_fields: str
) -> HttpResponse:
    minutes = ceil(seconds / 60)
    message = ngettext(
        "You have sent several reports this hour. Your text is still here: send it again in %(count)s minute.",
        "You have sent several reports this hour. Your text is still here: send it again in %(count)s minutes.",
        minutes,
    ) % {"count": minutes}
    return _render_retry_form(request, context, message, status=429, seconds=seconds)


@limits.rate_limit(limits.REPORT_LIMIT, _render_rate_limited)
def _save_report(
    request: HttpRequest, context: dict[str, Any], slug: str, message: str, contact: str
) -> HttpResponse:
    save_error_report(slug, message, contact)
    return _redirect_to_confirmation(context)


def _redirect_to_confirmation(context: dict[str, Any]) -> HttpResponse:
    return redirect(
        reverse("report", args=[context["slug"]], query=[*context["params"].lists(), ("sent", 1)])
    )


def _render_retry_form(
    request: HttpRequest, context: dict[str, Any], message: str, *, status: int, seconds: int
) -> HttpResponse:
    response = render(request, "programs/report.html", context | {"error_message": message}, status=status)
    response["Retry-After"] = seconds
    return response
