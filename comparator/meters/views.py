"""The meter file page and the load shifting page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from comparator.comparison.presenters.form import populate_form_choices
from comparator.comparison.query import ComparisonQuery, build_query_dict, flatten_query
from comparator.comparison.results import ComparisonResult
from comparator.comparison.view_helpers import require_comparison
from tariffs import catalogue

from .forms import CarForm, MeterSummaryForm
from .presenters import build_load_shifting_context, build_meter_summary_context


@require_safe
@cache_control(no_cache=True)
def meter_page(request: HttpRequest) -> HttpResponse:
    """Show the meter summary in the query string, or the upload form if there is no valid summary."""
    params = flatten_query(request.GET)
    form = MeterSummaryForm(params)
    if form.is_valid():
        context = build_meter_summary_context(
            form.cleaned_data, params, catalogue.get_snapshot(), timezone.localdate()
        )
        return render(request, "meters/summary.html", context)
    comparison_query = build_query_dict(
        {name: text for name, text in params.items() if name not in form.fields}
    )
    return render(request, "meters/upload.html", {"params": comparison_query})


@require_comparison
def load_shifting_page(
    request: HttpRequest, query: ComparisonQuery, result: ComparisonResult
) -> HttpResponse:
    populate_form_choices(query, result.today)
    context = build_load_shifting_context(query, result, CarForm(request.GET))
    return render(request, "meters/load_shifting.html", context)
