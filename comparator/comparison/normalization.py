"""Normalizes the request parameters of a comparison, before its form validates them."""

from collections.abc import Container, Mapping
from contextlib import suppress

from django.core.exceptions import ValidationError

from comparator.common.fields import SCENARIOS
from comparator.common.forms import MONTH_INPUTS
from tariffs.catalogue import Snapshot, TypicalCustomer
from tariffs.parsing.numbers import parse_localized_number
from tariffs.pricing.domain.codes import CustomerType, Forecast, SolarScheme
from tariffs.pricing.domain.program import Program

from .inference import DEFAULT_KWH, NET_METERING_FIELDS, UNKNOWN, USER_DEFINED

type Parameters = dict[str, str]

USER_RATE_FIELDS = ("current_day_rate", "current_night_rate", "current_standing_charge")
CONTRACT_DETAIL_FIELDS = ("current_since", "current_until", "exit_fee")
BILL_DATE_FIELDS = ("bill_from", "bill_to")
# The parameters that belong to each value of `use`.
FIELDS_BY_CONSUMPTION_METHOD = {
    "year": ("kwh",),
    "euros": ("monthly_eur",),
    "bill": ("bill_kwh", "bill_day_kwh", "bill_night_kwh", "bill_estimated", *BILL_DATE_FIELDS),
    "bill_euros": ("bill_eur", *BILL_DATE_FIELDS),
    "months": ("monthly_kwh", "months_estimated"),
    "home": ("home",),
}
CONSUMPTION_PARAMETERS = {name for names in FIELDS_BY_CONSUMPTION_METHOD.values() for name in names}


def normalize_parameters(parameters: Mapping[str, str], snapshot: Snapshot, *, strict: bool) -> Parameters:
    """Return the non-empty `parameters`, with those that they imply and without those listed in `assumed`.

    A browser also submits hidden inputs and inputs left from an earlier choice, which are discarded.
    With `strict`, they are kept for the form to use or reject.
    """
    assumed = parameters.get("assumed", "").split(";")
    data = {name: text for name, text in parameters.items() if text and name not in assumed}
    if "current" in assumed:
        data.setdefault("current_supplier", UNKNOWN)
    if any(name in data for name in MONTH_INPUTS):
        data["monthly_kwh"] = ";".join(data.get(name, "") for name in MONTH_INPUTS)
    if any(name in data for name in NET_METERING_FIELDS):
        data.setdefault("solar", SolarScheme.NET_METERING)

    if not strict:
        _select_consumption_method(data, snapshot)
        _split_composite_inputs(data)
    for source in (snapshot.typical_customers.get(data.get("home", "")), _get_program(data, snapshot)):
        if source and source.customer:
            data.setdefault("customer", source.customer)
    if not strict:
        _discard_inapplicable_inputs(data, snapshot)
        _discard_stale_contract(data, snapshot, supplier_cleared=parameters.get("current_supplier") == "")

    if any(name in data for name in USER_RATE_FIELDS):
        data.setdefault("current", USER_DEFINED)
    elif "current_supplier" in data:
        data.setdefault("current", UNKNOWN)
    return data


def get_customer_type(data: Mapping[str, str]) -> CustomerType:
    is_business = data.get("customer", "").lower() == CustomerType.BUSINESS
    return CustomerType.BUSINESS if is_business else CustomerType.HOUSEHOLD


def get_default_typical_customer(snapshot: Snapshot, customer_type: CustomerType) -> TypicalCustomer | None:
    """Return the typical customer of `customer_type` whose kWh are nearest to the default."""
    candidates = (
        typical for typical in snapshot.typical_customers.values() if typical.customer == customer_type
    )
    return min(candidates, key=lambda typical: abs(typical.kwh - DEFAULT_KWH[customer_type]), default=None)


def _get_program(data: Parameters, snapshot: Snapshot) -> Program | None:
    return snapshot.market.programs.get(data.get("current", ""))


def _discard_parameters(data: Parameters, *names: str) -> None:
    for name in names:
        data.pop(name, None)


