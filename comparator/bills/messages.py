"""Messages that explain why a printed bill differs from the calculated one."""

from django.utils.translation import gettext_lazy as _

from comparator.common.labels import LINE_LABELS, format_day
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.bill_check.evaluation import BillEvaluation
from tariffs.pricing.bill_check.hypotheses import CauseCode, DifferenceCause, JoinDateRange
from tariffs.pricing.bill_check.printed_bill import PrintedCharge, Subtotal

CHARGE_LABELS = {
    **LINE_LABELS,
    Subtotal.SUPPLY: _("Supply charges"),
    Subtotal.REGULATED: _("Regulated charges"),
}
# Each question is phrased so that the answer “yes” makes the bill correct.
CAUSE_QUESTIONS = {
    CauseCode.JOINED: _("Did you join %(when)s?"),
    CauseCode.LATE: _("Did you pay a bill late, and so lose the on-time discount?"),
    CauseCode.ON_TIME: _("Did you pay on time after all?"),
    CauseCode.DIRECT_DEBIT: _("Do you pay by direct debit?"),
    CauseCode.EBILL: _("Do you get an e-bill?"),
    CauseCode.GAS: _("Do you buy gas from the same supplier?"),
    CauseCode.CUSTOMER: _("Is the supply registered as the other kind, household or business?"),
    CauseCode.KVA: _("Is your supply %(figure)s kVA?"),
    CauseCode.REDUCED_VAT: _("Is the supply on an island with reduced VAT?"),
    CauseCode.SUBSIDY: _("Does the bill take off a state subsidy of %(euros)s?"),
    CauseCode.NO_SUBSIDY: _("Did you get the state subsidy for these days on another bill?"),
    CauseCode.BROADCASTER: _(
        "Is this a building's common areas, which pay no ΕΡΤ fee, or was the fee on another bill?"
    ),
    CauseCode.PARTIAL_DISCOUNT: _(
        "Do you meet only some of the discount's conditions, such as paying on time but with a paper bill?"
    ),
}
CAUSE_STATEMENTS = {
    CauseCode.ROUNDING: _("Rounding. Suppliers round in different places, so a few cents are no error."),
    CauseCode.EURO_ROUNDING: _(
        "Rounding to the euro. The supplier rounds the total, and settles the cents on the next bill."
    ),
    CauseCode.BALANCE: _("An unpaid balance, a deposit or an extra service included in the total."),
    CauseCode.ESTIMATED_BILLS: _(
        "Estimated (έναντι) bills. A settlement bill subtracts what they already charged."
    ),
    CauseCode.SMALL_USE: _("No ΕΡΤ fee. Very small use is exempt from it."),
    CauseCode.LOST_DISCOUNT: _("A discount that you earn was not given."),
    CauseCode.JOINED: _("The month of joining. A fixed price depends on it, and you have not entered it."),
    CauseCode.CUSTOMER: _(
        "The kind of customer. A household and a business pay different charges, and the bill has the other kind's."
    ),
    CauseCode.KVA: _("The agreed power. You have not entered your kVA, and a larger supply pays more."),
    CauseCode.REDUCED_VAT: _("The bill has the islands' reduced VAT."),
    CauseCode.SUBSIDY: _("A state subsidy or a credit from the supplier that you have not entered."),
    CauseCode.NO_SUBSIDY: _("The state subsidy for these days is not on this bill."),
    CauseCode.BROADCASTER: _("The ΕΡΤ fee is not on this bill in full."),
    CauseCode.MUNICIPAL: _(
        "Municipal charges (ΔΤ, ΔΦ, ΤΑΠ). You have not entered them, and most bills have them."
    ),
    CauseCode.STANDING: _("The standing charge. You have not entered one, and most programs have one."),
    CauseCode.NIGHT_KWH: _("The night kWh. You have a night meter, and they are on the bill's second page."),
    CauseCode.MONTH_SHARES: _(
        "Each month's kWh. The prices are right, but the kWh are not shared by days. Ask if the meter was read."
    ),
    CauseCode.PREPAID_TAXES: _("The taxes that your estimated (έναντι) bills already charged."),
    CauseCode.OUR_ESTIMATE: _(
        "The published rates for these days. Some of ours are estimates, so the supplier's may be the right ones."
    ),
    CauseCode.ADJUSTMENT_CLAUSE: _("This program's adjustment clause, which we cannot price."),
}


def get_charge_label(charge: PrintedCharge) -> str:
    return str(CHARGE_LABELS[charge])


def format_cause_question(cause: DifferenceCause) -> str:
    value = cause.value or 0
    join_dates = _format_join_range(cause.join_range) if cause.join_range else ""
    return str(CAUSE_QUESTIONS[cause.code]) % {
        "when": join_dates,
        "figure": format_number(value),
        "euros": format_euros(value),
    }


def format_cause_statement(cause: DifferenceCause) -> str:
    if not cause.join_range:
        return str(CAUSE_STATEMENTS[cause.code])
    message = _("The bill suits someone who joined %(when)s. Ask the supplier which day they have on record.")
    return message % {"when": _format_join_range(cause.join_range)}


def _format_join_range(join_range: JoinDateRange) -> str:
    last_day = format_day(join_range.last)
    if join_range.first is None:
        return _("on or before %(day)s") % {"day": last_day}
    if join_range.is_one_day:
        return _("on about %(day)s") % {"day": last_day}
    return _("between %(first)s and %(last)s") % {"first": format_day(join_range.first), "last": last_day}


def list_cause_messages(evaluation: BillEvaluation) -> list[str]:
    return [
        *map(format_cause_question, evaluation.questions),
        *map(format_cause_statement, evaluation.unknowns + evaluation.causes + evaluation.possible_causes),
    ]


def format_cause_amount(cause: DifferenceCause) -> str:
    """Return `cause.amount` with its sign, or an empty string if it is zero."""
    return ("+" if cause.amount > 0 else "") + format_euros(cause.amount) if cause.amount else ""
