"""The messages for a comparison's notes, and the one-line summary of its request."""

from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from comparator.common.labels import (
    FIGURE_LABELS,
    format_day,
    format_month_accusative,
    format_month_count,
    format_name_with_bill_name,
    format_short_month,
    format_whole_euros,
    localize_text,
)
from comparator.comparison.notes import Note, NoteCode
from comparator.comparison.results import ComparisonResult
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.domain.codes import CustomerType, SolarScheme
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.recommendation.risks import Freshness

# format_note() fills the placeholders.
NOTE_MESSAGES = {
    NoteCode.USE_GIVEN: _("For %(kwh)s kWh a year."),
    NoteCode.USE_BY_DEFAULT: _("We assume %(kwh)s kWh a year, until you enter your own."),
    NoteCode.USE_FROM_HOME: _("We assume %(kwh)s kWh a year for “%(home)s”."),
    NoteCode.USE_FROM_BILL: _("From your bill we estimate %(kwh)s kWh a year."),
    NoteCode.USE_FROM_ESTIMATED_BILL: _(
        "Your bill's kWh are the supplier's guess (έναντι). From them we estimate %(kwh)s kWh a year."
    ),
    NoteCode.USE_FROM_PART_YEAR: _(
        "We estimate %(kwh)s kWh a year: your meter's file lacks %(count)s of the 12 months."
    ),
    NoteCode.USE_FROM_EUROS: _(
        "We estimate that %(euros)s a month, at recent prices, is %(kwh)s kWh a year."
    ),
    NoteCode.OLD_SHEETS: _(
        "These are old sheets, kept to show how their terms work. They are not today's offers."
    ),
    NoteCode.PAST_OFFERS: _("These offers were on sale in %(month)s. They are not today's."),
    NoteCode.OFFERS_AS_OF: _("Offers as of %(day)s, %(ago)s."),
    NoteCode.LAST_SEEN: _("Last seen on sale on %(day)s, %(ago)s."),
    NoteCode.UNDATED: _("We do not know when it was last on sale."),
    NoteCode.CURRENT_NOT_GUESSED: _(
        "We cannot guess your program. Choose it from the list, or type its prices."
    ),
    NoteCode.CURRENT_UNPRICED: _("We have no prices for %(name)s."),
    NoteCode.CURRENT_TOO_SMALL: _("%(name)s stops at %(limit)s kVA, so it cannot be your program."),
    NoteCode.NOTHING_FOLLOWS_RATES: _(
        "We do not know what follows your prices. Leave out their end, or choose your supplier."
    ),
    NoteCode.VERY_LITTLE_USE: _("%(kwh)s kWh is very little for a whole year. Is it right?"),
    NoteCode.VERY_MUCH_USE: _(
        "%(kwh)s kWh a year is a great deal for a home. Could it be the meter's reading?"
    ),
    NoteCode.USE_BEYOND_KVA: _("A supply of %(kva)s kVA cannot draw %(kwh)s kWh in a year. Check them both."),
    NoteCode.CURRENT_ASSUMED: _("We assume that you have %(name)s."),
    NoteCode.SIGNING_ASSUMED: _("We assume that you signed in %(month)s. If not, choose the month."),
    NoteCode.LONG_STANDING_ASSUMED: _(
        "We assume that you have had it for years, so no joining offer is left."
    ),
    NoteCode.RATES_HELD: _("We hold your prices for every month, which is right only if they are fixed."),
    NoteCode.CONTRACT_ENDS: _("Your contract ends on %(day)s. We count %(name)s from then."),
    NoteCode.CONTRACT_ENDED: _(
        "Your contract has ended: its last day is %(day)s. We count %(name)s from then."
    ),
    NoteCode.CONTRACT_ENDS_DURING: _(
        "Your contract ends during %(month)s: check the day. We count %(name)s from then."
    ),
    NoteCode.CONTRACT_ENDED_DURING: _("Your contract ended during %(month)s. We count %(name)s from then."),
    NoteCode.MONTHS_ESTIMATED: _("Your program has no known price for %(months)s, so we estimate it."),
    NoteCode.NO_STANDING_CHARGE: _("We count no standing charge for you."),
    NoteCode.SIGNED_OUTSIDE_SALE: _(
        "We did not see it on sale in the month that you signed, so we use its nearest prices."
    ),
    NoteCode.CANNOT_REJOIN: _("If you leave, you may not be able to join this program again."),
    NoteCode.CURRENT_UNCHECKED: _(
        "Your program has terms that we have not checked. They may change its cost."
    ),
    NoteCode.NET_METERING: _(
        "With net metering this is an estimate. Ask whether the supplier takes net metering."
    ),
    NoteCode.NET_BILLING: _(
        "We price the kWh that you take from the grid. What net billing pays for your surplus is not counted: "
        "as far as we know, it is the same with every program."
    ),
    NoteCode.OUTPUT_FROM_KWP: _(
        "We assume that %(kwp)s kWp make %(kwh)s kWh a year, as they would in Athens, facing south."
    ),
    NoteCode.OUTPUT_NOT_GIVEN: _(
        "Without the panels' output, ΥΚΩ comes out a little low, by the same with every supplier."
    ),
    NoteCode.SENT_ESTIMATED: _(
        "We assume that %(percent)s%% of their output, %(kwh)s kWh, goes to the grid."
    ),
    NoteCode.BANK_COUNTED: _("Your %(kwh)s banked kWh count only with your present supplier."),
    NoteCode.MTA_TYPED: _("ΜΤΑ is held at your %(price)s €/MWh in every month."),
    NoteCode.WHOLESALE_KNOWN: _(
        "These months are past, so they are priced with the wholesale prices that really held."
    ),
    NoteCode.WHOLESALE_PARTLY_KNOWN: _(
        "Past months are priced with the wholesale prices that really held. After %(month)s they are our forecast."
    ),
    NoteCode.WHOLESALE_FORECAST: _(
        "Wholesale prices for these months are our forecast, and can go beyond our range."
    ),
    NoteCode.LOW_FORECAST: _("You chose the low forecast."),
    NoteCode.HIGH_FORECAST: _("You chose the high forecast."),
    NoteCode.RATES_ESTIMATED: _("These rates are estimates: %(names)s."),
    NoteCode.HOURLY_NOT_RANKED: _("Hourly (orange) offers need a smart meter, so they are not ranked."),
    NoteCode.HOURS_ASSUMED: _("For hourly offers we assume that you use most power in the evening."),
    NoteCode.NO_MUNICIPAL: _("Municipal charges are left out; they are the same with every supplier."),
    NoteCode.BILL_NOT_ENDED: _("This bill ends after today, so we cannot judge it. Check its dates."),
    NoteCode.BILL_ESTIMATED: _(
        "This is an estimated (έναντι) bill. Its kWh are the supplier's guess, which the next settlement bill "
        "corrects, so we do not check it."
    ),
    NoteCode.BILL_NETTED: _(
        "We cannot judge a bill that nets the power of solar panels. Our figures here leave the netting out."
    ),
    NoteCode.BILL_JOINED_OUTSIDE_SALE: _(
        "We did not see this program on sale in that month, so we use the nearest rates that we know."
    ),
    NoteCode.BILL_SUBSIDY_DUE: _("By our figures, the state subsidy for these days is %(amount)s."),
}
# These notes can change the recommendation, so the page shows them outside its collapsed section.
ASSUMPTION_CODES = (
    NoteCode.CURRENT_ASSUMED,
    NoteCode.SIGNING_ASSUMED,
    NoteCode.LONG_STANDING_ASSUMED,
    NoteCode.NO_STANDING_CHARGE,
    NoteCode.CURRENT_UNCHECKED,
    NoteCode.CONTRACT_ENDED,
    NoteCode.CONTRACT_ENDED_DURING,
)
FRESHNESS_MESSAGES = {
    Freshness.FRESH: "",
    Freshness.CONFIRM: _("Confirm the price."),
    Freshness.TOO_OLD: _("That is too old to act on: ask the suppliers for their prices today."),
}
VAT_EXPLANATION = _(
    "Totals are the whole bill, with VAT unless we say otherwise. Prices per kWh and standing charges, "
    "which are monthly, are before VAT and after the discounts that you earn."
)


