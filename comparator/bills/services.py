"""Prices and checks one bill, and converts it to the parameters of a comparison."""

from collections.abc import Container, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.http import QueryDict

from comparator.comparison.forms.connection import ConnectionForm
from comparator.comparison.notes import Note, NoteCode
from comparator.comparison.query import build_query_dict
from comparator.comparison.services import report_pricing_errors
from tariffs.pricing.bill_check.evaluation import BillCheckResult, evaluate_printed_bill, is_price_verifiable
from tariffs.pricing.bill_check.hypotheses import (
    JoinDateRange,
    calculate_state_subsidy,
    list_join_date_ranges,
)
from tariffs.pricing.bill_check.printed_bill import TOTAL_TOLERANCE, PrintedBill
from tariffs.pricing.bill_check.single_bill import BillRequest, price_single_bill, try_price_bill
from tariffs.pricing.bill_check.uncertainties import is_stated_join_outside_sale
from tariffs.pricing.billing.parts import MONTH_DAYS
from tariffs.pricing.domain.codes import SolarScheme
from tariffs.pricing.domain.customer import infer_settlement_cycle
from tariffs.pricing.domain.errors import NoPrice, NoPriceError
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.request import DEFAULT_NIGHT_SHARE, infer_join_date
from tariffs.pricing.estimation.market import Market

from .forms import BillForm

CONSUMPTION_FIELDS = {"from", "to", "day_kwh", "night_kwh", "all_kwh"}

# The fields that a bill check requires, each with the fields that can replace it.
ALTERNATIVES_BY_REQUIRED_FIELD = {
    "from": (),
    "to": (),
    "day_kwh": ("all_kwh",),
    "kva": (),
    "program": ("day_rate", "day_rates"),
    "municipal": ("sundries",),
    "charged": (),
}


def check_bill(form: BillForm) -> BillCheckResult | None:
    """Validate `form` and check its bill. Return None on failure, with the cause in `form.errors`.

    The program determines `customer`, unless a strict form has one: the page always submits its default.
    """
    if not form.is_valid():
        return None
    request, customer = form.bill_request, form.bill_request.program.customer
    if (
        customer
        and customer != request.connection.customer
        and not (form.strict and form.has_input("customer"))
    ):
        request = replace(request, connection=replace(request.connection, customer=customer, social=""))
    with report_pricing_errors(form, date_field="from", program_field="program"):
        return price_and_evaluate_bill(form.snapshot.market, request, form.printed_bill)
    return None


def price_and_evaluate_bill(
    market: Market, request: BillRequest, printed_bill: PrintedBill
) -> BillCheckResult:
    """Price the bill and evaluate any printed amounts, inferring a missing `request.joined`.

    Raises MissingDataError or NoPriceError if the bill cannot be priced.
    """
    if not (request.joined or request.program.is_user_defined):
        inferred_request = replace(request, joined=infer_join_date(request.program, request.period.start))
        request = inferred_request if try_price_bill(market, inferred_request) else request
    bill = price_single_bill(market, request)
    if isinstance(bill, NoPrice):
        raise NoPriceError(bill)
    evaluation = (
        evaluate_printed_bill(market, request, bill, printed_bill)
        if printed_bill.total is not None or printed_bill.amounts
        else None
    )
    return BillCheckResult(request, bill, evaluation, is_price_verifiable(request, bill, printed_bill))


def get_assumed_values(form: BillForm, result: BillCheckResult) -> dict[str, str]:
    """Return the values that `check_bill` inferred, by parameter."""
    request, assumed = result.request, {}
    if request.connection.customer != form.bill_request.connection.customer:
        assumed["customer"] = str(request.connection.customer)
    if request.joined and not form.stated_join_period:
        assumed["joined"] = request.joined.isoformat()
    return assumed


def find_join_date_range(
    market: Market, request: BillRequest, join_date: date | None
) -> JoinDateRange | None:
    """Return the range of join dates with the same total as `join_date`, or None if all dates have it."""
    join_ranges = list_join_date_ranges(market, replace(request, joined=join_date))
    if not join_date or len({join_range.total for join_range in join_ranges}) < 2:
        return None
    return next((join_range for join_range in join_ranges if join_range.contains_day(join_date)), None)


