"""Template contexts for the bill check: its form, the confirmation step and the result."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import Any, NamedTuple

from django.http import QueryDict
from django.utils.translation import gettext as _

from comparator.common import bill_lines, choices
from comparator.common.labels import (
    format_day,
    format_full_name,
    format_month,
    format_program_name,
    format_short_month,
)
from comparator.comparison.messages.notes import format_notes
from comparator.comparison.messages.risks import describe_program_cautions
from comparator.comparison.query import build_query_dict
from tariffs.formatting.numbers import format_euros, format_number, get_decimal_separator
from tariffs.pricing.bill_check.evaluation import BillCheckResult, BillEvaluation, Finding
from tariffs.pricing.bill_check.hypotheses import CauseCode, DifferenceCause, JoinDateRange
from tariffs.pricing.bill_check.printed_bill import (
    PrintedBill,
    PrintedCharge,
    PrintedRate,
    Subtotal,
    match_printed_rates,
)
from tariffs.pricing.bill_check.single_bill import calculate_bill_cap_saving
from tariffs.pricing.billing.parts import BillPart
from tariffs.pricing.domain.codes import GAS_CONDITION, BillLine, CustomerType, DiscountCondition, Register
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.request import DEFAULT_NIGHT_SHARE
from tariffs.pricing.recommendation.risks import list_program_cautions

from .forms import CHARGES_BY_FIELD, BillForm
from .messages import format_cause_amount, format_cause_question, format_cause_statement, get_charge_label
from .services import iter_bill_notes, list_missing_bill_fields

JOIN_MONTH_CHOICE_COUNT = 48
DECIMAL_PATTERN = re.compile(r"-?\d+\.\d\d?|0\.\d+")  # excludes 1.500, where the point may group thousands

PARAMETERS_BY_CONDITION: dict[DiscountCondition, dict[str, Any]] = {
    DiscountCondition.ON_TIME: {"late": ""},
    DiscountCondition.EBILL: {"ebill": 1},
    DiscountCondition.DIRECT_DEBIT: {"direct_debit": 1},
    DiscountCondition.GAS: {"conditions": GAS_CONDITION},
}
# Causes under which the supplier may owe the customer money.
REFUNDABLE_CAUSES = (CauseCode.LATE, CauseCode.NO_SUBSIDY)


class BillCheckPrompt(NamedTuple):
    """A yes-or-no question, with the query string that each answer links to."""

    text: str
    amount: str
    yes_query: QueryDict | None  # None if "yes" leaves nothing to check
    no_query: QueryDict | None  # None if "no" requires choosing the join month
    no_label: str


class ComparedLine(NamedTuple):
    calculated: bill_lines.BillLineRow
    printed: str
    difference: str  # empty if the amounts match
    is_wrong: bool


class ComparedRate(NamedTuple):
    label: str
    printed: str
    calculated: str
    is_different: bool


def build_form_context(form: BillForm, today: date) -> dict[str, Any]:
    """Populate the choices and labels of `form`, and return the context of bills/form.html."""
    snapshot = form.snapshot
    gas_condition = snapshot.conditions.get(GAS_CONDITION)
    choices.set_widget_choices(
        form,
        program=choices.list_grouped_program_options(snapshot, first=form.data.get("supplier", "")),
        supplier=[("", _("Not chosen")), *choices.list_supplier_options(snapshot)],
        joined=[
            ("", _("I do not remember")),
            *choices.list_recent_month_options(today, JOIN_MONTH_CHOICE_COUNT, form.data.get("joined", "")),
        ],
        conditions=[(gas_condition.slug, _("I buy gas from the same supplier"))] if gas_condition else [],
    )
    for name, charge in CHARGES_BY_FIELD.items():
        form[name].label = get_charge_label(charge)
    form.data = {name: _localize_decimal(value) for name, value in form.data.items()}
    return {
        "form": form,
        "printed_fields": [form[name] for name in CHARGES_BY_FIELD],
        "amount_field_names": " ".join([*CHARGES_BY_FIELD, "sundries", "rounding", "balance", "prepaid"]),
    }


def build_confirmation_context(form: BillForm, today: date) -> dict[str, Any]:
    """Return the context of the step in which the customer confirms and completes the parsed fields."""
    missing_labels = _list_missing_labels(form)
    form.errors.clear()  # a field that the parser missed is not an input error
    night_share = DEFAULT_NIGHT_SHARE if form.is_night_kwh_unknown else None
    form.highlighted_fields = form.fields.keys() & form.data.get("check", "").split(";")
    for name in form.highlighted_fields:
        form[name].help_text = _("Check this.")
    return build_form_context(form, today) | {"missing_labels": missing_labels, "night_share": night_share}


def _list_missing_labels(form: BillForm) -> list[str]:
    """Return the labels of the missing fields. An estimated bill needs only those that a comparison uses."""
    names = list_missing_bill_fields(form.data)
    if form["estimated"].value():
        names = [name for name in names if name not in ("municipal", "charged")]
    return [str(form[name].label) for name in names]


def _localize_decimal(text: str) -> str:
    """Convert a decimal in the URL's format to the active locale's, which matches the printed bill."""
    return text.replace(".", get_decimal_separator()) if DECIMAL_PATTERN.fullmatch(text) else text


def build_result_context(
    form: BillForm, result: BillCheckResult, assumed_join_range: JoinDateRange | None, today: date
) -> dict[str, Any]:
    """Return the context of bills/result.html.

    `assumed_join_range` is set if the customer stated no join date and the total depends on it.
    """
    request, bill, evaluation = result.request, result.bill, result.evaluation
    program = request.program
    notes = format_notes(form.snapshot, iter_bill_notes(form.snapshot.market, result, today))
    cautions = [] if program.is_user_defined else list_program_cautions(program, bill.price_bases)
    program_name = format_program_name(program) if program.is_user_defined else format_full_name(program)
    context = {
        "program_name": program_name,
        "customer": dict(form.fields["customer"].widget.choices)[request.connection.customer],
        "period": f"{format_day(bill.period.start)} – {format_day(bill.period.last_day)}",
        "kwh": format_number(bill.kwh),
        "kva": format_number(request.connection.kva),
        "total": format_euros(bill.total),
        "join_assumption": _format_join_assumption(assumed_join_range) if assumed_join_range else "",
        "notes": notes + describe_program_cautions(cautions),
        "sections": bill_lines.build_bill_sections(bill),
        "is_user_defined": program.is_user_defined,
    }
    if saving := calculate_bill_cap_saving(form.snapshot.market, request, bill):
        context["cap_saving"] = format_euros(saving)
    if evaluation and result.can_be_evaluated(today):
        context["evaluation"] = _build_evaluation_context(result, evaluation, form)
        if any(cause.join_range for cause in evaluation.questions):  # the prompt replaces it
            context["join_assumption"] = ""
        context["rates"] = _compare_rates(result, form.printed_bill)
        if form.printed_bill.amounts:
            context["line_comparison"] = _compare_lines(result, form.printed_bill)
    return context


def _format_join_assumption(join_range: JoinDateRange) -> str:
    """Describe the assumed `join_range`, in months."""
    last = format_month(join_range.last)
    if join_range.first is None:
        return _("For a customer of long standing (joined: %(month)s or earlier).") % {"month": last}
    first = format_month(join_range.first)
    months = last if first == last else f"{first} – {last}"
    return _("For a customer who joined in this period: %(months)s.") % {"months": months}


def _build_evaluation_context(
    result: BillCheckResult, evaluation: BillEvaluation, form: BillForm
) -> dict[str, Any]:
    printed_bill = form.printed_bill
    is_price_unchecked = evaluation.finding == Finding.RIGHT and result.request.program.is_user_defined
    context: dict[str, Any] = {
        "finding": Finding.UNKNOWN if is_price_unchecked else evaluation.finding,
        "headline": _("The sums add up. The price is unchecked")
        if is_price_unchecked
        else _format_headline(result, evaluation, printed_bill),
        "is_price_unchecked": is_price_unchecked,
        "evidence": _list_evidence_messages(result, evaluation, printed_bill),
        "prompts": [_build_prompt(cause, result, form) for cause in evaluation.questions],
        "unknowns": _build_cause_rows(evaluation.unknowns),
        "causes": _build_cause_rows(evaluation.causes),
        "possible_causes": _build_cause_rows(evaluation.possible_causes),
    }
    may_be_refundable = any(cause.code in REFUNDABLE_CAUSES for cause in evaluation.questions)
    if evaluation.error_amount > 0 or may_be_refundable:
        context |= {
            "supplier_questions": _list_supplier_questions(evaluation, printed_bill),
            "supplier": result.request.program.supplier,
        }
    return context


def _build_cause_rows(causes: tuple[DifferenceCause, ...]) -> list[tuple[str, str]]:
    return [(format_cause_statement(cause), format_cause_amount(cause)) for cause in causes]


def _format_headline(result: BillCheckResult, evaluation: BillEvaluation, printed_bill: PrintedBill) -> str:
    match evaluation.finding:
        case Finding.RIGHT if printed_bill.total is None:
            return _("The amounts that you gave are right")
        case Finding.RIGHT if printed_bill.total == result.bill.total:
            return _("Your bill is right, to the cent")
        case Finding.RIGHT:
            return _("Your bill is right")
        case Finding.DEPENDS:
            return _("Your bill is right only if the answer is yes")
        case Finding.UNKNOWN:
            return _("We cannot tell if your bill is right")
    if evaluation.error_amount > 0:
        return _("You were charged %(amount)s too much") % {"amount": format_euros(evaluation.error_amount)}
    return _("You were charged %(amount)s less than we make it") % {
        "amount": format_euros(-evaluation.error_amount)
    }


def _list_evidence_messages(
    result: BillCheckResult, evaluation: BillEvaluation, printed_bill: PrintedBill
) -> list[str]:
    """Return the amounts that support the headline.

    A wrong line is shown without the totals if only the printed total includes the municipal charges.
    """
    template = _("“%(line)s” is %(printed)s, and we make it %(ours)s.")
    messages = [template % amounts for amounts in _format_wrong_charges(evaluation, printed_bill)]
    if printed_bill.total is None:
        return messages or [
            _("We make the whole bill %(total)s.") % {"total": format_euros(result.bill.total)}
        ]
    if not (messages and result.request.lacks_municipal):
        totals = {"charged": format_euros(printed_bill.total), "total": format_euros(result.bill.total)}
        messages.append(_("You were charged %(charged)s, and we make it %(total)s.") % totals)
    return messages


def _format_wrong_charges(evaluation: BillEvaluation, printed_bill: PrintedBill) -> list[dict[str, str]]:
    return [
        {
            "line": get_charge_label(charge),
            "printed": format_euros(printed_bill.amounts[charge]),
            "ours": format_euros(calculated_amount),
        }
        for charge, calculated_amount in evaluation.wrong_charges
    ]


def _build_prompt(cause: DifferenceCause, result: BillCheckResult, form: BillForm) -> BillCheckPrompt:
    """Build the prompt for `cause`. Each answer links to the same bill with updated parameters."""
    request = result.request
    (other_customer_type,) = set(CustomerType) - {request.connection.customer}
    yes_params_by_cause: dict[CauseCode, dict[str, Any]] = {
        CauseCode.JOINED: _build_join_parameters(cause.join_range) if cause.join_range else {},
        CauseCode.LATE: {"late": 1},
        CauseCode.ON_TIME: PARAMETERS_BY_CONDITION[DiscountCondition.ON_TIME],
        CauseCode.EBILL: PARAMETERS_BY_CONDITION[DiscountCondition.EBILL],
        CauseCode.DIRECT_DEBIT: PARAMETERS_BY_CONDITION[DiscountCondition.DIRECT_DEBIT],
        CauseCode.GAS: PARAMETERS_BY_CONDITION[DiscountCondition.GAS],
        CauseCode.CUSTOMER: {"customer": other_customer_type},
        CauseCode.KVA: {"kva": cause.value, "phase": ""},
        CauseCode.REDUCED_VAT: {"reduced_vat": 1},
        CauseCode.SUBSIDY: {"subsidy": cause.value},
    }
    no_params: dict[str, Any] = {"ruled_out": sorted({*request.ruled_out, cause.code} - {""})}
    no_label = _("No")
    if cause.code == CauseCode.KVA:
        no_params = {"kva": request.connection.kva}
        no_label = _("No, it is %(kva)s kVA") % {"kva": format_number(request.connection.kva)}
    elif cause.code == CauseCode.PARTIAL_DISCOUNT:
        no_label = _("No, I meet them all")
        for condition in request.program.rewarded_conditions:
            no_params |= PARAMETERS_BY_CONDITION.get(condition, {})
    yes_params = yes_params_by_cause.get(cause.code)
    needs_join_month = cause.code == CauseCode.JOINED and not request.joined_within
    return BillCheckPrompt(
        format_cause_question(cause),
        format_cause_amount(cause),
        yes_query=build_query_dict({**form.data, **yes_params}) if yes_params else None,
        no_query=None if needs_join_month else build_query_dict({**form.data, **no_params}),
        no_label=no_label,
    )


def _build_join_parameters(join_range: JoinDateRange) -> dict[str, Any]:
    """Return `joined` as the last day of `join_range`, marked as assumed unless the range is one day."""
    return {"joined": join_range.last, "assumed": "" if join_range.is_one_day else "joined"}


def _list_supplier_questions(evaluation: BillEvaluation, printed_bill: PrintedBill) -> list[str]:
    """Return questions that the customer can put to the supplier verbatim."""
    codes = {cause.code for cause in evaluation.questions + evaluation.causes}
    template = _("Why is “%(line)s” %(printed)s? By the published rates I make it %(ours)s.")
    questions = [template % amounts for amounts in _format_wrong_charges(evaluation, printed_bill)]
    if codes & {CauseCode.LATE, CauseCode.LOST_DISCOUNT}:
        questions.append(_("Why did I lose my discount? If I met its conditions, please credit it."))
    if CauseCode.NO_SUBSIDY in codes:
        questions.append(_("On which bill is the state subsidy for these days?"))
    return questions or [
        _("Which price per kWh did you charge for each month, and which discounts did you apply?"),
        _("Does the total include an earlier balance, a deposit or an extra service?"),
    ]


def _list_highlighted_charges(result: BillCheckResult, printed_bill: PrintedBill) -> list[PrintedCharge]:
    """Return the charges that differ, or none for a correct bill, which may group its lines differently."""
    is_right = result.evaluation and result.evaluation.finding == Finding.RIGHT
    return [] if is_right else printed_bill.list_differing_charges(result.bill)


def _compare_lines(result: BillCheckResult, printed_bill: PrintedBill) -> dict[str, Any]:
    """Return each calculated line with its printed amount, grouped by section."""
    bill, request = result.bill, result.request
    amounts: dict[PrintedCharge, Decimal] = {**printed_bill.amounts}
    amounts |= request.line_overrides.items()
    if request.subsidy:
        amounts[BillLine.SUBSIDY] = -request.subsidy
    highlighted_charges = _list_highlighted_charges(result, printed_bill)
    wrong_charges = dict(result.evaluation.wrong_charges if result.evaluation else ())

    def compare_line(charge: PrintedCharge, line: bill_lines.BillLineRow) -> ComparedLine:
        difference = (
            printed_bill.calculate_charge_difference(charge, bill) if charge in highlighted_charges else ZERO
        )
        difference_text = ("+" if difference > 0 else "") + format_euros(difference) if difference else ""
        return ComparedLine(
            line,
            format_euros(amounts[charge]) if charge in amounts else "",
            difference_text,
            charge in wrong_charges,
        )

    def iter_section_lines(
        section: bill_lines.BillSection, subtotal: Subtotal | None
    ) -> Iterator[ComparedLine]:
        yield from (compare_line(line.code, line) for line in section.lines)
        if subtotal and subtotal in amounts:
            subtotal_row = bill_lines.BillLineRow(
                _("Together"), "", section.amount, [], False, BillLine.OTHER
            )
            yield compare_line(subtotal, subtotal_row)

    sections = bill_lines.build_bill_sections(bill, [line for line in BillLine if line in amounts])
    adjustments = {
        _("Rounding"): printed_bill.rounding,
        _("Unpaid balance"): printed_bill.balance,
        _("Estimated (έναντι) bills taken off"): -printed_bill.prepaid,
    }
    return {
        "sections": [
            (section.name, list(iter_section_lines(section, subtotal)))
            for section, subtotal in zip_longest(sections, Subtotal)
        ],
        "adjustments": [(name, format_euros(amount)) for name, amount in adjustments.items() if amount],
        "charged": "" if printed_bill.total is None else format_euros(printed_bill.total),
    }


def _compare_rates(result: BillCheckResult, printed_bill: PrintedBill) -> list[ComparedRate]:
    if result.request.program.is_user_defined or not printed_bill.rates:
        return []
    is_highlighted = BillLine.ENERGY in _list_highlighted_charges(result, printed_bill)
    return [
        _compare_rate(*pair, is_highlighted=is_highlighted)
        for pair in match_printed_rates(result.bill, printed_bill.rates)
    ]


def _compare_rate(
    part: BillPart | None, printed_rate: PrintedRate | None, *, is_highlighted: bool
) -> ComparedRate:
    """Return the table row for a calculated `part` and its `printed_rate`. Either may be None."""
    labels = []
    if part and part.period:
        first, last = format_short_month(part.period.start), format_short_month(part.period.last_day)
        labels.append(first if first == last else f"{first} – {last}")
    if (part and part.label == Register.NIGHT) or (printed_rate and printed_rate.register == Register.NIGHT):
        labels.append(_("night"))
    printed_kwh = printed_rate.kwh if printed_rate else 0
    labels.append(f"{format_number((part.quantity or 0) if part else printed_kwh)}\N{NO-BREAK SPACE}kWh")
    printed = _format_printed_rate(printed_rate.rate if printed_rate else None)
    calculated = _format_printed_rate(part.rate if part else None)
    is_different = is_highlighted and bool(printed and calculated and printed != calculated)
    return ComparedRate(", ".join(labels), printed, calculated, is_different)


def _format_printed_rate(rate: Decimal | None) -> str:
    """Format `rate` with five decimals, as bills print it."""
    return "" if rate is None else format_number(rate, 5)