def format_note(snapshot: Snapshot, note: Note) -> str:
    values = {"kwh": format_number(note.number)}
    if note.day:
        values |= {"day": format_day(note.day), "month": format_month_accusative(note.day)}
        values["ago"] = _format_days_ago(note.number)
    if note.amount is not None:
        values |= dict.fromkeys(("kva", "price", "count", "kwp", "percent"), format_number(note.amount))
        values |= {"euros": format_whole_euros(note.amount), "amount": format_euros(note.amount)}
    if note.code == NoteCode.USE_FROM_HOME:
        values["home"] = localize_text(snapshot.typical_customers[note.slug].name)
    elif program := snapshot.market.programs.get(note.slug):
        values |= {
            "name": format_name_with_bill_name(program),
            "limit": format_number(program.up_to_kva or 0),
        }
    if months := [format_short_month(month) for month in note.items if isinstance(month, date)]:
        values["months"] = ", ".join(months) if len(months) <= 3 else format_month_count(len(months))
    elif note.items:
        values["names"] = ", ".join(str(name) for code, name in FIGURE_LABELS.items() if code in note.items)
    return f"{NOTE_MESSAGES[note.code] % values} {FRESHNESS_MESSAGES[note.freshness]}".strip()


def _format_days_ago(days: int) -> str:
    if not days:
        return str(_("today"))
    return ngettext("%(count)s day ago", "%(count)s days ago", days) % {"count": days}


