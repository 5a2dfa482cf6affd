"""The API's routes.

Django forms validate the input; django-ninja routes the requests and generates the OpenAPI document. Each
view's docstring is its description in that document.
"""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import NinjaAPI, Schema

from comparator.bills.forms import BillForm
from comparator.bills.services import check_bill, list_missing_bill_fields
from comparator.bills.uploads import BillOrMeterUploadForm
from comparator.common.fields import format_choice_error
from comparator.common.labels import describe_missing_price
from comparator.comparison.forms.comparison import ComparisonForm
from comparator.comparison.forms.connection import ConnectionForm
from comparator.comparison.query import flatten_query
from comparator.comparison.services import compare_programs
from comparator.directory.exports import build_price_rows
from comparator.meters.messages import list_meter_notes
from comparator.server import errors, limits
from tariffs import catalogue
from tariffs.parsing.fields import MonthField
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.errors import NoPrice

from . import schemas
from .parameters import (
    BILL_DESCRIPTIONS,
    COMPARISON_DESCRIPTIONS,
    CONNECTION_DESCRIPTIONS,
    build_openapi_parameter,
)
from .serializers import serialize_bill_check, serialize_comparison, serialize_estimate, serialize_programs

UPLOAD_BODY_SCHEMA = {
    "type": "object",
    "properties": {
        "file": {
            "type": "array",
            "items": {"type": "string", "format": "binary"},
            "description": "A meter file, or up to four files of one bill: PDF, text, JPEG, PNG or HEIC",
        },
        "text": {"type": "string", "description": "A bill's text, in place of file"},
    },
}

api = NinjaAPI(
    title="Greek electricity tariff comparator",
    version="1",
    description="Numbers take a decimal point and no thousands separator. Money is a string of euros.",
    docs_url=None,  # the interactive documentation loads scripts from another host
)
api.add_exception_handler(Http404, errors.render_not_found)  # type: ignore[arg-type]


class PriceMonthForm(forms.Form):
    month = MonthField(required=False)
    lang = ConnectionForm.base_fields["lang"]


def _register_get_route(
    path: str, schema: type[Schema], form: type[forms.Form], descriptions: dict[str, str]
) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that registers a rate-limited GET route.

    The keys of `descriptions` name the fields of `form` to document. The operation id is the view's name
    without `_view`, so renaming a view changes the OpenAPI document.
    """
    parameters = [
        build_openapi_parameter(name, form.base_fields[name], text) for name, text in descriptions.items()
    ]

    def register_view(view: Callable[..., HttpResponse]) -> Any:
        operation_id = view.__name__.removesuffix("_view")
        return api.get(
            path,
            response={200: schema} | dict.fromkeys((400, 404, 429, 503), schemas.Errors),
            operation_id=operation_id,
            summary=operation_id.title(),
            by_alias=True,
            openapi_extra={"parameters": parameters},
        )(limits.rate_limit(limits.API_LIMIT)(view))

    return register_view


def _build_json_response(body: schemas.Json, status: int = 200) -> JsonResponse:
    return JsonResponse(
        body, status=status, json_dumps_params={"ensure_ascii": False}, headers={"Cache-Control": "no-cache"}
    )


def _build_error_response(messages: dict[str, list[str]], status: int = 400) -> JsonResponse:
    return _build_json_response({"errors": messages}, status)


@_register_get_route("/bill", schemas.CheckedBill, BillForm, BILL_DESCRIPTIONS)
def bill_view(request: HttpRequest) -> HttpResponse:
    """One bill, line by line. Who may join is not checked."""
    form = BillForm(flatten_query(request.GET), catalogue.get_snapshot(), strict=True)
    if result := check_bill(form):
        return _build_json_response(serialize_bill_check(form, result, timezone.localdate()))
    return _build_error_response(form.get_error_messages())


@_register_get_route(
    "/prices",
    schemas.Prices,
    PriceMonthForm,
    {"month": "Default: the latest with prices", "lang": CONNECTION_DESCRIPTIONS["lang"]},
)
def prices_view(request: HttpRequest) -> HttpResponse:
    """Each offer's published prices in one month, cheapest first."""
    form, snapshot = PriceMonthForm({"month": request.GET.get("month")}), catalogue.get_snapshot()
    if form.has_error("month"):
        return _build_error_response({"month": [str(message) for message in form.errors["month"]]})
    months = snapshot.get_price_history().months
    month = form.cleaned_data["month"] or max(months, default=None)
    if month not in months:
        month_range = f"{months[0]:%Y-%m} – {months[-1]:%Y-%m}" if months else "—"
        message = _("We have prices only for these months: %(months)s.") % {"months": month_range}
        return _build_error_response({"month": [message]}, 404)
    return _build_json_response(
        schemas.dump_with_schema(
            schemas.Prices, {"month": f"{month:%Y-%m}", "prices": build_price_rows(snapshot, month)}
        )
    )


