"""Bounds on how far missing inputs and estimated prices could move each line of a bill."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.billing.parts import MONTH_DAYS, REGULATED_LINES, SUPPLY_LINES
from tariffs.pricing.domain.codes import GAS_CONDITION, BillLine, PartLabel
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.request import is_outside_sale_periods
from tariffs.pricing.estimation.market import Market

from .hypotheses import IMPLAUSIBLE_WEIGHT, CauseCode, DifferenceCause, Hypothesis
from .printed_bill import LINE_TOLERANCE, PrintedBill, get_charge_lines, sum_printed_energy
from .single_bill import BillRequest, try_price_bill

# Assumed bounds, documented in docs/bills.md.
LARGE_HOME_FACTOR = 3  # a multiple of `Assumptions.usual_municipal_eur`
ESTIMATE_ERROR = Decimal("0.25")  # relative
MAX_STANDING_CHARGE = 15  # € a month
UNLIMITED = Decimal("Infinity")
# On these lines too, a settlement bill deducts what the estimated bills charged.
PREPAID_LINES = (BillLine.EXCISE, BillLine.SPECIAL_LEVY, BillLine.VAT, BillLine.BROADCASTER)


class Uncertainty(NamedTuple):
    code: CauseCode
    line: BillLine
    max_decrease: Decimal
    max_increase: Decimal


class HypothesisFit(NamedTuple):
    """A hypothesis, adjusted towards the printed bill within its uncertainties."""

    hypothesis: Hypothesis
    unknowns: tuple[DifferenceCause, ...]  # the uncertainties that the adjustment used
    is_match: bool


def fit_hypothesis(
    market: Market, hypothesis: Hypothesis, printed: PrintedBill, baseline: Hypothesis
) -> HypothesisFit:
    """Override each line whose printed amount is within its uncertainties.

    The uncertainties of the lines that are not printed may then cover a difference in the total.
    """
    is_implausible = hypothesis.weight >= IMPLAUSIBLE_WEIGHT
    if is_implausible and not printed.amounts:
        return HypothesisFit(hypothesis, (), printed.matches_bill(hypothesis.bill))
    available = [
        uncertainty
        for uncertainty in _iter_uncertainties(market, hypothesis, printed, baseline)
        if uncertainty.code not in baseline.request.ruled_out
    ]
    if is_implausible:  # only a printed line other than the energy charge may be adjusted
        adjustable_lines = printed.amounts.keys() - {BillLine.ENERGY}
        available = [uncertainty for uncertainty in available if uncertainty.line in adjustable_lines]
    request, bill = hypothesis.request, hypothesis.bill
    used: list[Uncertainty] = []
    overrides: dict[BillLine, Decimal] = {}
    differing_charges = printed.list_differing_charges(bill)
    for charge, amount in printed.amounts.items():  # single lines come before subtotals
        lines = get_charge_lines(charge)
        if charge in differing_charges:
            difference = amount - sum(overrides.get(line, bill.sum_lines([line])) for line in lines)
            candidates = [uncertainty for uncertainty in available if uncertainty.line in lines]
            if covering := _select_covering_uncertainties(difference, candidates):
                overrides[covering[0].line] = bill.sum_lines([covering[0].line]) + difference
                used += covering
        available = [uncertainty for uncertainty in available if uncertainty.line not in lines]
    if overrides:
        request = request.with_line_overrides(overrides)
        bill = try_price_bill(market, request) or bill

    is_match = printed.matches_bill(bill)
    if not (is_match or printed.list_differing_charges(bill)):
        vat_rate = max((part.rate or ZERO for part in bill.parts if part.line == BillLine.VAT), default=ZERO)
        net_difference = printed.calculate_total_difference(bill) / (1 + vat_rate)
        covering = _select_covering_uncertainties(net_difference, available)
        used, is_match = used + covering, bool(covering)
    unknowns = tuple(dict.fromkeys(DifferenceCause(uncertainty.code) for uncertainty in used))
    return HypothesisFit(hypothesis._replace(request=request, bill=bill), unknowns, is_match)


def list_estimated_lines(hypothesis: Hypothesis) -> list[BillLine]:
    """Return the lines whose amount is an estimate. The energy charge, the most likely to be wrong, is first."""
    request, bill = hypothesis.request, hypothesis.bill
    lines = {line for line in BillLine if bill.is_estimate(line)}
    if request.program.adjustment_clause:
        lines.add(BillLine.ENERGY)
    if is_stated_join_outside_sale(request):
        lines |= {BillLine.STANDING, BillLine.ENERGY}
    if PartLabel.SOCIAL in bill.estimates:
        lines.add(BillLine.DISCOUNT)
    return sorted(lines, key=lambda line: (line != BillLine.ENERGY, line))


def is_stated_join_outside_sale(request: BillRequest) -> bool:
    """Return whether the fixed price of the stated join month is unknown. An inferred join date never counts."""
    program, stated = request.program, request.joined_within
    return bool(program.is_fixed and stated and is_outside_sale_periods(program, stated.start.replace(day=1)))


def _select_covering_uncertainties(
    difference: Decimal, uncertainties: Sequence[Uncertainty]
) -> list[Uncertainty]:
    """Return the first `uncertainties` whose bounds add up to `difference`, or [] if all together do not."""
    total_bound, selected = ZERO, []
    for uncertainty in uncertainties:
        if bound := uncertainty.max_increase if difference > 0 else uncertainty.max_decrease:
            total_bound += bound
            selected.append(uncertainty)
            if total_bound >= abs(difference):
                return selected
    return []


def _iter_uncertainties(
    market: Market, hypothesis: Hypothesis, printed: PrintedBill, baseline: Hypothesis
) -> Iterator[Uncertainty]:
    request, bill = hypothesis.request, hypothesis.bill
    months = Decimal(bill.period.days) / MONTH_DAYS
    if request.lacks_municipal:
        max_municipal = LARGE_HOME_FACTOR * market.assumptions.usual_municipal_eur * months
        yield Uncertainty(CauseCode.MUNICIPAL, BillLine.MUNICIPAL, ZERO, max_municipal)
    if request.lacks_standing_charge:
        yield Uncertainty(CauseCode.STANDING, BillLine.STANDING, ZERO, MAX_STANDING_CHARGE * months)
    if request.night_unknown:
        # Each register has its own tiers, so the cheapest split is often between 0% and 100% at night.
        night_kwh_samples = (bill.kwh * quarters // 4 for quarters in (1, 2, 3, 4))
        splits = [replace(request, day_kwh=bill.kwh - kwh, night_kwh=kwh) for kwh in night_kwh_samples]
        yield from _iter_range_uncertainties(CauseCode.NIGHT_KWH, market, bill, splits)
    if _is_month_split_difference(bill, printed):
        yield Uncertainty(CauseCode.MONTH_SHARES, BillLine.ENERGY, UNLIMITED, UNLIMITED)
    yield from _iter_estimate_uncertainties(hypothesis, baseline)
    if _has_partial_discount(request):
        fully_discounted = replace(
            request,
            late=False,
            payment_profile=PaymentProfile(direct_debit=True, ebill=True),
            conditions=request.conditions | {GAS_CONDITION},
        )
        yield from _iter_range_uncertainties(CauseCode.PARTIAL_DISCOUNT, market, bill, [fully_discounted])
    for line in PREPAID_LINES:
        if printed.prepaid and line in printed.amounts:
            yield Uncertainty(CauseCode.PREPAID_TAXES, line, bill.sum_lines([line]), ZERO)


def _iter_range_uncertainties(
    code: CauseCode, market: Market, bill: Bill, alternatives: Sequence[BillRequest]
) -> Iterator[Uncertainty]:
    """Bound each supply and regulated line by its amounts in `bill` and `alternatives`. Taxes are derived."""
    alternative_lines = [(try_price_bill(market, request) or bill).lines for request in alternatives]
    for line in (*SUPPLY_LINES, *REGULATED_LINES):
        deltas = [ZERO, *(lines[line] - bill.sum_lines([line]) for lines in alternative_lines)]
        if any(deltas):
            yield Uncertainty(code, line, LINE_TOLERANCE - min(deltas), LINE_TOLERANCE + max(deltas))


def _iter_estimate_uncertainties(hypothesis: Hypothesis, baseline: Hypothesis) -> Iterator[Uncertainty]:
    """Bound each estimated line by ESTIMATE_ERROR. A price that `baseline` also estimates is unbounded.

    Without that condition, any overcharge on a fixed price could be attributed to a contract that had ended.
    """
    for line in list_estimated_lines(hypothesis):
        bound = ESTIMATE_ERROR * abs(hypothesis.bill.sum_lines([line]))
        if line in (BillLine.STANDING, BillLine.ENERGY) and line in list_estimated_lines(baseline):
            bound = UNLIMITED
        has_clause = line == BillLine.ENERGY and hypothesis.request.program.adjustment_clause
        code = CauseCode.ADJUSTMENT_CLAUSE if has_clause else CauseCode.OUR_ESTIMATE
        yield Uncertainty(code, line, bound, bound)


def _has_partial_discount(request: BillRequest) -> bool:
    """Return whether only some of the energy discount's conditions are met. That price is not in the catalogue."""
    terms = request.program.get_nearest_terms(request.period.start)
    required = terms.energy_discount_needs if terms else frozenset()
    return bool(required & request.met_conditions and required - request.met_conditions)


def _is_month_split_difference(bill: Bill, printed: PrintedBill) -> bool:
    """Return whether only each month's kWh differ. `bill` prorates by days, but a supplier may read the meter."""
    if BillLine.ENERGY not in printed.amounts:
        return False
    parts = [part for part in bill.parts if part.line == BillLine.ENERGY]
    return (
        len({part.period for part in parts}) > 1
        and len({(part.label, part.period) for part in parts})
        == len(parts)  # one price per month and register
        and sorted(part.rate or ZERO for part in parts) == sorted(row.rate for row in printed.rates)
        and abs(sum_printed_energy(printed.rates) - printed.amounts[BillLine.ENERGY]) <= LINE_TOLERANCE
    )
