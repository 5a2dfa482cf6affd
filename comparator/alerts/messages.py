"""Sentences shared by the alert emails and the subscription pages."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from comparator.common.labels import (
    format_day,
    format_full_name,
    format_month_accusative,
    format_month_count,
    format_whole_euros,
)
from comparator.comparison.current_contract import Deadline, DeadlineType, RealizedSaving
from comparator.comparison.messages.notes import format_note, format_notes
from comparator.comparison.notes import NoteCode
from comparator.comparison.results import ComparisonResult
from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.recommendation.recommender import Recommendation

DEADLINE_LABELS = {
    DeadlineType.PRICE: gettext_lazy("Your contract's price"),
    DeadlineType.CAP: gettext_lazy("The cap on your price"),
    DeadlineType.COMMITMENT: gettext_lazy("Your commitment"),
}
# Omitted from the assumptions, because `describe_deadline` covers them.
CONTRACT_END_NOTE_CODES = (NoteCode.CONTRACT_ENDS, NoteCode.CONTRACT_ENDS_DURING)
WHAT_IF_NOTE_CODES = (NoteCode.MTA_TYPED, NoteCode.LOW_FORECAST, NoteCode.HIGH_FORECAST)


def get_actionable_recommendation(comparison: ComparisonResult) -> Recommendation | None:
    """Return the recommendation, or None if there is none or its offer is too old to be named."""
    recommendation = comparison.recommendation
    return recommendation if recommendation and recommendation.action.is_actionable else None


def explain_missing_recommendation(comparison: ComparisonResult) -> str:
    """Return the reason why `comparison` has no actionable recommendation."""
    if not comparison.recommendation:
        return _("We have no offer that we can recommend today. Ask the suppliers for their prices.")
    return _("We name no offer today.") + " " + format_note(comparison.snapshot, comparison.notes.offer_age)


def describe_deadline(comparison: ComparisonResult, deadline: Deadline) -> str:
    expiry = deadline.expiry
    sentence = (
        _("%(what)s ends on %(day)s.")
        if expiry.day_known
        else _("%(what)s ends during %(month)s: check the day before you leave.")
    )
    if "current_since" in comparison.request.sources.assumed and not expiry.is_cap:
        sentence += " " + _("That rests on our guess of when you signed.")
    day, month = format_day(expiry.day), format_month_accusative(expiry.day)
    return sentence % {"what": DEADLINE_LABELS[deadline.type], "day": day, "month": month}


def format_deadline_subject(deadline: Deadline) -> str:
    return _("Electricity: %(what)s ends soon") % {"what": DEADLINE_LABELS[deadline.type]}


def describe_supply(comparison: ComparisonResult, current: CurrentProgram) -> str:
    """Return the program and annual consumption, which distinguish a subscriber's supplies."""
    consumption = _("%(kwh)s kWh a year") % {"kwh": format_number(comparison.request.annual_kwh)}
    return f"{format_full_name(current.program).strip()} · {consumption}"


def describe_assumptions(comparison: ComparisonResult) -> list[str]:
    """Return the notes on input anomalies and on the recommendation's assumptions."""
    notes = comparison.notes
    contract_notes = [note for note in notes.current if note.code not in CONTRACT_END_NOTE_CODES]
    what_if_notes = [note for note in notes.totals if note.code in WHAT_IF_NOTE_CODES]
    return format_notes(
        comparison.snapshot, [*notes.anomalies, *contract_notes, *notes.solar, *what_if_notes]
    )


def describe_realized_saving(saving: RealizedSaving | None) -> str:
    if saving is None:
        return _("We lack the prices to work out what your switch has saved.")
    values = {
        "amount": format_whole_euros(abs(saving.amount)),
        "months": format_month_count(saving.month_count),
        "month": format_month_accusative(saving.first_month),
    }
    if not saving.month_count:
        return (
            _("After %(month)s, your first whole month, you will see here what your switch has saved.")
            % values
        )
    sentences = [
        _("By our estimate, your switch has saved you %(amount)s in %(months)s.") % values
        if saving.amount >= 0
        else _("By our estimate, your switch has so far cost you %(amount)s more, in %(months)s.") % values
    ]
    if saving.exit_fee is None:
        sentences.append(_("Savings are before any exit fee."))
    elif saving.exit_fee:
        fee = format_whole_euros(saving.exit_fee)
        sentences.append(_("That is after your exit fee of %(amount)s.") % {"amount": fee})
    return " ".join(sentences)
