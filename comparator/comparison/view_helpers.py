"""Decorators and context for the views that carry a comparison's parameters in their URL."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from comparator.comparison.messages.notes import (
    format_current_program_notes,
    format_inferred_consumption,
    format_note,
    format_total_notes,
    summarize_request,
)
from tariffs import catalogue
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.program import Program

from .query import ComparisonQuery
from .results import ComparisonResult
from .services import compare_programs

MAX_EMPTY_PARAMETERS = 5  # a hand-written URL may have a few, and is served without a redirect


def get_program_or_404(snapshot: Snapshot, slug: str) -> Program:
    if slug not in snapshot.market.programs:
        raise Http404
    return snapshot.market.programs[slug]


def strip_empty_parameters(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Redirect a submitted form to its URL without the empty parameters, which is short enough to share."""

    @wraps(view)
    def call_view(request: HttpRequest, **kwargs: str) -> HttpResponse:
        pairs = [(name, value) for name, values in request.GET.lists() for value in values]
        # An empty `current_supplier` with a `current` means that the customer has just cleared the supplier.
        preserved_name = "current_supplier" if request.GET.get("current") else ""
        retained = [(name, value) for name, value in pairs if value.strip() or name == preserved_name]
        is_page_load = request.method == "GET" and "HX-Request" not in request.headers
        if is_page_load and len(pairs) - len(retained) > MAX_EMPTY_PARAMETERS:
            return redirect(f"{request.path}?{urlencode(retained)}")
        return view(request, **kwargs)

    return call_view


def require_comparison(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Call `view` with the ComparisonQuery and the ComparisonResult for the request's query string.

    Invalid parameters redirect to the ranking page, whose form displays the errors.
    """

    @require_safe
    @cache_control(no_cache=True)
    @strip_empty_parameters
    @wraps(view)
    def call_view(request: HttpRequest, **kwargs: str) -> HttpResponse:
        snapshot, defaults = catalogue.get_snapshot(), {}
        if "slug" in kwargs:
            program = get_program_or_404(snapshot, kwargs["slug"])
            if "catalogue" not in request.GET:  # a bare link to the program
                defaults = {"catalogue": program.catalogue, "customer": program.customer or "household"}
        query = ComparisonQuery(request.GET, snapshot, timezone.localdate(), **defaults)
        comparison = compare_programs(query.form)
        if not comparison:
            return redirect(reverse("ranking") + query.build_query_string())
        return view(request, query, comparison, **kwargs)

    return call_view


def build_request_context(query: ComparisonQuery, comparison: ComparisonResult) -> dict[str, Any]:
    """Return the request summary, the notes and the link parameters that the pages derived from a comparison show."""
    return {
        "request_summary": summarize_request(comparison.request),
        "current_program_note": " ".join(format_current_program_notes(comparison)),
        "assumptions": " ".join(format_inferred_consumption(comparison) + format_total_notes(comparison)),
        "offer_age_note": format_note(comparison.snapshot, comparison.notes.offer_age),
        "params": query.params,
        "ranking_params": query.return_params or query.ranking_params,
    }


def build_link_context(request: HttpRequest, *page_parameters: str) -> dict[str, Any]:
    """Return link parameters for a page that prices nothing: its query string without `page_parameters`."""
    params = request.GET.copy()
    for name in page_parameters:
        params.pop(name, None)
    return {"params": params, "ranking_params": params, "has_parameters": bool(params.keys() - {"lang"})}
