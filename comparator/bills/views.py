"""The bill check page. GET checks a bill; POST parses an upload and redirects to its parameters."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from comparator.comparison.inference import resolve_solar_scheme
from comparator.comparison.query import build_query_dict, flatten_query
from comparator.comparison.view_helpers import strip_empty_parameters
from comparator.server import limits
from tariffs import catalogue
from tariffs.pricing.domain.codes import SolarScheme

from .forms import BillForm
from .presenters import build_confirmation_context, build_form_context, build_result_context
from .services import (
    build_comparison_query,
    check_bill,
    find_join_date_range,
    get_assumed_values,
    infer_join_period,
)
from .uploads import BillOrMeterUploadForm

# Ranking page parameters that a bill does not provide, and that the redirect preserves.
PRESERVED_PARAMETERS = ("customer", "social", "social_limit", "conditions", "direct_debit", "ebill")
METER_ERROR_CODES = ("meter", "csv", "workbook")


@csrf_exempt  # an upload changes no state, and a CSRF token would require a cookie
@require_http_methods(["GET", "HEAD", "POST"])
@cache_control(no_cache=True)
@strip_empty_parameters
def bill_page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return upload_view(request)
    params, today = flatten_query(request.GET), timezone.localdate()
    submitted_fields = params.keys() & BillForm.base_fields.keys() - {"lang"}
    form = BillForm(params if submitted_fields else None, catalogue.get_snapshot(), strict=False)
    if not submitted_fields:
        return render(request, "bills/start.html", build_form_context(form, today))
    if params.get("step") == "confirm":
        return render(request, "bills/confirm.html", build_confirmation_context(form, today))

    # Built before `check_bill` adds its errors: a bill that cannot be priced can still be compared.
    ranking_query = build_comparison_query(form)
    has_rates = form.is_valid() and bool(form.printed_bill.rates)
    market, result = form.snapshot.market, check_bill(form)
    if result and ranking_query and not result.request.program.is_user_defined:
        ranking_query = build_query_dict(
            {**ranking_query.dict(), "current_since": infer_join_period(market, result)}
        )
    if params.get("step") == "rank" and ranking_query:
        return redirect(f"{reverse('ranking')}?{ranking_query.urlencode()}#answer")
    if has_rates and "program" in form.errors:  # the program has no prices: use the printed rates
        rate_params = params | {"program": "", "supplier": form.bill_request.program.supplier.slug}
        return redirect(f"{request.path}?{build_query_dict(rate_params).urlencode()}")
    if not result:
        return render(request, "bills/form_errors.html", build_form_context(form, today))

    assumed_join_range = (
        None
        if form.stated_join_period
        else find_join_date_range(market, result.request, result.request.joined)
    )
    inferred_params = get_assumed_values(form, result)
    # The URL gains `joined` only if it changes the total.
    if (joined := inferred_params.pop("joined", "")) and assumed_join_range and not form.has_input("joined"):
        inferred_params |= {"joined": joined, "assumed": "joined"}
    if inferred_params:
        return redirect(f"{request.path}?{build_query_dict(params | inferred_params).urlencode()}")
    context = build_result_context(form, result, assumed_join_range, today)
    if not form.stated_join_period:
        form.clear_field("joined")  # otherwise resubmitting the form would state the assumed date
    context |= build_form_context(form, today)
    return render(request, "bills/result.html", context | {"ranking_query": ranking_query})


@limits.rate_limit(limits.UPLOAD_LIMIT)
def upload_view(request: HttpRequest) -> HttpResponse:
    """Parse a bill or a meter file, and redirect to its page with the parsed values in the query string."""
    form = BillOrMeterUploadForm(request, catalogue.get_snapshot())
    if not form.is_valid():
        context = {
            "upload_errors": [message for messages in form.errors.values() for message in messages],
            "is_meter_error": any(form.has_error("file", code) for code in METER_ERROR_CODES),
        }
        return render(request, "bills/upload_error.html", context, status=400)
    upload, params = form.upload, flatten_query(request.GET)
    if upload.kind == "meter":
        url_name, query = "meter", build_query_dict({**params, **upload.details, **upload.fields})
    else:
        language = request.LANGUAGE_CODE if "lang" in request.GET else None
        preserved = {name: params.get(name) for name in PRESERVED_PARAMETERS}
        preserved["netted"] = "1" if resolve_solar_scheme(params) == SolarScheme.NET_METERING else None
        fields = _collapse_single_rates(upload.fields)
        # `day_rates` and `night_rates` may have become `day_rate` and `night_rate`.
        unverified = [name if name in fields else name.removesuffix("s") for name in upload.to_check]
        url_name = "bill"
        query = build_query_dict(
            preserved | fields | {"step": "confirm", "check": unverified, "lang": language}
        )
    return HttpResponseRedirect(f"{reverse(url_name)}?{query.urlencode()}", status=303)


def _collapse_single_rates(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Move a one-item `day_rates` or `night_rates` to the single-rate field, even if a program is set."""
    params = dict(fields)
    for register in ("day", "night"):
        rate_list = params.get(f"{register}_rates", "")
        if rate_list.count("x") == 1:
            params[f"{register}_rate"] = params.pop(f"{register}_rates").partition("x")[2]
    return params
