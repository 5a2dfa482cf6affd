"""Builds the template contexts of the subscription page and its edit form."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext as _

from comparator.common.choices import set_widget_choices
from comparator.common.fields import FlagField, OptionField
from comparator.common.labels import format_day, format_full_name, format_month, localize_text
from comparator.comparison.inference import NET_METERING_FIELDS, USER_DEFINED
from comparator.comparison.messages.notes import format_note, format_notes
from comparator.comparison.normalization import USER_RATE_FIELDS
from comparator.comparison.presenters.form import populate_form_choices
from comparator.comparison.presenters.recommendation import build_recommendation_context
from comparator.comparison.query import CONTRACT_FIELDS, ComparisonQuery, StoredParameters
from comparator.models import Subscription
from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.periods import Period

from .evaluation import SubscriptionEvaluation, parse_previous_contract
from .forms import group_programs_by_supplier, list_populated_fields
from .messages import (
    describe_deadline,
    describe_realized_saving,
    describe_supply,
    explain_missing_recommendation,
    get_actionable_recommendation,
)

CONSUMPTION_FIELDS = ("kwh", "monthly_kwh", "night_share", "shape")
CONNECTION_FIELDS = ("kva", "phase", "social", "social_limit", "late_bills", "cycle")
CHECKBOX_FIELDS = ("direct_debit", "ebill", "smart_meter", "reduced_vat", "conditions")
SUPPLY_FIELDS = (*CONNECTION_FIELDS, "solar", *NET_METERING_FIELDS, *CHECKBOX_FIELDS)
EDITABLE_FIELDS = (*CONTRACT_FIELDS, *CONSUMPTION_FIELDS, *SUPPLY_FIELDS)


def build_token_params(request: HttpRequest) -> dict[str, str]:
    """Return the query parameters that links between a subscription's pages need."""
    return {"token": request.GET["token"], "lang": request.LANGUAGE_CODE}


def build_edit_context(
    request: HttpRequest, subscription: Subscription, query: ComparisonQuery, parameters: StoredParameters
) -> dict[str, Any]:
    form = query.form
    populate_form_choices(query, form.today)
    set_widget_choices(
        form, current=[(USER_DEFINED, _("I will type its prices")), *group_programs_by_supplier(query)]
    )
    is_monthly = "monthly_kwh" in subscription.parameters
    consumption_fields = ("monthly_kwh", "night_share") if is_monthly else ("kwh", "night_share", "shape")
    # The form must include every stored parameter, because submitting it replaces them all.
    other_fields = [name for name in list_populated_fields(parameters, form) if name not in EDITABLE_FIELDS]
    return {
        "token_params": build_token_params(request),
        "form": form,
        "rate_fields": [form[name] for name in ("current_supplier", *USER_RATE_FIELDS)],
        "supply_fields": [form[name] for name in (*consumption_fields, *SUPPLY_FIELDS, *other_fields)],
    }


def build_subscription_context(
    request: HttpRequest, subscription: Subscription, evaluation: SubscriptionEvaluation | None
) -> dict[str, Any]:
    """Return the recommendation and all stored data. `evaluation` is None if the parameters are invalid."""
    context: dict[str, Any] = {
        "subscription": subscription,
        "token_params": build_token_params(request),
        "completed_action": request.GET.get("done", "") if request.method != "POST" else "",
        "other_subscription_count": Subscription.objects.filter(email=subscription.email, confirmed=True)
        .exclude(pk=subscription.pk)
        .count(),
        "stored_values": list(subscription.parameters.items()),
    }
    if not evaluation:
        return context
    query, comparison, current = evaluation
    query.params["lang"] = request.LANGUAGE_CODE  # it may differ from the subscription's language
    context |= {
        "is_valid": True,
        "params": query.params,
        "supply": describe_supply(comparison, current),
        "deadlines": [describe_deadline(comparison, deadline) for deadline in comparison.deadlines],
        "anomalies": format_notes(comparison.snapshot, comparison.notes.anomalies),
        "stored_values": [
            _describe_parameter(query, subscription, name)
            for name in list_populated_fields(subscription.parameters, query.form)
        ],
    }
    if recommendation := get_actionable_recommendation(comparison):
        context["recommendation"] = build_recommendation_context(query, comparison, recommendation) | {
            "reminder": None
        }
        context["offer_age_note"] = format_note(comparison.snapshot, comparison.age_note)
    else:
        context["no_recommendation_reason"] = explain_missing_recommendation(comparison)
    if subscription.previous_contract:
        previous_contract = parse_previous_contract(subscription, comparison.snapshot, comparison.today)
        context["realized_saving"] = describe_realized_saving(
            previous_contract and comparison.calculate_realized_saving(previous_contract)
        )
        if previous_contract:
            context["stored_values"].append(
                (_("The program that you left"), format_full_name(previous_contract.program))
            )
    return context


def _describe_parameter(query: ComparisonQuery, subscription: Subscription, name: str) -> tuple[str, str]:
    """Return the comparison form's label and the formatted value of the parameter `name`."""
    text = _format_parameter_value(query, name)
    if name in subscription.assumed_fields:
        text = _("%(name)s (our assumption)") % {"name": text}
    return str(query.form.fields[name].label), text


def _format_parameter_value(query: ComparisonQuery, name: str) -> str:
    snapshot, field, value = query.snapshot, query.form.fields[name], query.form.get_value(name)
    if name == "current":
        return format_full_name(query.form.comparison_request.current.program)  # type: ignore[union-attr]
    if name == "current_supplier":
        return localize_text(snapshot.suppliers[value].name)
    if name == "conditions":
        return ", ".join(localize_text(snapshot.conditions[slug].name) for slug in value.split(";") if slug)
    if name == "night_share":
        return _("%(share)s%% at night") % {"share": format_number(value)}
    if isinstance(value, Period):
        return format_day(value.start) if value.days == 1 else format_month(value.start)
    if isinstance(field, FlagField):
        return _("No") if value == field.default else _("Yes")
    if isinstance(field, OptionField):
        return str(dict(field.choices).get(value, value))  # type: ignore[arg-type]
    return " · ".join(map(format_number, value if isinstance(value, tuple) else [value]))
