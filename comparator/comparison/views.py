"""The ranking page and its downloads."""

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from comparator.common.downloads import XLSX_CONTENT_TYPE, build_download_response
from comparator.comparison.presenters.form import (
    CHOICE_DEPENDENCIES,
    DEPENDENT_FIELDS,
    build_filter_form,
    list_invalid_sections,
    populate_form_choices,
)
from comparator.comparison.presenters.page import build_ranking_context
from comparator.comparison.presenters.results import filter_results
from tariffs import catalogue

from .exports import (
    build_calendar_file,
    build_expiry_reminders,
    build_ranking_workbook,
    build_recheck_reminder,
)
from .query import ComparisonQuery, build_stored_parameters, replace_contract
from .results import ComparisonResult, ProgramResult
from .services import compare_programs
from .view_helpers import get_program_or_404, require_comparison, strip_empty_parameters


@require_safe
@cache_control(no_cache=True)
@vary_on_headers("HX-Request", "HX-Current-URL")
@strip_empty_parameters
def ranking_page(request: HttpRequest) -> HttpResponse:
    """Render the whole page or, for an htmx request, the parts that a live update replaces."""
    today = timezone.localdate()
    query = ComparisonQuery(request.GET, catalogue.get_snapshot(), today)
    form = query.form
    context = {"form": form, **build_ranking_context(query, compare_programs(form))}

    htmx = request.htmx  # type: ignore[attr-defined]
    if not htmx:
        populate_form_choices(query, today)
        form.fields["kwh"].widget.attrs["placeholder"] = context["default_kwh"]
        form.fields["kva"].widget.attrs["placeholder"] = context["default_kva"]
        context |= {"filters": build_filter_form(query), "invalid_sections": list_invalid_sections(form)}
        return render(request, "comparison/ranking.html", context)

    if htmx.current_url and _has_stale_choices(query, htmx.current_url):
        populate_form_choices(query, today)
        context["dependent_fields"] = [form[name] for name in DEPENDENT_FIELDS]
    return render(request, "comparison/ranking_update.html", context)


def _has_stale_choices(query: ComparisonQuery, displayed_url: str) -> bool:
    displayed_params = QueryDict(displayed_url.partition("#")[0].partition("?")[2])
    return any(displayed_params.get(name) != query.params.get(name) for name in CHOICE_DEPENDENCIES)


@require_comparison
def ranking_spreadsheet_view(
    request: HttpRequest, query: ComparisonQuery, comparison: ComparisonResult
) -> HttpResponse:
    filename = f"ranking-{comparison.request.start:%Y-%m}.xlsx"
    return build_download_response(
        build_ranking_workbook(comparison, filter_results(query, comparison)), XLSX_CONTENT_TYPE, filename
    )


@require_comparison
def reminder_calendar_view(
    request: HttpRequest, query: ComparisonQuery, comparison: ComparisonResult
) -> HttpResponse:
    """Serve the expiry reminders for the offer `program`, joined in the start month, or for the current contract.

    If nothing expires, respond with 404, or with a reminder to compare again if `again=1`.
    """
    parameters = build_stored_parameters(query, comparison.request)
    result: object = comparison.current and comparison.current.result
    is_join_assumed = "current_since" in comparison.request.sources.assumed
    if slug := request.GET.get("program"):
        program = get_program_or_404(query.snapshot, slug)
        result = comparison.price_program(program)
        if not comparison.is_current_contract(program):
            contract = {"current": slug, "current_since": str(comparison.request.start)}
            parameters, is_join_assumed = replace_contract(parameters, contract), False

    if isinstance(result, ProgramResult) and result.expiries:
        reminders = build_expiry_reminders(
            result, parameters, comparison.today, is_join_assumed=is_join_assumed
        )
    elif request.GET.get("again") == "1":
        reminders = [build_recheck_reminder(parameters, comparison.today)]
    else:
        raise Http404
    ranking_url = request.build_absolute_uri(reverse("ranking"))
    content = build_calendar_file(reminders, parameters, timezone.localtime(), ranking_url)
    return build_download_response(content, "text/calendar; charset=utf-8", "reminder.ics")
