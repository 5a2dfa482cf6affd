"""The note review page: one offer at a time, cheapest first, with its proposed terms and their effect."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from tariffs import catalogue
from tariffs.admin.terms import render_terms_html
from tariffs.catalogue import Snapshot
from tariffs.changes import history
from tariffs.changes.diff import Change
from tariffs.changes.serialization import CatalogueValidationError, compute_digest, serialize_row
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.formatting.rates import format_contract_months
from tariffs.importers.notes.review import (
    NoteReview,
    build_review,
    plan_acceptance,
    plan_no_effect,
    query_programs_to_review,
)
from tariffs.importers.notes.sentences import split_note
from tariffs.importers.notes.terms import NoteTerm
from tariffs.models import CustomerChoices, Program, PublicationState, Terms
from tariffs.models.base import format_date_range
from tariffs.validation.anomalies import find_planned_anomalies, stage_changes
from tariffs.validation.typical_cost import TypicalCost, estimate_typical_cost

from .common import build_checkboxes, get_admin_url, render_admin_page, require_acknowledgements
from .note_forms import ReviewForms


def list_review_queue(snapshot: Snapshot, today: date) -> list[Program]:
    """Return the offers to review: households' first, each group by annual cost, and unpriced ones last."""

    def get_sort_key(program: Program) -> tuple[bool, Decimal]:
        total = snapshot.get_or_compute(
            ("typical cost", program.slug, today.replace(day=1)),
            lambda: estimate_typical_cost(snapshot, program.slug, today).total,
        )
        return program.customer == CustomerChoices.BUSINESS, Decimal("Infinity") if total is None else total

    programs = query_programs_to_review(today).select_related("supplier")
    return sorted(
        (program for program in programs if program.slug in snapshot.market.programs), key=get_sort_key
    )


def get_review_url(program: Program) -> str:
    return reverse("admin:tariffs_note_review", args=[program.pk])


def first_review_page(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    if query_programs_to_review(today) and (queue := list_review_queue(catalogue.get_snapshot(), today)):
        return redirect(get_review_url(queue[0]))
    messages.info(request, _("No offer on sale has a note to review."))
    return redirect("admin:index")


def review_page(request: HttpRequest, pk: int) -> HttpResponse:
    program = get_object_or_404(Program.objects.public(), pk=pk)
    if (review := build_review(serialize_row(program))) is None:
        messages.warning(request, _("%(name)s has already been reviewed.") % {"name": program})
        return redirect("admin:tariffs_note_reviews")
    if request.method == "POST" and request.POST.get("reviewed") != _compute_review_digest(review):
        messages.warning(request, _("It changed after you looked. Check it again."))
        return redirect(get_review_url(program))

    has_terms_input = request.method == "POST" and "no_effect" not in request.POST
    forms = ReviewForms(request.POST if has_terms_input else None, review.proposed_terms)
    context: dict[str, Any] = {}
    try:
        for flagged in review.sentences:
            if flagged.sentence.digest == request.POST.get("no_effect"):
                _save_decision(
                    request, plan_no_effect(review, flagged), _("A sentence has no effect"), program
                )
                has_more = build_review(serialize_row(program)) is not None
                return redirect(get_review_url(program) if has_more else "admin:tariffs_note_reviews")
        if not has_terms_input:
            context = _preview_terms(request, review, review.proposed_terms)
        elif not forms.is_valid():
            messages.error(request, _("Nothing is saved yet. Correct the marked fields."))
        elif "accept" in request.POST:
            _save_decision(request, plan_acceptance(review, forms.list_terms()), _("Note reviewed"), program)
            return redirect("admin:tariffs_note_reviews")
        else:
            context = _preview_terms(request, review, forms.list_terms())
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    except CatalogueValidationError as error:
        messages.error(request, str(error))
    return _render_review(request, program, review, forms, context)


def _compute_review_digest(review: NoteReview) -> str:
    return compute_digest([review.program, review.proposed_terms])


def _save_decision(request: HttpRequest, changes: Sequence[Change], action: str, program: Program) -> None:
    """Apply `changes` as one batch. `write_changes` rejects them if another reviewer has saved meanwhile."""
    require_acknowledgements(request, find_planned_anomalies(changes))
    title = f"{action}: {program}"
    if batch := history.apply_batch(changes, title, request.user):
        url = reverse("admin:tariffs_batch", args=[batch.pk])
        messages.success(request, format_html('{}. <a href="{}">{}</a>', title, url, _("See or undo it")))


def _preview_terms(request: HttpRequest, review: NoteReview, terms: Sequence[NoteTerm]) -> dict[str, Any]:
    with stage_changes(plan_acceptance(review, terms)) as staged:
        assert staged.after is not None
        cost = estimate_typical_cost(staged.after, review.program["slug"], timezone.localdate())
        return {
            "total_with": _format_total(cost),
            "checkboxes": build_checkboxes(request, staged.find_anomalies()),
        }


def _format_total(cost: TypicalCost) -> str:
    return _("no price") if cost.total is None else format_euros(cost.total)


def _describe_other_rates(terms: Terms) -> list[str]:
    """Describe the caps, credits and exit fees, which `render_terms_html` omits."""
    caps = [
        f"{cap}: {format_number(cap.price)} €/kWh, {format_date_range(cap.valid_from, cap.valid_until)}"
        for cap in terms.caps.all()
    ]
    return caps + [
        f"{row}: {format_euros(row.amount)}, {format_contract_months(row.from_month, row.to_month)}"
        for row in (*terms.credits.all(), *terms.exit_fees.all())
    ]


def _render_review(
    request: HttpRequest, program: Program, review: NoteReview, forms: ReviewForms, context: dict[str, Any]
) -> HttpResponse:
    snapshot, today = catalogue.get_snapshot(), timezone.localdate()
    queue = list_review_queue(snapshot, today)
    position = queue.index(program) + 1 if program in queue else 0
    cost = estimate_typical_cost(snapshot, program.slug, today)
    flagged_digests = {flagged.sentence.digest for flagged in review.sentences}
    terms = program.terms.filter(state=PublicationState.PUBLISHED).last()
    return render_admin_page(
        request,
        "admin/staff/note_review.html",
        _("Review the notes"),
        program=program,
        review=review,
        review_digest=_compute_review_digest(review),
        note=[(sentence.text, sentence.digest in flagged_digests) for sentence in split_note(review.note)],
        forms=forms,
        rates=render_terms_html(terms) if terms else "",
        other_rates=_describe_other_rates(terms) if terms else [],
        has_unknown_sentence=any(flagged.terms is None for flagged in review.sentences),
        rates_url=get_admin_url(terms or program, "change"),
        cost=cost,
        total_without=_format_total(cost),
        position=position,
        queue_length=len(queue),
        next_url=get_review_url(queue[position % len(queue)]) if len(queue) > 1 else "",
        **context,
    )
