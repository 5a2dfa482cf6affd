"""Hypotheses that could explain a printed bill. Each is a modified copy of the `BillRequest`, with its bill."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from enum import StrEnum, auto
from functools import cache, partial, reduce
from itertools import combinations, groupby
from operator import attrgetter
from typing import Any, NamedTuple

from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.billing.parts import MONTH_DAYS
from tariffs.pricing.domain.codes import GAS_CONDITION, BillLine, CustomerType, DiscountCondition
from tariffs.pricing.domain.customer import Connection
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import DAY, Period, add_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import MIN_ASSUMED_TENURE_MONTHS, is_outside_sale_periods
from tariffs.pricing.estimation.market import Market

from .printed_bill import PrintedBill
from .single_bill import BillRequest, try_price_bill

# The common sizes of a low-voltage connection.
STANDARD_KVA = tuple(map(Decimal, (8, 12, 15, 25, 35, 55)))
# According to press reports, an energy charge of up to this many euros a month is exempt from the ΕΡΤ fee.
SMALL_USE_EUR = 10
# The weight of three changes, or of one specific join day. Such a hypothesis is accepted only on an exact match.
IMPLAUSIBLE_WEIGHT = 3


class CauseCode(StrEnum):
    """Why a printed bill may differ from the calculated one."""

    # Facts that are consistent with a correct bill.
    ROUNDING = auto()
    EURO_ROUNDING = auto()
    BALANCE = auto()
    ESTIMATED_BILLS = auto()
    SMALL_USE = auto()  # exempt from the ΕΡΤ fee

    # Yes-or-no questions for the customer.
    JOINED = auto()
    LATE = auto()
    ON_TIME = auto()
    DIRECT_DEBIT = auto()
    EBILL = auto()
    GAS = auto()
    CUSTOMER = auto()
    KVA = auto()
    REDUCED_VAT = auto()
    SUBSIDY = auto()
    NO_SUBSIDY = auto()
    BROADCASTER = auto()
    PARTIAL_DISCOUNT = auto()

    # Missing data.
    MUNICIPAL = auto()
    STANDING = auto()
    NIGHT_KWH = auto()
    MONTH_SHARES = auto()
    PREPAID_TAXES = auto()
    OUR_ESTIMATE = auto()
    ADJUSTMENT_CLAUSE = auto()

    # A supplier error.
    LOST_DISCOUNT = auto()


CAUSE_BY_CONDITION = {
    DiscountCondition.EBILL: CauseCode.EBILL,
    DiscountCondition.DIRECT_DEBIT: CauseCode.DIRECT_DEBIT,
    DiscountCondition.GAS: CauseCode.GAS,
}


class JoinDateRange(NamedTuple):
    """Consecutive join dates that all give the same bill total."""

    first: date | None  # None if the range starts at the earliest date searched
    last: date
    total: Decimal
    on_sale: bool  # False if the program is fixed and was not seen on sale then

    @property
    def is_one_day(self) -> bool:
        return self.first == self.last

    def contains_day(self, day: date) -> bool:
        return (self.first or date.min) <= day <= self.last


class DifferenceCause(NamedTuple):
    code: CauseCode
    amount: Decimal | None = None  # the change in the bill's total, if known
    join_range: JoinDateRange | None = None  # for JOINED
    value: Decimal | None = None  # for KVA and SUBSIDY


class RequestChange(NamedTuple):
    cause: DifferenceCause
    apply: Callable[[BillRequest], BillRequest]
    weight: int = 1  # a hypothesis with a higher total weight is more likely to match by chance


class Hypothesis(NamedTuple):
    """A request after zero or more changes, and its bill."""

    request: BillRequest
    bill: Bill
    causes: tuple[DifferenceCause, ...] = ()
    weight: int = 0

    def apply_change(self, market: Market, change: RequestChange) -> Hypothesis:
        """Return this hypothesis with `change` added, or unchanged if the new bill has no price."""
        request = change.apply(self.request)
        if not (bill := try_price_bill(market, request)):
            return self
        cause = change.cause._replace(amount=bill.total - self.bill.total)
        return Hypothesis(request, bill, (*self.causes, cause), self.weight + change.weight)


def list_plausible_hypotheses(market: Market, baseline: Hypothesis, printed: PrintedBill) -> list[Hypothesis]:
    """Return the distinct bills that the customer's input allows, sorted by weight. The first is `baseline`."""

    def exclude_ruled_out(changes: Iterator[RequestChange]) -> list[RequestChange]:
        return [change for change in changes if change.cause.code not in baseline.request.ruled_out]

    def apply_changes(changes: Sequence[RequestChange]) -> Hypothesis:
        return reduce(lambda hypothesis, change: hypothesis.apply_change(market, change), changes, baseline)

    payment_changes = exclude_ruled_out(_iter_payment_changes(market, baseline.request))
    hypotheses = [
        apply_changes(changes)
        for count in range(len(payment_changes) + 1)
        for changes in combinations(payment_changes, count)
    ]
    hypotheses += [
        hypothesis.apply_change(market, change)
        for hypothesis in hypotheses
        for change in exclude_ruled_out(_iter_join_date_changes(market, hypothesis.request))
    ]
    account_changes = exclude_ruled_out(_iter_account_changes(market, baseline, printed))
    hypotheses += [
        hypothesis.apply_change(market, change)
        for hypothesis in hypotheses
        if hypothesis.weight <= 1
        for change in account_changes
    ]
    hypotheses += [
        apply_changes(pair)
        for pair in combinations(account_changes, 2)
        if pair[0].cause.code != pair[1].cause.code
    ]
    distinct: dict[tuple[Decimal, ...], Hypothesis] = {}
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: hypothesis.weight):
        distinct.setdefault(tuple(hypothesis.bill.lines.values()), hypothesis)
    return list(distinct.values())


