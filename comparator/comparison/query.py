"""Converts between a URL's query string, which is a page's only state, and the comparison's parameters."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property

from django.http import QueryDict

from comparator.common.fields import format_parameter
from comparator.comparison.forms.comparison import AUXILIARY_FIELDS, PRIMARY_FIELDS, ComparisonForm
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.codes import CustomerType, Forecast, SolarScheme
from tariffs.pricing.domain.request import ComparisonRequest

from .inference import UNKNOWN, USER_DEFINED
from .normalization import (
    CONSUMPTION_PARAMETERS,
    CONTRACT_DETAIL_FIELDS,
    FIELDS_BY_CONSUMPTION_METHOD,
    USER_RATE_FIELDS,
)

type StoredParameters = dict[str, str]

LIST_PARAMETERS = ("q", "kind", "colour", "supplier", "free", "sort", "show", "apart")
# Names in the links of earlier releases.
PARAMETER_ALIASES = {"chosen_supplier": "current_supplier", "chosen_program": "current"}
# Parameters that do not count as input about the customer's consumption or supply.
GENERIC_PARAMETERS = {"catalogue", "start", "customer", "lang"}
# The values that an unedited form submits. They are omitted from URLs.
FORM_DEFAULTS = {
    "customer": CustomerType.HOUSEHOLD,
    "late_bills": "0",
    "solar": SolarScheme.NONE,
    "wholesale": Forecast.EXPECTED,
    "years": "1",
}
CONTRACT_FIELDS = ("current", "current_supplier", *CONTRACT_DETAIL_FIELDS, *USER_RATE_FIELDS)
STORED_FIELDS = set(PRIMARY_FIELDS) - {"catalogue", "start", "lang"}


def flatten_query(query: QueryDict) -> dict[str, str]:
    """Return each parameter's last value, with aliases resolved and blank values omitted.

    Checkboxes repeat `conditions`, so its values are joined with semicolons, as an API client sends them.
    """
    data = {name: values[-1].strip() for name, values in query.lists()}
    data["conditions"] = ";".join(query.getlist("conditions"))
    for alias, name in PARAMETER_ALIASES.items():
        if text := data.pop(alias, ""):
            data[name] = data.get(name) or text
    return {name: text for name, text in data.items() if text}


def build_query_dict(values: Mapping[str, object]) -> QueryDict:
    """Return the non-empty `values` in the API's format, for use in a URL."""
    query = QueryDict(mutable=True)
    for name, value in values.items():
        if text := format_parameter(value):
            query[name] = text
    return query


def replace_consumption(params: Mapping[str, object], **consumption: object) -> QueryDict:
    """Return `params` with all consumption parameters replaced by `consumption`."""
    replaced = {"use", *CONSUMPTION_PARAMETERS}
    if "monthly_kwh" in consumption:
        replaced.add("shape")
    retained = {name: text for name, text in params.items() if name not in replaced}
    # A value inferred from a bill or from `home`, such as `night_share`, cannot be inferred again: it becomes explicit.
    assumed = [name for name in str(retained.get("assumed", "")).split(";") if name.startswith("current")]
    return build_query_dict({**retained, **consumption, "assumed": assumed})


