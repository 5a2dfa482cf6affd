"""Helpers of the custom admin pages: URLs, permission checks, rendering and anomaly acknowledgement."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, NamedTuple

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext as _

from tariffs.changes.diff import Change, ChangeTitleFormatter, Difference, diff_records
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.validation.anomalies import Anomaly

type View = Callable[..., HttpResponse]


def get_admin_url(row: Model, view_name: str, *extra_args: int) -> str:
    return reverse(f"admin:tariffs_{row._meta.model_name}_{view_name}", args=[row.pk, *extra_args])


def can_publish(request: HttpRequest) -> bool:
    return request.user.has_perm(PUBLISH_PERMISSION)


def build_protected_path(
    route: str, view: View, name: str, *, view_permission: str, post_permission: str = ""
) -> URLPattern:
    """Return a route that requires `view_permission`, and also `post_permission` for a POST."""

    @wraps(view)
    def wrapper(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        permissions = [view_permission]
        if post_permission and request.method == "POST":
            permissions.append(post_permission)
        if not request.user.has_perms(permissions):
            raise PermissionDenied
        return view(request, **kwargs)

    return path(route, admin.site.admin_view(wrapper), name=name)


def render_admin_page(
    request: HttpRequest, template_name: str, title: str, **context: Any
) -> TemplateResponse:
    base_context = admin.site.each_context(request) | {"title": title, "can_publish": can_publish(request)}
    return TemplateResponse(request, template_name, base_context | context)


def describe_changes(changes: Sequence[Change]) -> list[tuple[str, list[Difference]]]:
    """Return the title and differences of each non-empty change, except for seed records."""
    formatter = ChangeTitleFormatter()
    descriptions = []
    for change in changes:
        if change.record_type != "shipped" and (
            differences := list(diff_records(change.model, change.before, change.after))
        ):
            descriptions.append((formatter.format_title(change), differences))
    return descriptions


class UnacknowledgedAnomalyError(Exception):
    """Aborts and rolls back a save until all of `anomalies` are acknowledged."""

    def __init__(self, anomalies: Sequence[Anomaly]) -> None:
        super().__init__()
        self.anomalies = anomalies


class AnomalyCheckbox(NamedTuple):
    anomaly: Anomaly
    is_checked: bool


def find_unacknowledged(request: HttpRequest, anomalies: Sequence[Anomaly]) -> list[Anomaly]:
    acknowledged_keys = request.POST.getlist("confirmed")
    return [anomaly for anomaly in anomalies if anomaly.acknowledgement_key not in acknowledged_keys]


def require_acknowledgements(request: HttpRequest, anomalies: Sequence[Anomaly]) -> None:
    if find_unacknowledged(request, anomalies):
        raise UnacknowledgedAnomalyError(anomalies)


def build_checkboxes(request: HttpRequest, anomalies: Sequence[Anomaly]) -> list[AnomalyCheckbox]:
    unacknowledged = find_unacknowledged(request, anomalies)
    return [AnomalyCheckbox(anomaly, anomaly not in unacknowledged) for anomaly in anomalies]


def run_with_confirmation(
    view: Callable[..., Any], request: HttpRequest, *args: Any, **kwargs: Any
) -> HttpResponse:
    """Run a `view` that has no form. On unacknowledged anomalies, render checkboxes that resubmit the POST."""
    if request.method != "POST":
        return view(request, *args, **kwargs)
    try:
        with transaction.atomic():
            return view(request, *args, **kwargs)
    except UnacknowledgedAnomalyError as error:
        hidden_inputs = {
            name: values
            for name, values in request.POST.lists()
            if name not in ("confirmed", "csrfmiddlewaretoken")
        }
        checkboxes = build_checkboxes(request, error.anomalies)
        return render_admin_page(
            request,
            "admin/staff/confirm.html",
            _("Are you sure?"),
            hidden_inputs=hidden_inputs,
            checkboxes=checkboxes,
            button_label=_("Continue"),
        )