@api.post(
    "/read",
    response={200: schemas.Reading} | dict.fromkeys((400, 429, 503), schemas.Errors),
    operation_id="read",
    summary="Read",
    openapi_extra={
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": UPLOAD_BODY_SCHEMA}}}
    },
)
@limits.rate_limit(limits.UPLOAD_LIMIT)
def read_view(request: HttpRequest) -> HttpResponse:
    """Reads a bill into the parameters of /bill, or a meter file into those of /compare. Nothing is kept."""
    form = BillOrMeterUploadForm(request, catalogue.get_snapshot())
    if not form.is_valid():
        return _build_error_response(
            {name: [str(message) for message in messages] for name, messages in form.errors.items()}
        )
    upload_type, fields, details, to_check = form.upload
    body: schemas.Json = {"kind": upload_type, "fields": fields, "missing": [], "notes": []}
    if upload_type == "meter":
        body["notes"] = list_meter_notes(details)
    else:
        body |= {
            "missing": list_missing_bill_fields(fields),
            "estimated": "estimated" in fields,
            "to_check": to_check,
        }
    return _build_json_response(body)


@_register_get_route("/compare", schemas.Comparison, ComparisonForm, COMPARISON_DESCRIPTIONS)
def compare_view(request: HttpRequest) -> HttpResponse:
    """Every program of a catalogue, cheapest first, and those left out."""
    form = ComparisonForm(
        flatten_query(request.GET), catalogue.get_snapshot(), timezone.localdate(), strict=True
    )
    if not (comparison := compare_programs(form, require_current_price=True)):
        return _build_error_response(form.get_error_messages())
    return _build_json_response(serialize_comparison(comparison, form.assumed_values))


@_register_get_route(
    "/programs/{program}/estimate", schemas.Estimate, ComparisonForm, COMPARISON_DESCRIPTIONS
)
def estimate_view(request: HttpRequest, program: str) -> HttpResponse:
    """One program's year, with its twelve bills. `catalogue` defaults to the program's own."""
    snapshot = catalogue.get_snapshot()
    if not (offer := snapshot.market.programs.get(program)):
        raise Http404
    parameters, defaults = flatten_query(request.GET), {"catalogue": offer.catalogue}
    # A business program implies the customer type, unless `catalogue` or `home` is given, as on the program page.
    if offer.customer == CustomerType.BUSINESS and parameters.keys().isdisjoint({"catalogue", "home"}):
        defaults["customer"] = offer.customer
    form = ComparisonForm(parameters, snapshot, timezone.localdate(), strict=True, **defaults)
    if not (comparison := compare_programs(form, require_current_price=True)):
        return _build_error_response(form.get_error_messages())
    result = comparison.price_program(offer)
    if isinstance(result, NoPrice):
        return _build_error_response({"program": [describe_missing_price(result.code, result.day)]})
    return _build_json_response(serialize_estimate(comparison, result, form.assumed_values))


@_register_get_route(
    "/programs",
    schemas.Programs,
    ComparisonForm,
    {name: COMPARISON_DESCRIPTIONS[name] for name in ("catalogue", "lang")},
)
def programs_view(request: HttpRequest) -> HttpResponse:
    """The published programs, closed ones too. Without `catalogue`, those of every catalogue."""
    snapshot, catalogue_slug = catalogue.get_snapshot(), request.GET.get("catalogue", "")
    if catalogue_slug and catalogue_slug not in snapshot.catalogues:
        return _build_error_response({"catalogue": [format_choice_error(snapshot.catalogues)]})
    return _build_json_response(
        serialize_programs(
            [
                program
                for program in snapshot.market.programs.values()
                if catalogue_slug in ("", program.catalogue)
            ]
        )
    )