def infer_join_period(market: Market, result: BillCheckResult) -> Period | None:
    """Return the join period that the customer stated or the bill implies, or None.

    Of a range of dates it takes the latest, which gives the longest remaining commitment.
    """
    request, join_date = result.request, result.matching_join_date
    if request.joined_within and join_date in (None, request.joined):
        return request.joined_within
    join_range = find_join_date_range(market, request, join_date)
    # A range with no start date equals the comparison's default assumption, unless the program is fixed.
    if not join_range or not (join_range.first or request.program.is_fixed):
        return None
    month = Period.from_month(join_range.last)
    return (
        month
        if join_range.contains_day(month.start)
        else Period.from_inclusive(join_range.last, join_range.last)
    )


def iter_bill_notes(market: Market, result: BillCheckResult, today: date) -> Iterator[Note]:
    request = result.request
    if request.netted:
        yield Note(NoteCode.BILL_NETTED)
    elif request.estimated:
        yield Note(NoteCode.BILL_ESTIMATED)
    elif result.evaluation and not result.can_be_evaluated(today):
        yield Note(NoteCode.BILL_NOT_ENDED)
    if is_stated_join_outside_sale(request):
        yield Note(NoteCode.BILL_JOINED_OUTSIDE_SALE)
    if request.subsidy is not None and not request.program.is_user_defined:
        subsidy_due = calculate_state_subsidy(market, request)
        if subsidy_due > request.subsidy + TOTAL_TOLERANCE:
            yield Note(NoteCode.BILL_SUBSIDY_DUE, amount=subsidy_due)


def build_comparison_query(form: BillForm) -> QueryDict | None:
    """Return the ranking page's parameters for this bill, or None if its dates or kWh are invalid.

    The program is optional.
    """
    if not form.is_bound or CONSUMPTION_FIELDS & form.errors.keys():
        return None
    period = Period.from_inclusive(form.get_value("from"), form.get_value("to"))
    params = {
        name: form.get_value(name)
        for name in (*ConnectionForm.base_fields, "conditions")
        if name != "wholesale"
    }
    params |= {
        "bill_kwh": form.get_value("day_kwh", 0) + form.get_value("night_kwh", 0),
        "bill_from": period.start,
        "bill_to": period.last_day,
        "bill_night_kwh": form.get_value("night_kwh") or None,
        # The ranking page prompts for the other solar parameters.
        "solar": SolarScheme.NET_METERING if form.get_value("netted") else None,
        "bill_estimated": form.get_value("estimated") or None,
        "night_share": DEFAULT_NIGHT_SHARE if form.is_night_kwh_unknown else None,
        "cycle": infer_settlement_cycle(period) if infer_settlement_cycle(period) > 1 else None,
    }
    if program := form.snapshot.market.programs.get(form.get_value("program", "")):
        params |= {"current": program.slug, "customer": program.customer or form.get_value("customer")}
        params["current_since"] = form.stated_join_period
    elif (day_rate := _calculate_mean_rate(form, "day")) is not None:
        params |= {
            "current_day_rate": day_rate,
            "current_night_rate": _calculate_mean_rate(form, "night"),
            "current_standing_charge": _calculate_monthly_standing_charge(form, period),
            "current_supplier": form.get_value("supplier"),
        }
    else:
        params["current_supplier"] = form.get_value("supplier")
    return build_query_dict(params)


def _calculate_monthly_standing_charge(form: BillForm, period: Period) -> Decimal | None:
    """Return `standing_charge`, or else `printed_standing` scaled from `period` to one month."""
    amount = form.get_value("printed_standing")
    return form.get_value("standing_charge", amount and round_to_cents(amount * MONTH_DAYS / period.days))


def _calculate_mean_rate(form: BillForm, register: str) -> Decimal | None:
    """Return the kWh-weighted rate of `register` after discounts, which a bill may print as a separate line."""
    rows, rate = form.get_value(f"{register}_rates", ()), form.get_value(f"{register}_rate")
    if kwh := sum(row[0] for row in rows):
        rate = sum(row_kwh * price for row_kwh, price in rows) / kwh
    if rate is None:
        return None
    all_kwh = form.get_value("day_kwh", 0) + form.get_value("night_kwh", 0)
    discount = form.get_value("printed_discount", ZERO) / all_kwh if all_kwh else ZERO
    # A discount that exceeds the rate must be a one-off credit.
    return round(rate - discount if discount < rate else rate, 6)


def list_missing_bill_fields(parsed_fields: Container[str]) -> list[str]:
    missing = [
        name
        for name, alternatives in ALTERNATIVES_BY_REQUIRED_FIELD.items()
        if not any(field in parsed_fields for field in (name, *alternatives))
    ]
    return ["night_kwh", *missing] if "all_kwh" in parsed_fields else missing
