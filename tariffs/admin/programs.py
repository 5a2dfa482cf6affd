"""The program admin."""

from datetime import date
from functools import cache
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from tariffs.admin.views.common import can_publish, get_admin_url
from tariffs.admin.views.programs import build_action_urls, update_programs
from tariffs.changes import availability
from tariffs.changes.diff import plan_changes
from tariffs.changes.serialization import Record, serialize_row
from tariffs.changes.writing import write_changes
from tariffs.models import Flag, Program, SalePeriod
from tariffs.validation.formula_misses import replace_missed_formulas

from .base import CatalogueAdmin, LocalizedFieldsMixin
from .changelist import PROGRAM_SEARCH_FIELDS
from .missed_formulas import MissedFormulaFilter, load_formula_misses
from .stale_offers import StaleOfferFilter, load_stale_offer_warnings
from .terms import render_terms_html


class FlagInline(LocalizedFieldsMixin, admin.TabularInline[Flag, Program]):
    model = Flag
    fields = ["code", "month", "detail", "resolved"]
    readonly_fields = ["code", "month", "detail"]
    can_delete = False
    max_num = 0


class SalePeriodInline(LocalizedFieldsMixin, admin.TabularInline[SalePeriod, Program]):
    model = SalePeriod
    fields = ["valid_from", "valid_until"]
    extra = 0


class HasDraftsFilter(admin.SimpleListFilter):
    title = _("drafts")
    parameter_name = "drafts"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Waiting to be published"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Program]:
        return queryset.with_drafts() if self.value() else queryset


class ProgramAdmin(CatalogueAdmin):
    change_form_template = "admin/staff/program_form.html"
    list_display = ["name", "supplier", "customer", "colour", "availability", "last_seen_on_sale", "state"]
    list_filter = [
        "availability",
        "customer",
        "colour",
        "state",
        HasDraftsFilter,
        StaleOfferFilter,
        MissedFormulaFilter,
        "catalogue",
        "supplier",
    ]
    search_fields = PROGRAM_SEARCH_FIELDS
    autocomplete_fields = ["successor"]
    readonly_fields = ["state", "rates"]
    actions = ["seen_today", "closed_today", "replace_formulas"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "name",
                    "name_en",
                    "bill_name",
                    "slug",
                    "supplier",
                    "catalogue",
                    "colour",
                    "state",
                    "rates",
                ]
            },
        ),
        (_("On sale"), {"fields": ["availability", "last_seen_on_sale", "on_sale_until", "old_offer"]}),
        (
            _("Who may join"),
            {
                "fields": [
                    "customer",
                    "meter",
                    ("above_kva", "up_to_kva"),
                    "requires",
                    "excludes",
                    "needs_direct_debit",
                    "needs_ebill",
                    "closed_to_net_metering",
                ]
            },
        ),
        (
            _("Contract"),
            {
                "fields": [
                    "commitment_months",
                    "guarantee_months",
                    "successor",
                    "deposit",
                    "adjustment_clause",
                    "usual_tariff",
                ]
            },
        ),
        (_("Words and source"), {"fields": ["summary", "summary_en", "source", "source_url", "other_names"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Program]:
        return super().get_queryset(request).select_related("supplier")  # used by `str(program)`

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        load_warnings = cache(load_stale_offer_warnings)  # computed once per request

        @admin.display(description=_("warning"))
        def warning(program: Program) -> str | None:
            return load_warnings().get(program.slug)

        *columns, state = super().get_list_display(request)
        return [*columns, warning, state]

    def get_urls(self) -> list[Any]:
        return [*build_action_urls(), *super().get_urls()]

    def get_inlines(self, request: HttpRequest, obj: Program | None = None) -> list[Any]:
        return [FlagInline, SalePeriodInline] if obj and obj.flags.exists() else [SalePeriodInline]

    def apply_side_effects(self, form: Any, before: Record | None) -> None:
        if before and {"availability", "on_sale_until"} & set(form.changed_data):
            record = availability.apply_availability_change(
                before, serialize_row(form.instance), timezone.localdate()
            )
            write_changes(plan_changes([("program", record)]))

    def view_on_site(self, obj: Program) -> str:
        return "" if obj.state == Program.State.DRAFT else f"/programs/{obj.slug}/"

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Allow deleting only drafts. A published program is withdrawn instead, so that its URLs stay valid."""
        return super().has_delete_permission(request, obj) and (
            obj is None or obj.state == Program.State.DRAFT
        )

    def has_publish_permission(self, request: HttpRequest) -> bool:
        return can_publish(request)

    @admin.display(description=_("rates"))
    def rates(self, program: Program) -> str:
        if not program.pk:
            return str(_("Save the program first, and then add its rates."))
        all_terms = program.terms.prefetch_related("tiers", "standing_charges", "caps").order_by(
            "-valid_from"
        )
        rows = (
            (
                get_admin_url(terms, "change"),
                terms.date_range,
                terms.get_state_display(),
                render_terms_html(terms),
            )
            for terms in all_terms
        )
        return format_html(
            '{}<p><a href="{}?program={}">{}</a> · <a href="{}?program__id__exact={}">{}</a></p>',
            format_html_join("", '<p><a href="{}">{}</a> ({})<br>{}</p>', rows),
            reverse("admin:tariffs_terms_add"),
            program.pk,
            _("Add rates from scratch"),
            reverse("admin:tariffs_announcedprice_changelist"),
            program.pk,
            _("Its announced prices"),
        )

    @admin.action(description=_("Seen on sale today"), permissions=["publish"])
    def seen_today(self, request: HttpRequest, programs: QuerySet[Program]) -> None:
        update_programs(request, programs, availability.mark_on_sale, str(_("Seen on sale today")))

    @admin.action(description=_("Closed today"), permissions=["publish"])
    def closed_today(self, request: HttpRequest, programs: QuerySet[Program]) -> None:
        update_programs(request, programs, availability.mark_closed, str(_("Closed today")))

    @admin.action(
        description=_("Change formulas that miss to “Announced each month”"), permissions=["publish"]
    )
    def replace_formulas(self, request: HttpRequest, programs: QuerySet[Program]) -> None:
        misses = load_formula_misses()
        programs = programs.filter(slug__in=misses)
        if not programs:
            self.message_user(request, _("No selected offer has a formula that misses."), messages.WARNING)
            return

        def transform(program: Record, today: date) -> Record:
            return replace_missed_formulas(program, misses[program["slug"]], today)

        update_programs(request, programs, transform, str(_("Announced each month")))
