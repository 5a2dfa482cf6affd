"""The admins of reference data: wholesale prices, regulated rates, suppliers, profiles and assumptions."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.admin.views.common import (
    build_checkboxes,
    build_protected_path,
    find_unacknowledged,
    get_admin_url,
    render_admin_page,
)
from tariffs.changes import history
from tariffs.changes.diff import plan_changes
from tariffs.changes.drafts import split_rate
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.changes.serialization import RECORD_TYPE_BY_MODEL, CatalogueValidationError, serialize_row
from tariffs.models import Program
from tariffs.parsing.fields import BoundedDateField
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.anomalies import Anomaly, find_planned_anomalies

from .base import CatalogueAdmin
from .forms import build_localized_field


class NewRateForm(forms.Form):
    day = BoundedDateField(label=gettext_lazy("The new rate starts on"))

    def __init__(self, data: Any, row: Any, rate_field: str) -> None:
        initial = {
            "day": row.valid_until or add_months(timezone.localdate(), 1),
            rate_field: getattr(row, rate_field),
        }
        super().__init__(data, initial=initial)
        for name in (rate_field, "status", "source"):
            field = row._meta.get_field(name)
            self.fields[name] = build_localized_field(field) or field.formfield()


class DatedRateAdmin(CatalogueAdmin):
    """Adds a page that starts a new rate on a date and ends the old one, in one batch."""

    change_form_template = "admin/staff/rate_form.html"
    rate_field: str

    def get_urls(self) -> list[Any]:
        return [
            build_protected_path(
                "<int:pk>/new-rate/",
                self.new_rate_view,
                self.get_url_name("new_rate"),
                view_permission=PUBLISH_PERMISSION,
            ),
            *super().get_urls(),
        ]

    def new_rate_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        row = self.get_object_or_404(request, pk)
        form = NewRateForm(request.POST or None, row, self.rate_field)
        title = _("A new rate from a date")
        anomalies: list[Anomaly] = []
        if form.is_valid():
            values = dict(form.cleaned_data)
            try:
                records = split_rate(serialize_row(row), values.pop("day"), values)
                changes = plan_changes((RECORD_TYPE_BY_MODEL[self.model], record) for record in records)
                anomalies = find_planned_anomalies(changes)
                if not find_unacknowledged(request, anomalies):
                    history.apply_batch(changes, f"{title}: {row}", request.user)
                    messages.success(
                        request, _("The new rate is live, and the old one ends on its first day.")
                    )
                    return redirect(f"admin:{self.get_url_name('changelist')}")
            except CatalogueValidationError as error:
                form.add_error(None, str(error))
        return render_admin_page(
            request,
            "admin/staff/confirm.html",
            title,
            form=form,
            checkboxes=build_checkboxes(request, anomalies),
            instructions=_("The present rate ends on that day, so the ranking is never without one."),
            button_label=_("Save and publish"),
            subject=row,
            subject_url=get_admin_url(row, "change"),
        )


class WholesalePriceAdmin(CatalogueAdmin):
    list_display = ["__str__", "eur_per_mwh", "status", "source"]
    list_filter = ["index", "status"]
    search_fields = ["index", "month", "source"]
    fields = ["index", "month", "eur_per_mwh", "status", "source", "derived_from"]


class RegulatedChargeAdmin(DatedRateAdmin):
    rate_field = "rate"
    list_display = [
        "charge",
        "customer",
        "register",
        "supply",
        "band_from_kwh",
        "rate",
        "unit",
        "valid_from",
        "valid_until",
    ]
    list_filter = ["charge", "customer", "status", "unit"]
    search_fields = ["charge", "customer", "source"]
    fields = [
        "charge",
        ("customer", "supply"),
        ("rate", "unit"),
        "register",
        ("band_from_kwh", "band_to_kwh"),
        "banding",
        ("valid_from", "valid_until"),
        "status",
        "source",
    ]


class SocialTariffAdmin(DatedRateAdmin):
    rate_field = "discount"
    list_display = ["__str__", "discount", "waives_network", "valid_until", "status"]
    list_filter = ["social_class"]
    search_fields = ["source"]


class SubsidyAdmin(CatalogueAdmin):
    list_display = ["__str__", "eur_per_kwh", "kwh_a_month", "status"]
    list_filter = ["customer"]
    search_fields = ["source", "month"]
    fields = ["customer", "month", "eur_per_kwh", "kwh_a_month", "status", "source"]


class NamedAdmin(CatalogueAdmin):
    list_display = ["name", "name_en", "slug"]
    search_fields = ["name", "name_en", "slug"]


class SupplierAdmin(NamedAdmin):
    search_fields = [*NamedAdmin.search_fields, "other_names", "tax_number"]


class ConditionAdmin(NamedAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Allow deleting only unused conditions. Deleting a used one would open its programs to everyone."""
        is_in_use = obj and Program.objects.filter(Q(requires=obj) | Q(excludes=obj)).exists()
        return super().has_delete_permission(request, obj) and not is_in_use


class TypicalCustomerAdmin(NamedAdmin):
    list_display = ["name", "customer", "kwh", "night_share", "kva", "shape"]
    list_filter = ["customer"]


class EditOnlyAdmin(CatalogueAdmin):
    """An admin whose rows can be edited, but not added or deleted."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class CatalogueListAdmin(EditOnlyAdmin):
    list_display = ["name", "is_default", "default_start"]


class MonthWeightAdmin(EditOnlyAdmin):
    list_display = ["__str__", "weight", "status"]
    list_filter = ["customer"]
    readonly_fields = ["customer", "month"]


class SeasonWeightAdmin(EditOnlyAdmin):
    list_display = ["__str__", "weight", "status"]
    list_filter = ["shape"]
    readonly_fields = ["shape", "month"]


class SolarYieldAdmin(EditOnlyAdmin):
    list_display = ["__str__", "kwh_per_kwp", "status"]
    readonly_fields = ["month"]


class AssumptionsAdmin(EditOnlyAdmin):
    pass


class HourRatioAdmin(CatalogueAdmin):
    list_display = ["month", "hour", "ratio", "status", "source"]
    list_filter = ["status"]
    list_per_page = 96  # four whole months
    date_hierarchy = "month"
    search_fields = ["source", "month"]
    fields = ["month", "hour", "ratio", "status", "source"]


class ReducedHoursAdmin(CatalogueAdmin):
    list_display = ["__str__", "valid_until", "status"]
    search_fields = ["source"]
    fields = [
        ("season_from", "season_to"),
        ("from_hour", "until_hour"),
        ("valid_from", "valid_until"),
        "status",
        "source",
    ]


class UsePatternAdmin(NamedAdmin):
    list_display = ["name", "name_en", "is_default", "weights"]
    fields = ["name", "name_en", "slug", "weights", "is_default"]