def iter_supplier_error_hypotheses(
    market: Market, baseline: Hypothesis, printed: PrintedBill
) -> Iterator[Hypothesis]:
    """Yield the bills that result if the supplier's account data contradict one of the customer's inputs."""
    request, cause = baseline.request, DifferenceCause(CauseCode.LOST_DISCOUNT)
    lost_discounts = [
        RequestChange(cause, partial(_set_condition, condition, False)) for condition in CAUSE_BY_CONDITION
    ]
    if not request.late:
        lost_discounts.insert(0, RequestChange(cause, partial(replace, late=True)))
    join_changes = _iter_join_date_changes(market, replace(request, joined_within=None))
    for change in (*lost_discounts, *_iter_account_changes(market, baseline, printed), *join_changes):
        if change.weight == 1:
            yield baseline.apply_change(market, change)


def list_join_date_ranges(
    market: Market, request: BillRequest, within: Period | None = None
) -> list[JoinDateRange]:
    """Return the ranges in `within`, or else in the three years before the bill, oldest first."""
    program, start = request.program, request.period.start
    if program.is_user_defined:
        return []

    @cache
    def get_total(joined: date) -> Decimal | None:
        if not within and joined != request.joined and _is_before_launch(program, joined):
            return None
        bill = try_price_bill(market, replace(request, joined=joined))
        return bill.total if bill else None

    def sample_days(first: date, last: date) -> Iterator[date]:
        """Yield every day, or for speed only `first` and `last` if they give the same total."""
        step = 1 if within or get_total(first) != get_total(last) else (last - first).days or 1
        return (first + DAY * offset for offset in range(0, (last - first).days + 1, step))

    months = [Period.from_month(add_months(start, offset)) for offset in range(-MIN_ASSUMED_TENURE_MONTHS, 1)]
    periods = [within] if within else months
    days = [day for period in periods for day in sample_days(period.start, min(period.last_day, start))]
    ranges = []
    for (total, on_sale), group in groupby(days, lambda day: (get_total(day), _is_on_sale(program, day))):
        range_days = list(group)
        if total is not None:
            first = None if range_days[0] == months[0].start else range_days[0]
            ranges.append(JoinDateRange(first, range_days[-1], total, on_sale))
    return ranges


def calculate_state_subsidy(market: Market, request: BillRequest) -> Decimal:
    """Return the state subsidy for the bill. A user-defined program gets that of the usual tariff."""
    is_user_defined = request.program.is_user_defined
    program = market.fallbacks.find_usual_tariff(request.connection) if is_user_defined else request.program
    bill = program and try_price_bill(market, replace(request, program=program, subsidy=None))
    return -bill.sum_lines([BillLine.SUBSIDY]) if bill else ZERO


def _is_on_sale(program: Program, day: date) -> bool:
    return not (program.is_fixed and is_outside_sale_periods(program, day.replace(day=1)))