class ComparisonQuery:
    """The parsed query string of a page that prices a comparison.

    `form` holds the comparison's parameters, `selected_slugs` the programs selected for the side-by-side page,
    and `list_options` the filters. Templates pass `params` or `ranking_params` to `{% querystring %}`.
    """

    def __init__(self, query: QueryDict, snapshot: Snapshot, today: date, **defaults: str) -> None:
        self.snapshot = snapshot
        parameters = defaults | flatten_query(query)
        # Only the page's form submits an empty supplier, when the customer clears it.
        cleared = {"current_supplier": ""} if query.get("current_supplier") == "" else {}
        self.form = ComparisonForm(cleared | parameters, snapshot, today, strict=False)
        self.customer_type = self.form.customer_type
        self.list_options = {name: parameters[name] for name in LIST_PARAMETERS if name in parameters}
        # The query of the back link, if the customer's own parameters could not price this page.
        self.return_params = QueryDict(parameters.get("back", ""))
        self.has_customer_input = not parameters.keys().isdisjoint(
            ComparisonForm.base_fields.keys() - GENERIC_PARAMETERS
        )
        slugs = (slug.strip() for text in query.getlist("pick") for slug in text.split(";"))
        self.selected_slugs = [slug for slug in dict.fromkeys(slugs) if slug]

    @cached_property
    def params(self) -> QueryDict:
        """The canonical parameters and the selected programs, for links to other pages.

        Valid values have the API's format; invalid ones keep their raw input. Inferred values are included and
        listed in `assumed`, so that the next request infers them again.
        """
        form = self.form
        form.is_valid()
        formatted = {"catalogue": form.selected_catalogue.slug, "start": form.format_field("start")}
        for name in PRIMARY_FIELDS + AUXILIARY_FIELDS:
            if (text := form.format_field(name)) and text != FORM_DEFAULTS.get(name):
                formatted.setdefault(name, text)
        if "bill_kwh" not in formatted:  # keep an invalid `bill_day_kwh` for redisplay
            formatted["bill_day_kwh"] = form.data.get("bill_day_kwh", "")
        if form.has_input("mta"):
            formatted["wholesale"] = form.format_field("mta")

        # Omit implied values: a selected program implies `current_supplier`, and rates imply `current=typed`.
        has_selected_program = form.data.get("current") not in (USER_DEFINED, UNKNOWN)
        if has_selected_program or formatted.get("current_supplier") == UNKNOWN:
            formatted.pop("current_supplier", None)
        if form.has_user_rates or formatted.get("current") == UNKNOWN:
            formatted.pop("current", None)
        if not (form.has_user_rates or form.current_program or "current" in form.errors):
            formatted.pop("current_until", None)
        method = form.data["use"]
        if method != "year" and not formatted.get(FIELDS_BY_CONSUMPTION_METHOD[method][0]):
            formatted["use"] = method
        return build_query_dict({**formatted, "assumed": form.assumed, "pick": self.selected_slugs})

    @cached_property
    def ranking_params(self) -> QueryDict:
        """`params` plus `list_options`, for links to the ranking."""
        return build_query_dict({**self.params.dict(), **self.list_options})

    def build_query_string(self, **changes: object) -> str:
        """Return `ranking_params` with `changes` applied, as a query string. An empty value removes its parameter."""
        return "?" + build_query_dict({**self.ranking_params.dict(), **changes}).urlencode()


def build_stored_parameters(query: ComparisonQuery, priced_request: ComparisonRequest) -> StoredParameters:
    """Return parameters that describe the same customer in any later month, for subscriptions and calendar links.

    `start` is omitted, so that it follows the current date. Inferred values become explicit, and consumption is
    given in kWh: otherwise an inferred `current_since` would move with `start`, and `monthly_eur` would yield
    other kWh as prices change.
    """
    name, consumption = (
        ("monthly_kwh", priced_request.monthly_kwh)
        if "monthly_kwh" in query.params
        else ("kwh", priced_request.annual_kwh)
    )
    params = flatten_query(replace_consumption(query.params.dict(), **{name: consumption}))
    if not query.form.has_user_rates:  # a program implies its supplier
        params.pop("current_supplier", None)
    if not query.form.current_program:
        params.pop("current", None)
    return {name: text for name, text in params.items() if name in STORED_FIELDS}


def replace_contract(parameters: Mapping[str, str], contract: Mapping[str, str]) -> StoredParameters:
    """Return `parameters` with all CONTRACT_FIELDS replaced by `contract`."""
    return {name: text for name, text in parameters.items() if name not in CONTRACT_FIELDS} | dict(contract)
