"""The downloads of a comparison: the ranking as an Excel workbook, and reminders as an iCalendar file."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from hashlib import sha256
from io import BytesIO
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from comparator.common.downloads import (
    COUNT_FORMAT,
    DATE_FORMAT,
    LITERAL_TEXT_OPTIONS,
    MONEY_FORMAT,
    RATE_FORMAT,
    TEXT_FORMAT,
)
from comparator.common.labels import (
    format_day,
    format_full_name,
    format_month,
    format_month_accusative,
    format_price_type,
    format_program_name,
    localize_text,
)
from comparator.comparison.messages.notes import (
    VAT_EXPLANATION,
    explain_savings,
    format_current_program_notes,
    format_inferred_consumption,
    format_note,
    format_total_notes,
    summarize_request,
)
from comparator.comparison.messages.recommendation import describe_recommendation
from comparator.comparison.messages.risks import describe_main_risk
from tariffs.pricing.domain.periods import DAY, get_anniversary
from tariffs.pricing.domain.program import Program
from tariffs.pricing.recommendation.switching import Expiry

from .query import StoredParameters
from .results import ComparisonResult, ProgramResult

NOTICE_PERIOD = timedelta(days=30)  # enough to compare and to complete a switch
RECHECK_INTERVAL_MONTHS = 3
# Calendars are often shared, so the link omits ΚΟΤ. `exit_fee` would be stale by the event's date.
UNSHARED_PARAMETERS = ("social", "social_limit", "exit_fee")


class Reminder(NamedTuple):
    uid: str
    day: date
    title: str
    has_alarm: bool = False


def build_ranking_workbook(comparison: ComparisonResult, results: Sequence[ProgramResult]) -> bytes:
    """Return a workbook with `results` in the given order, and the recommendation and notes on a second sheet."""
    from xlsxwriter import Workbook  # imported lazily: slow, and rarely needed

    buffer = BytesIO()
    with Workbook(buffer, LITERAL_TEXT_OPTIONS | {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet(
            _("Filtered results") if len(results) < len(comparison.results) else _("Results")
        )
        header_format = workbook.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        columns = _build_columns(comparison)
        for column_index, (title, number_format, width) in enumerate(columns.values()):
            sheet.set_column(
                column_index, column_index, width, workbook.add_format({"num_format": number_format})
            )
            sheet.write(0, column_index, title, header_format)
        for row_index, result in enumerate(results, 1):
            cells = _build_cells(result)
            sheet.write_row(row_index, 0, [cells[name] for name in columns])
        sheet.freeze_panes(1, 0)

        notes_sheet = workbook.add_worksheet(_("What we assume"))
        notes_sheet.set_column(0, 0, 110, workbook.add_format({"text_wrap": True}))
        notes_sheet.write_column(0, 0, list(filter(None, _list_workbook_notes(comparison, results))))
    return buffer.getvalue()


def _build_columns(comparison: ComparisonResult) -> dict[str, tuple[str, str, int]]:
    """Return (title, number format, width) by cell name."""
    columns = {
        "rank": (_("Rank"), COUNT_FORMAT, 8),
        "supplier": (_("Supplier"), TEXT_FORMAT, 16),
        "name": (_("Program"), TEXT_FORMAT, 38),
        "price_type": (_("Kind of price"), TEXT_FORMAT, 18),
        "total_without_vat": (_("Without VAT"), MONEY_FORMAT, 12),
        "total": (_("Total (€)"), MONEY_FORMAT, 12),
        "saving": (_("Saving (€)"), MONEY_FORMAT, 12),
        "total_low": (_("If prices are low (€)"), MONEY_FORMAT, 14),
        "total_high": (_("If prices are high (€)"), MONEY_FORMAT, 14),
        "supply": (_("Supply charges"), MONEY_FORMAT, 14),
        "regulated": (_("Regulated charges"), MONEY_FORMAT, 14),
        "taxes": (_("Taxes and fees"), MONEY_FORMAT, 12),
        "unit_price": (_("Mean price (€/kWh)"), RATE_FORMAT, 12),
        "standing": (_("Standing charge (€ a month)"), MONEY_FORMAT, 14),
        "commitment": (_("Commitment (months)"), COUNT_FORMAT, 13),
        "forfeited": (_("Banked kWh forfeited"), COUNT_FORMAT, 14),
        "banked": (_("kWh banked at the end"), COUNT_FORMAT, 14),
        "risk": (_("Take care"), TEXT_FORMAT, 70),
        "seen_on": (_("Last seen on sale"), DATE_FORMAT, 14),
    }
    if not comparison.current:
        del columns["saving"]
    if not comparison.request.reclaims_vat:
        del columns["total_without_vat"]
    if not comparison.request.net_metering:
        del columns["forfeited"], columns["banked"]
    return columns


def _build_cells(result: ProgramResult) -> dict[str, Any]:
    program = result.program
    return result.breakdown._asdict() | {
        "rank": result.rank,
        "supplier": localize_text(program.supplier.name),
        "name": format_program_name(program),
        "price_type": format_price_type(program),
        "saving": result.saving,
        "unit_price": result.mean_unit_price,
        "standing": result.mean_standing_charge,
        "commitment": result.binding_months,
        "forfeited": result.forfeited_kwh,
        "banked": result.banked_kwh,
        "risk": describe_main_risk(result),
        "seen_on": result.seen_on,
    }


def _list_workbook_notes(comparison: ComparisonResult, results: Sequence[ProgramResult]) -> list[str]:
    counts = {"shown": len(results), "count": len(comparison.results)}
    filter_note = _("This list is filtered: it has %(shown)s of the %(count)s programs.") % counts
    return [
        summarize_request(comparison.request),
        str(describe_recommendation(comparison, comparison.recommendation))
        if comparison.recommendation
        else "",
        filter_note if len(results) < len(comparison.results) else "",
        format_note(comparison.snapshot, comparison.age_note),
        str(VAT_EXPLANATION),
        explain_savings(comparison),
        *format_current_program_notes(comparison),
        *format_inferred_consumption(comparison),
        *format_total_notes(comparison),
    ]


def build_expiry_reminders(
    result: ProgramResult, parameters: StoredParameters, today: date, *, is_join_assumed: bool
) -> list[Reminder]:
    """Return two events per expiry: the expiry, and an advance notice, since some calendars drop alarms.

    With `is_join_assumed`, titles that depend on the join date say that the date is a guess.
    """
    program_id = result.program.slug or f"typed-{_hash_parameters(parameters)}"
    reminders = []
    for index, expiry in enumerate(result.expiries):
        uid = f"{program_id}-{expiry.day}-{index}"
        title = _format_expiry_title(result.program, expiry)
        date_label = format_day(expiry.day) if expiry.day_known else format_month(expiry.day)
        notice = _("Compare electricity programs: your price changes soon (%(when)s)") % {"when": date_label}
        if is_join_assumed and not expiry.is_cap:
            title, notice = (
                _("%(title)s. The date is our guess") % {"title": text} for text in (title, notice)
            )
        reminders += [
            Reminder(uid, expiry.day, title, has_alarm=True),
            Reminder(f"{uid}-notice", max(expiry.day - NOTICE_PERIOD, today), notice),
        ]
    return reminders


def build_recheck_reminder(parameters: StoredParameters, today: date) -> Reminder:
    """Return a reminder to compare again, for a customer whose price has no expiry."""
    day = get_anniversary(today, RECHECK_INTERVAL_MONTHS)
    return Reminder(
        f"again-{_hash_parameters(parameters)}-{day}", day, _("Compare electricity programs again")
    )


def _hash_parameters(parameters: StoredParameters) -> str:
    return sha256(_encode_shared_parameters(parameters).encode()).hexdigest()[:12]


def _encode_shared_parameters(parameters: StoredParameters) -> str:
    return urlencode({name: text for name, text in parameters.items() if name not in UNSHARED_PARAMETERS})


def _format_expiry_title(program: Program, expiry: Expiry) -> str:
    if program.is_user_defined:
        return _("My electricity prices end")
    if expiry.is_cap:
        title = _("%(name)s: the cap ends")
    elif expiry.day_known:
        title = _("%(name)s: the contract's price ends")
    else:
        title = _("%(name)s: the contract's price ends during %(month)s. Check the day")
    return title % {"name": format_full_name(program), "month": format_month_accusative(expiry.day)}


def build_calendar_file(
    reminders: list[Reminder], parameters: StoredParameters, now: datetime, ranking_url: str
) -> bytes:
    """Return an iCalendar file whose events link to `ranking_url` with `parameters`."""
    from icalendar import Alarm, Calendar, Event  # imported lazily: slow, and rarely needed

    url = f"{ranking_url}?{_encode_shared_parameters(parameters | {'lang': get_language() or 'el'})}"
    calendar = Calendar()
    calendar.add("prodid", "-//comparator//reminders//EN")
    calendar.add("version", "2.0")
    for reminder in reminders:
        event = Event()
        event.add("uid", f"{reminder.uid}@comparator")
        event.add("dtstamp", now)
        event.add("dtstart", reminder.day)
        event.add("dtend", reminder.day + DAY)
        event.add("summary", reminder.title)
        event.add("description", _("Compare the programs again, with your answers: %(link)s") % {"link": url})
        event.add("url", url)
        if reminder.has_alarm:
            alarm = Alarm()
            alarm.add("action", "DISPLAY")
            alarm.add("description", reminder.title)
            alarm.add("trigger", -NOTICE_PERIOD)
            event.add_component(alarm)
        calendar.add_component(event)
    return calendar.to_ical()
