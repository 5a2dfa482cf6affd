"""The admins of a program's terms and announced prices."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy as _

from tariffs.admin.views.common import build_protected_path, can_publish, get_admin_url
from tariffs.admin.views.price_table import price_table_page
from tariffs.changes.drafts import extract_published_rates
from tariffs.changes.serialization import serialize_row
from tariffs.formatting.numbers import format_number
from tariffs.formatting.rates import describe_standing_charge, describe_tier
from tariffs.models import Cap, Credit, ExitFee, PublicationState, StandingCharge, Terms, Tier
from tariffs.pricing.domain.codes import Register

from .base import CatalogueAdmin, LocalizedFieldsMixin
from .changelist import RELATED_PROGRAM_SEARCH_FIELDS
from .forms import TierForm, TierScheduleFormSet


def describe_terms(terms: Terms) -> list[str]:
    tiers = terms.tiers.all()
    two_rates = any(tier.register == Register.NIGHT for tier in tiers)
    lines = [describe_tier(tier, terms.energy_discount_needs, two_rates=two_rates) for tier in tiers]
    for charge in terms.standing_charges.all():
        lines.append(describe_standing_charge(charge, terms.standing_discount_needs))
    for cap in terms.caps.all():
        dates = f"{cap.valid_from:%d/%m/%Y} → {cap.valid_until:%d/%m/%Y}"
        lines.append(f"{_('Cap')}: {format_number(cap.price)} €/kWh, {dates}")
    return lines


def render_terms_html(terms: Terms) -> str:
    return format_html_join(mark_safe("<br>"), "{}", ([line] for line in describe_terms(terms)))


class TermsChildInline(LocalizedFieldsMixin, admin.TabularInline[Any, Terms]):
    formset = TierScheduleFormSet
    extra = 0


class TierInline(LocalizedFieldsMixin, admin.StackedInline[Tier, Terms]):
    model = Tier
    form = TierForm
    formset = TierScheduleFormSet
    fieldsets = [
        (
            None,
            {
                "fields": [
                    ("register", "kind"),
                    ("multiplier", "index"),
                    ("price", "discounted_price"),
                    ("origin", "fitted_months"),
                    ("from_kwh", "to_kwh"),
                ]
            },
        ),
        (
            _("Only in some months, or for a share of the kWh"),
            {
                "classes": ["collapse"],
                "fields": [("from_month", "to_month"), "days", ("season_from", "season_to"), "share"],
            },
        ),
    ]

    def get_extra(self, request: HttpRequest, obj: Terms | None = None, **kwargs: Any) -> int:
        return 0 if obj else 1


class StandingChargeInline(TermsChildInline):
    model = StandingCharge
    fields = [
        "price",
        "discounted_price",
        "register",
        "phase",
        "from_kwh",
        "to_kwh",
        "from_month",
        "to_month",
        "days",
    ]


class CapInline(TermsChildInline):
    model = Cap


class CreditInline(TermsChildInline):
    model = Credit


class ExitFeeInline(TermsChildInline):
    model = ExitFee


class TermsAdmin(CatalogueAdmin):
    change_form_template = "admin/staff/terms_form.html"
    list_display = ["program", "valid_from", "valid_until", "prices", "state"]
    list_filter = ["state", "program__availability", "program__colour", "program__supplier"]
    list_select_related = ["program__supplier"]
    ordering = ["program__slug", "-valid_from"]
    search_fields = RELATED_PROGRAM_SEARCH_FIELDS
    autocomplete_fields = ["program"]
    readonly_fields = ["state", "prices"]
    extra_export_columns = ["format_prices"]
    inlines = [TierInline, StandingChargeInline, CapInline, CreditInline, ExitFeeInline]
    fieldsets = [
        (None, {"fields": ["program", "state", ("valid_from", "valid_until"), "prices"]}),
        (
            _("Discounts and tiers"),
            {
                "fields": [
                    "energy_discount_needs",
                    "standing_discount_needs",
                    "all_units",
                    ("band_lower", "band_upper"),
                ]
            },
        ),
        (
            _("Power charge and percentage discount"),
            {
                "classes": ["collapse"],
                "fields": [
                    "power_charge",
                    ("low_load_factor", "low_load_power_charge"),
                    ("percent_discount", "percent_discount_needs"),
                ],
            },
        ),
    ]

    class Media:
        js = ["js/admin_terms.js"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Terms]:
        return super().get_queryset(request).prefetch_related("tiers", "standing_charges", "caps")

    def save_model(self, request: HttpRequest, obj: Terms, form: Any, change: bool) -> None:
        if not change:
            obj.copied_from = extract_published_rates(serialize_row(obj), obj.valid_from.isoformat())
        super().save_model(request, obj, form, change)

    def response_post_save_change(self, request: HttpRequest, obj: Terms) -> Any:
        """Redirect to the preview after saving a draft, and otherwise to the program."""
        return redirect(
            get_admin_url(obj.program, "preview" if obj.state == PublicationState.DRAFT else "change")
        )

    response_post_save_add = response_post_save_change

    @admin.display(description=_("in words, as saved"))
    def prices(self, terms: Terms) -> str:
        return render_terms_html(terms) if terms.pk else "—"

    @admin.display(description=_("in words, as saved"))
    def format_prices(self, terms: Terms) -> str:
        return "; ".join(describe_terms(terms))


class AnnouncedPriceAdmin(CatalogueAdmin):
    list_display = ["program", "month", "price", "discounted_price", "register", "from_kwh", "state"]
    list_filter = ["state", "program__customer", "program__supplier"]
    list_select_related = ["program__supplier"]
    search_fields = RELATED_PROGRAM_SEARCH_FIELDS
    date_hierarchy = "month"
    autocomplete_fields = ["program"]
    fields = ["program", "month", "register", ("from_kwh", "to_kwh"), ("price", "discounted_price"), "state"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = super().get_readonly_fields(request, obj)
        return fields if can_publish(request) else [*fields, "state"]

    def get_urls(self) -> list[Any]:
        return [
            build_protected_path(
                "table/",
                price_table_page,
                "tariffs_price_table",
                view_permission=self.get_permission_name("add"),
            ),
            *super().get_urls(),
        ]
