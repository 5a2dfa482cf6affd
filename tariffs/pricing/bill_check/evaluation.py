"""Classifies a printed bill as right, wrong, right under a condition, or undecidable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum, auto
from typing import NamedTuple

from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.domain.codes import BillLine
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.estimation.market import Market

from .hypotheses import (
    CauseCode,
    DifferenceCause,
    Hypothesis,
    iter_supplier_error_hypotheses,
    list_plausible_hypotheses,
)
from .printed_bill import TOTAL_TOLERANCE, PrintedBill, PrintedCharge, Subtotal, get_charge_lines
from .single_bill import BillRequest, try_price_bill
from .uncertainties import HypothesisFit, fit_hypothesis, list_estimated_lines

DERIVED_TAX_LINES = (BillLine.SPECIAL_LEVY, BillLine.VAT)
# An explanation that uses uncertainties ranks below one exact change, and above two.
UNCERTAINTY_WEIGHT = 1.5


class Finding(StrEnum):
    RIGHT = auto()
    WRONG = auto()
    DEPENDS = auto()  # right only if the answer to each question is yes
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class BillEvaluation:
    finding: Finding
    questions: tuple[DifferenceCause, ...] = ()
    unknowns: tuple[DifferenceCause, ...] = ()  # missing data that could explain the difference
    causes: tuple[DifferenceCause, ...] = ()  # established parts of the difference
    error_amount: Decimal = ZERO  # positive for an overcharge
    wrong_charges: tuple[tuple[PrintedCharge, Decimal], ...] = ()  # each with its calculated amount
    possible_causes: tuple[DifferenceCause, ...] = ()  # for the customer to rule out before complaining


class BillCheckResult(NamedTuple):
    request: BillRequest
    bill: Bill
    evaluation: BillEvaluation | None  # None if the customer gave no printed amount
    price_checked: bool = False  # whether the printed energy charge was compared with a published price

    @property
    def matching_join_date(self) -> date | None:
        """A join date with which the printed bill matches to the cent, or None if none was found."""
        if not self.evaluation or self.evaluation.finding == Finding.WRONG or self.evaluation.unknowns:
            return None
        join_dates = (cause.join_range.last for cause in self.evaluation.questions if cause.join_range)
        return next(join_dates, self.request.joined)

    def can_be_evaluated(self, today: date) -> bool:
        """Return False for an estimated bill, which is corrected later, and for a net-metering bill.

        Also return False if the period ends after `today`: the bill is a forecast, or a date is mistyped.
        """
        return self.bill.period.last_day <= today and not (self.request.estimated or self.request.netted)


def is_price_verifiable(request: BillRequest, bill: Bill, printed: PrintedBill) -> bool:
    """Return whether a printed amount includes the energy charge, and the program has a published price."""
    is_printed = printed.total is not None or printed.amounts.keys() & {BillLine.ENERGY, Subtotal.SUPPLY}
    if not is_printed or request.program.is_user_defined:
        return False
    return BillLine.ENERGY not in list_estimated_lines(Hypothesis(request, bill))


def evaluate_printed_bill(
    market: Market, request: BillRequest, bill: Bill, printed: PrintedBill
) -> BillEvaluation:
    """Compare `printed` with `bill`, and explain a difference by the lowest-weight hypothesis that matches."""
    baseline = Hypothesis(request, bill)
    # A bill with the right total is right, however its lines are laid out.
    if printed.matches_bill(bill) or (
        printed.total is not None and abs(printed.calculate_total_difference(bill)) <= TOTAL_TOLERANCE
    ):
        return _evaluate_match(HypothesisFit(baseline, (), is_match=True), printed)

    hypotheses = list_plausible_hypotheses(market, baseline, printed)
    fits = [fit_hypothesis(market, hypothesis, printed, baseline) for hypothesis in hypotheses]
    if matches := [fit for fit in fits if fit.is_match]:
        return _evaluate_match(min(matches, key=_calculate_weight), printed)

    supplier_errors = iter_supplier_error_hypotheses(market, baseline, printed)
    supplier_error = next((error for error in supplier_errors if printed.matches_bill(error.bill)), None)
    closest_fit = min(fits, key=lambda fit: _calculate_distance(fit, printed))
    reference = baseline if supplier_error else closest_fit.hypothesis
    error_amount, charges = _locate_error(market, reference, printed)
    facts, questions = _split_facts_and_questions(reference, printed)
    possible_causes = _iter_possible_causes(reference.request, charges, error_amount, printed)
    return BillEvaluation(
        Finding.WRONG,
        questions=questions,
        causes=(supplier_error.causes if supplier_error else ()) + facts,
        error_amount=error_amount,
        wrong_charges=tuple(
            (charge, reference.bill.sum_lines(get_charge_lines(charge))) for charge in charges
        ),
        possible_causes=() if supplier_error else tuple(possible_causes),
    )


def _calculate_weight(fit: HypothesisFit) -> float:
    return fit.hypothesis.weight + (UNCERTAINTY_WEIGHT if fit.unknowns else 0)


def _calculate_distance(fit: HypothesisFit, printed: PrintedBill) -> tuple[int, bool, int, float]:
    """Return a sort key: fewest differing charges first. Taxes count less, since they can match by chance."""
    differing = printed.list_differing_charges(fit.hypothesis.bill)
    non_tax_count = sum(charge not in DERIVED_TAX_LINES for charge in differing)
    return non_tax_count, fit.hypothesis.weight > 1, len(differing), _calculate_weight(fit)


def _evaluate_match(fit: HypothesisFit, printed: PrintedBill) -> BillEvaluation:
    facts, questions = _split_facts_and_questions(fit.hypothesis, printed)
    unknowns = tuple(cause for cause in fit.unknowns if cause.code != CauseCode.PARTIAL_DISCOUNT)
    questions += tuple(cause for cause in fit.unknowns if cause not in unknowns)
    if not fit.unknowns and printed.total is not None:
        facts += tuple(_iter_rounding_causes(fit.hypothesis.bill, printed))
    finding = Finding.DEPENDS if questions else Finding.UNKNOWN if unknowns else Finding.RIGHT
    return BillEvaluation(finding, questions, unknowns, facts)


def _split_facts_and_questions(
    hypothesis: Hypothesis, printed: PrintedBill
) -> tuple[tuple[DifferenceCause, ...], tuple[DifferenceCause, ...]]:
    """Return the causes that need no confirmation, and those that the customer must confirm."""
    facts = [cause for cause in hypothesis.causes if cause.code == CauseCode.SMALL_USE]
    questions = [cause for cause in hypothesis.causes if cause not in facts]
    if printed.total is not None:
        facts += [
            DifferenceCause(CauseCode.BALANCE, printed.balance),
            DifferenceCause(CauseCode.ESTIMATED_BILLS, -printed.prepaid),
        ]
    return tuple(cause for cause in facts if cause.amount), tuple(questions)


def _iter_rounding_causes(bill: Bill, printed: PrintedBill) -> Iterator[DifferenceCause]:
    if rounding := printed.calculate_total_difference(bill) + (printed.rounding or ZERO):
        is_euro_rounding = printed.rounding or abs(rounding) > TOTAL_TOLERANCE
        yield DifferenceCause(CauseCode.EURO_ROUNDING if is_euro_rounding else CauseCode.ROUNDING, rounding)


def _locate_error(
    market: Market, reference: Hypothesis, printed: PrintedBill
) -> tuple[Decimal, list[PrintedCharge]]:
    """Return the error amount and the wrong charges, except a subtotal or tax that only reflects a wrong line."""
    bill, overrides, wrong_charges = reference.bill, {}, []
    for charge in sorted(printed.amounts, key=lambda charge: charge in DERIVED_TAX_LINES):
        if charge in printed.list_differing_charges(bill):
            lines = get_charge_lines(charge)
            line = next((line for line in lines if line not in overrides), lines[0])
            overrides[line] = bill.sum_lines([line]) + printed.calculate_charge_difference(charge, bill)
            bill = try_price_bill(market, reference.request.with_line_overrides(overrides)) or bill
            wrong_charges.append(charge)
    # The printed total overstates the error if it includes unknown municipal charges.
    if printed.total is None or (wrong_charges and reference.request.lacks_municipal):
        return bill.total - reference.bill.total, wrong_charges
    return printed.calculate_total_difference(reference.bill), wrong_charges


def _iter_possible_causes(
    request: BillRequest, wrong_charges: Sequence[PrintedCharge], error_amount: Decimal, printed: PrintedBill
) -> Iterator[DifferenceCause]:
    """Yield the inputs that the customer omitted, and that could move the total in the direction of the error."""
    if request.program.is_fixed and not (request.program.is_user_defined or request.joined_within):
        yield DifferenceCause(CauseCode.JOINED)
    if wrong_charges:
        return
    is_overcharge = error_amount > 0
    applicability = {
        CauseCode.MUNICIPAL: is_overcharge and request.lacks_municipal,
        CauseCode.STANDING: is_overcharge and request.lacks_standing_charge,
        CauseCode.KVA: is_overcharge and request.kva_assumed,
        CauseCode.BALANCE: is_overcharge and not printed.balance,
        CauseCode.SUBSIDY: not (is_overcharge or request.subsidy),
        CauseCode.ESTIMATED_BILLS: not (is_overcharge or printed.prepaid),
    }
    yield from (DifferenceCause(code) for code, applies in applicability.items() if applies)
