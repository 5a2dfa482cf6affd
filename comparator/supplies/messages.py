"""Sentences that describe the results of a batch comparison."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from comparator.common.labels import format_comparison_period, format_whole_euros, localize_text
from comparator.comparison.messages.notes import ASSUMPTION_CODES, format_notes
from comparator.comparison.messages.recommendation import describe_recommendation
from comparator.comparison.results import ComparisonResult
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.money import round_to_integer

from .services import SupplyTotals


def describe_supply_recommendation(comparison: ComparisonResult) -> list[str]:
    """Return the ranking page's headline, amount, period and summary, without its collapsed reasons."""
    assert comparison.recommendation
    message = describe_recommendation(comparison, comparison.recommendation)
    return [message.headline, message.amount, message.period, " ".join(message.sentences)]


def describe_supply_assumptions(comparison: ComparisonResult) -> str:
    """Return the notes on one supply's input anomalies and assumptions."""
    notes = comparison.notes
    assumption_notes = [note for note in notes.current if note.code in ASSUMPTION_CODES]
    sentences = format_notes(
        comparison.snapshot,
        [*notes.anomalies, notes.consumption, *assumption_notes, *notes.solar, comparison.age_note],
    )
    return " ".join(sentences)


def describe_totals(totals: SupplyTotals) -> Iterator[str]:
    """Yield the sentences that summarize `totals`, headline first."""
    if not totals.supply_count:
        yield _("We have no advice for any of these supplies.")
        return
    period = (
        format_comparison_period(min(totals.years)) if len(totals.years) == 1 else _("over their periods")
    )
    values = {
        "period": period,
        "cost": format_whole_euros(totals.cost),
        "saving": format_whole_euros(totals.saving),
        "net": format_whole_euros(totals.saving - totals.vat_reclaimed),
        "switching": format_number(totals.switch_count),
        "count": format_number(totals.supply_count),
    }
    if totals.vat_reclaimed:
        yield _("Together you save about %(net)s %(period)s, before businesses' VAT.") % values
        yield _("With VAT, as in the figures that follow, %(amount)s.") % {"amount": values["saving"]}
    elif totals.switch_count:
        yield _("Together you save about %(saving)s %(period)s.") % values
    yield _("Following our advice, these supplies cost about %(cost)s %(period)s, with VAT.") % values
    yield _("Supplies that should switch: %(switching)s of %(count)s.") % values
    if amount := totals.saving_before_fees:
        yield _("%(amount)s of the saving is before exit fees that we do not know.") % {
            "amount": format_whole_euros(amount)
        }
    if count := totals.no_current_count:
        yield _("Supplies with no current program, and so no saving: %(count)s.") % {
            "count": format_number(count)
        }
    if count := totals.no_recommendation_count:
        yield _("Supplies left out, since their offers are past or too old: %(count)s.") % {
            "count": format_number(count)
        }


def describe_single_supplier(totals: SupplyTotals, snapshot: Snapshot) -> str:
    if totals.supply_count < 2:
        return ""
    if not (best_supplier := totals.best_single_supplier):
        return _("No one supplier has an offer that we can advise for every supply.")
    values = {
        "name": localize_text(snapshot.suppliers[best_supplier.slug].name),
        "amount": format_whole_euros(best_supplier.extra_cost),
    }
    if round_to_integer(best_supplier.extra_cost) > 0:
        sentence = _(
            "The best single supplier for them all is %(name)s. That convenience costs %(amount)s more."
        )
    else:
        sentence = _("The best single supplier for them all is %(name)s, and that costs nothing extra.")
    fee_note = _("Any exit fees that we do not know come on top.") if totals.unknown_fee_count else ""
    return f"{sentence % values} {fee_note}".strip()