def _discard_conditions(data: Parameters, slugs: Container[str]) -> None:
    data["conditions"] = ";".join(slug for slug in data.get("conditions", "").split(";") if slug not in slugs)


def _list_consumption_methods(data: Parameters) -> list[str]:
    """Return the methods that have a parameter in `data`. Only `bill_eur` distinguishes the two bill methods."""
    excluded = "bill" if "bill_eur" in data else "bill_euros"
    return [
        method
        for method, names in FIELDS_BY_CONSUMPTION_METHOD.items()
        if method != excluded and data.keys() & set(names)
    ]


def _select_consumption_method(data: Parameters, snapshot: Snapshot) -> None:
    """Set `use`, and discard the inputs that this method hides or determines."""
    if data.get("use") in FIELDS_BY_CONSUMPTION_METHOD:
        _discard_parameters(
            data, *CONSUMPTION_PARAMETERS.difference(FIELDS_BY_CONSUMPTION_METHOD[data["use"]])
        )
    else:
        data["use"] = ["year", *_list_consumption_methods(data)][-1]
    if data["use"] in ("home", "months"):
        _discard_parameters(data, "shape")
    if "bill_night_kwh" in data:
        _discard_parameters(data, "night_share")
    if data["use"] != "home":
        return
    _discard_parameters(data, "kwh")
    typical = snapshot.typical_customers.get(data.get("home", "")) or get_default_typical_customer(
        snapshot, get_customer_type(data)
    )
    if typical:
        data.update(home=typical.slug, customer=typical.customer)
        # A bill or a meter file takes precedence over `home`.
        data["use"] = _list_consumption_methods(data)[0]
        _discard_conditions(data, typical.conditions)


def _split_composite_inputs(data: Parameters) -> None:
    """Convert to the page's inputs: a numeric `wholesale` to `mta`, and `bill_kwh` to day and night kWh."""
    if data.get("wholesale", Forecast.EXPECTED) not in SCENARIOS:
        data["mta"] = data.pop("wholesale")
    if (total := data.pop("bill_kwh", "")) and "bill_day_kwh" not in data:
        data["bill_day_kwh"] = total
        with suppress(KeyError, ValidationError):  # the form reports an invalid number
            night_kwh = parse_localized_number(data["bill_night_kwh"], thousands=True)
            data["bill_day_kwh"] = str(parse_localized_number(total, thousands=True) - night_kwh)


def _discard_inapplicable_inputs(data: Parameters, snapshot: Snapshot) -> None:
    """Discard what does not apply to the selected `customer`, `social` and `solar`."""
    customer_type, program = get_customer_type(data), _get_program(data, snapshot)
    if program and not program.allows_customer_type(customer_type):
        _discard_parameters(data, "current")
    conditions = snapshot.conditions
    _discard_conditions(
        data, {slug for slug in conditions if conditions[slug].customer not in ("", customer_type)}
    )
    if customer_type == CustomerType.BUSINESS or "social" not in data:
        _discard_parameters(data, "social", "social_limit", "adults", "children")
    if data.get("solar", "").lower() != SolarScheme.NET_METERING:
        _discard_parameters(data, *NET_METERING_FIELDS)


def _discard_stale_contract(data: Parameters, snapshot: Snapshot, *, supplier_cleared: bool) -> None:
    """Discard a `current` program that belongs to another supplier or that user-defined rates replace.

    The page asks for the supplier first, so `current_supplier` takes precedence.
    """
    if program := _get_program(data, snapshot):
        if not supplier_cleared:
            data.setdefault("current_supplier", program.supplier.slug)
        if data.get("current_supplier") != program.supplier.slug:
            _discard_parameters(data, "current", *CONTRACT_DETAIL_FIELDS)
    if any(name in data for name in USER_RATE_FIELDS) or data.get("current") == USER_DEFINED:
        data["current"] = USER_DEFINED
        _discard_parameters(data, "current_since")
    elif "current_supplier" not in data and data.get("current", UNKNOWN) == UNKNOWN:
        _discard_parameters(data, "current", *CONTRACT_DETAIL_FIELDS)