def _is_before_launch(program: Program, day: date) -> bool:
    first_terms = program.get_nearest_terms(date.min)
    return bool(first_terms and day < first_terms.valid_from and not _is_on_sale(program, day))


def _iter_payment_changes(market: Market, request: BillRequest) -> Iterator[RequestChange]:
    """Yield the inverse of `request.late`, and each unmet discount condition: the customer may have omitted it."""
    program = request.program
    successor = market.fallbacks.find_successor(program, request.connection)
    rewarded = program.rewarded_conditions.union(successor.rewarded_conditions if successor else ())
    unmet = rewarded - request.met_conditions
    code = CauseCode.ON_TIME if request.late else CauseCode.LATE
    yield RequestChange(DifferenceCause(code), partial(replace, late=not request.late))
    for condition, code in CAUSE_BY_CONDITION.items():
        if condition in unmet:
            yield RequestChange(DifferenceCause(code), partial(_set_condition, condition, True))


def _set_condition(condition: DiscountCondition, is_met: bool, request: BillRequest) -> BillRequest:
    if condition == DiscountCondition.GAS:
        others = request.conditions - {GAS_CONDITION}
        return replace(request, conditions=others | {GAS_CONDITION} if is_met else others)
    if condition == DiscountCondition.EBILL:
        return replace(request, payment_profile=request.payment_profile._replace(ebill=is_met))
    return replace(request, payment_profile=request.payment_profile._replace(direct_debit=is_met))


def _iter_join_date_changes(market: Market, request: BillRequest) -> Iterator[RequestChange]:
    """Yield a change per join date range, most likely first: ranges on sale before the others, latest first."""
    ranges = list_join_date_ranges(market, request, request.joined_within)
    for join_range in sorted(ranges, key=attrgetter("on_sale", "last"), reverse=True):
        weight = IMPLAUSIBLE_WEIGHT if join_range.is_one_day and not request.joined_within else 1
        cause = DifferenceCause(CauseCode.JOINED, join_range=join_range)
        yield RequestChange(cause, partial(replace, joined=join_range.last), weight)


def _iter_account_changes(
    market: Market, baseline: Hypothesis, printed: PrintedBill
) -> Iterator[RequestChange]:
    """Yield changes to the kVA, the customer type, the VAT rate, the subsidy and the ΕΡΤ fee."""
    request, bill, connection = baseline.request, baseline.bill, baseline.request.connection

    def change_connection(cause: DifferenceCause, **values: Any) -> RequestChange:
        return RequestChange(cause, lambda base: replace(base, connection=replace(base.connection, **values)))

    for kva in STANDARD_KVA if request.kva_assumed else ():
        phase = max(connection.phase, Connection.infer_phase(kva))
        change = change_connection(DifferenceCause(CauseCode.KVA, value=kva), kva=kva, phase=phase)
        # Another kVA changes the total by a few euros, as missing municipal charges do. Those are more likely.
        yield change._replace(weight=2) if request.lacks_municipal and not printed.amounts else change
    (other_type,) = set(CustomerType) - {connection.customer}
    if request.program.allows_customer_type(other_type):
        yield change_connection(DifferenceCause(CauseCode.CUSTOMER), customer=other_type, social="")
    yield change_connection(DifferenceCause(CauseCode.REDUCED_VAT), reduced_vat=True)
    if request.subsidy is None:
        yield RequestChange(DifferenceCause(CauseCode.NO_SUBSIDY), partial(replace, subsidy=ZERO))
        if request.program.is_user_defined and (subsidy := calculate_state_subsidy(market, request)):
            cause = DifferenceCause(CauseCode.SUBSIDY, value=subsidy)
            yield RequestChange(cause, partial(replace, subsidy=subsidy))
    fee = min(printed.amounts.get(BillLine.BROADCASTER, ZERO), bill.sum_lines([BillLine.BROADCASTER]))
    is_exempt = bill.sum_lines([BillLine.ENERGY]) * MONTH_DAYS <= SMALL_USE_EUR * request.period.days
    cause = DifferenceCause(CauseCode.SMALL_USE if is_exempt and not fee else CauseCode.BROADCASTER)
    yield RequestChange(cause, lambda base: base.with_line_overrides({BillLine.BROADCASTER: fee}))
