"""The views behind a program's buttons: new rates, duplicate, close, withdraw, preview and publish."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from tariffs.admin.terms import render_terms_html
from tariffs.changes import availability, history
from tariffs.changes.diff import Change, diff_records, plan_changes
from tariffs.changes.drafts import add_draft_terms, duplicate_program, publish_drafts
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.changes.serialization import (
    CatalogueValidationError,
    Record,
    compute_digest,
    normalize_record,
    serialize_queryset,
    serialize_row,
)
from tariffs.changes.timeline import filter_published
from tariffs.formatting.numbers import format_euros
from tariffs.models import Program, PublicationState, lock_catalogue
from tariffs.parsing.fields import BoundedDateField, NameField
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.anomalies import Anomaly, find_planned_anomalies
from tariffs.validation.preview import RankedCost, preview_change

from .common import (
    build_checkboxes,
    build_protected_path,
    find_unacknowledged,
    get_admin_url,
    render_admin_page,
    require_acknowledgements,
    run_with_confirmation,
)


class NewRatesForm(forms.Form):
    day = BoundedDateField(label=gettext_lazy("The new rates start on"))


class DuplicateForm(forms.Form):
    name = NameField(label=gettext_lazy("The new program's name"), max_length=200)
    slug = forms.SlugField(label=gettext_lazy("Its slug"), max_length=120)

    def clean_slug(self) -> str:
        if Program.objects.filter(slug=self.cleaned_data["slug"]).exists():
            raise ValidationError(_("Another program has this slug."))
        return self.cleaned_data["slug"]


def _save_program(request: HttpRequest, record: Record, title: str) -> None:
    history.apply_changes(plan_changes([("program", record)]), title, request.user)


def new_rates_page(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program, pk=pk)
    form = NewRatesForm(request.POST or None, initial={"day": add_months(timezone.localdate(), 1)})
    if form.is_valid():
        day = form.cleaned_data["day"]
        try:
            with lock_catalogue():
                _save_program(
                    request, add_draft_terms(serialize_row(program), day), _("New rates from a date")
                )
        except CatalogueValidationError as error:
            form.add_error("day", str(error))
        else:
            messages.success(
                request, _("This is a draft copy. Change what is new, save, and then preview it.")
            )
            return redirect(
                get_admin_url(program.terms.get(valid_from=day, state=PublicationState.DRAFT), "change")
            )
    instructions = _(
        "The rates in force are copied into a draft. They are closed when the draft is published."
    )
    return _render_action_form(request, program, _("New rates from a date"), form, instructions)


def duplicate_page(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program, pk=pk)
    form = DuplicateForm(
        request.POST or None, initial={"name": f"{program.name} 2", "slug": f"{program.slug}-2"}
    )
    if form.is_valid():
        first_day = program.catalogue.default_start or timezone.localdate().replace(day=1)
        draft_record = duplicate_program(serialize_row(program), first_day=first_day, **form.cleaned_data)
        try:
            _save_program(request, draft_record, _("Duplicate program"))
        except CatalogueValidationError as error:
            form.add_error(None, str(error))
        else:
            return redirect(get_admin_url(Program.objects.get(slug=form.cleaned_data["slug"]), "change"))
    return _render_action_form(
        request,
        program,
        _("Duplicate program"),
        form,
        _("The copy is a draft, with this program's newest rates."),
    )


def _render_action_form(
    request: HttpRequest, program: Program, title: str, form: forms.Form, instructions: str
) -> HttpResponse:
    subject_url = get_admin_url(program, "change")
    return render_admin_page(
        request,
        "admin/staff/confirm.html",
        title,
        form=form,
        instructions=instructions,
        button_label=_("Continue"),
        subject=program,
        subject_url=subject_url,
    )


def update_programs(
    request: HttpRequest, programs: QuerySet[Program], transform: Callable[[Record, date], Record], title: str
) -> None:
    before = {("program", record["slug"]): record for record in serialize_queryset(programs).values()}
    changes = plan_changes(
        (("program", transform(record, timezone.localdate())) for record in before.values()), before
    )
    try:
        require_acknowledgements(request, find_planned_anomalies(changes))
        history.apply_changes(changes, title, request.user)
    except CatalogueValidationError as error:
        messages.error(request, str(error))
    else:
        names = "; ".join(map(str, programs[:5]))
        messages.success(request, f"{title}: {names if len(before) <= 5 else len(before)}")


@require_POST
def close_view(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program, pk=pk)
    update_programs(request, Program.objects.filter(pk=pk), availability.mark_closed, _("Closed today"))
    return redirect(get_admin_url(program, "change"))


@require_POST
def withdraw_view(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program.objects.public(), pk=pk)
    update_programs(request, Program.objects.filter(pk=pk), availability.mark_withdrawn, _("Withdrawn"))
    return redirect(get_admin_url(program, "change"))


def preview_page(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program, pk=pk)
    before = serialize_row(program)
    try:
        after, warnings = publish_drafts(before, timezone.localdate())
        change = Change("program", before, normalize_record(Program, after))
        if change.after == before:
            raise CatalogueValidationError(_("This program has no drafts to publish."))
        anomalies = [Anomaly(warning) for warning in warnings] + find_planned_anomalies([change])
        is_preview_current = request.POST.get("previewed") == compute_digest(before)
        if is_preview_current and not find_unacknowledged(request, anomalies):
            history.apply_changes([change], _("Published"), request.user)
            messages.success(request, f"{_('Published')}: {program}")
            return redirect(get_admin_url(program, "change"))
        impacts = preview_change(change, timezone.localdate())
    except CatalogueValidationError as error:
        messages.error(request, str(error))
        return redirect(get_admin_url(program, "change"))
    if is_preview_current:
        messages.error(request, _("Nothing is saved yet. Correct each unusual figure, or tick it."))
    elif request.method == "POST":
        messages.warning(request, _("It changed after you looked. Check it again."))
    published_record = before | {
        name: filter_published(before.get(name, [])) for name in ("terms", "announced")
    }
    return render_admin_page(
        request,
        "admin/staff/preview.html",
        _("Preview of %(name)s") % {"name": program},
        impacts=[
            (impact, _format_ranking_cells(impact.before), _format_ranking_cells(impact.after))
            for impact in impacts
        ],
        drafts=[
            (terms, render_terms_html(terms)) for terms in program.terms.filter(state=PublicationState.DRAFT)
        ],
        changes=[(program, list(diff_records(Program, published_record, change.after)))],
        record_digest=compute_digest(before),
        checkboxes=build_checkboxes(request, anomalies),
        subject=program,
        subject_url=get_admin_url(program, "change"),
    )


def _format_ranking_cells(cost: RankedCost) -> dict[str, str]:
    return {
        "total": "—" if cost.total is None else format_euros(cost.total),
        "rank": f"{cost.rank} / {cost.ranked_count}" if cost.rank else _("not ranked"),
    }


def build_action_urls() -> list[Any]:
    return [
        build_protected_path(
            "<int:pk>/new-rates/",
            new_rates_page,
            "tariffs_program_new_rates",
            view_permission="tariffs.add_terms",
        ),
        build_protected_path(
            "<int:pk>/duplicate/",
            duplicate_page,
            "tariffs_program_duplicate",
            view_permission="tariffs.add_program",
        ),
        build_protected_path(
            "<int:pk>/close/",
            partial(run_with_confirmation, close_view),
            "tariffs_program_close",
            view_permission=PUBLISH_PERMISSION,
        ),
        build_protected_path(
            "<int:pk>/withdraw/",
            partial(run_with_confirmation, withdraw_view),
            "tariffs_program_withdraw",
            view_permission=PUBLISH_PERMISSION,
        ),
        build_protected_path(
            "<int:pk>/preview/",
            preview_page,
            "tariffs_program_preview",
            view_permission="tariffs.view_program",
            post_permission=PUBLISH_PERMISSION,
        ),
    ]