def format_notes(snapshot: Snapshot, notes: Iterable[Note]) -> list[str]:
    return [format_note(snapshot, note) for note in notes]


def format_current_program_notes(comparison: ComparisonResult) -> list[str]:
    return format_notes(comparison.snapshot, comparison.notes.current)


def format_inferred_consumption(comparison: ComparisonResult) -> list[str]:
    """Return the note on the source of the annual kWh, or an empty list if the customer gave them."""
    note = comparison.notes.consumption
    return [] if note.code == NoteCode.USE_GIVEN else [format_note(comparison.snapshot, note)]


def format_total_notes(comparison: ComparisonResult) -> list[str]:
    return format_notes(comparison.snapshot, [*comparison.notes.solar, *comparison.notes.totals])


def explain_savings(comparison: ComparisonResult) -> str:
    """Return the switch month and the exit fee that the ranking's savings assume, or "" if neither applies."""
    if not comparison.current:
        return ""
    fee, start, sentences = comparison.current.exit_fee, comparison.request.start, []
    switch_month = comparison.recommendation and comparison.recommendation.month
    if switch_month and switch_month > start:
        months = {"start": format_month_accusative(start), "later": format_month_accusative(switch_month)}
        sentences.append(_("The list is for leaving in %(start)s, not in %(later)s.") % months)
    if fee is None:
        sentences.append(str(_("Savings are before any exit fee.")))
    elif fee:
        sentences.append(
            _("Savings are after your exit fee of %(amount)s.") % {"amount": format_whole_euros(fee)}
        )
    return " ".join(sentences)


def summarize_request(request: ComparisonRequest) -> str:
    connection = request.connection
    parts = [
        _("Business") if connection.customer == CustomerType.BUSINESS else _("Household"),
        _("%(kwh)s kWh a year") % {"kwh": format_number(request.annual_kwh)},
        f"{format_number(connection.kva)} kVA",
    ]
    if connection.night_meter:
        parts.append(_("%(share)s%% at night") % {"share": format_number(request.night_share)})
    if net_metering := request.net_metering:
        parts.append(_("net metering, %(kwh)s kWh sent") % {"kwh": format_number(net_metering.injected_kwh)})
    elif connection.solar == SolarScheme.NET_BILLING:
        parts.append(_("net billing"))
    if connection.reduced_vat:
        parts.append(_("reduced VAT"))
    parts.append(f"{format_short_month(request.start)} – {format_short_month(request.last_month)}")
    return " · ".join(map(str, parts))
