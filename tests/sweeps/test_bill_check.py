"""Measures the bill check's detection and false-alarm rates, over every household program with a known price.

The correct bills come from the pricer, so this tests the evaluation, not the rates. docs/bills.md has the results.
"""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from comparator.bills.services import price_and_evaluate_bill
from tariffs import catalogue
from tariffs.pricing.bill_check.hypotheses import Hypothesis
from tariffs.pricing.bill_check.printed_bill import PrintedBill
from tariffs.pricing.bill_check.single_bill import BillRequest, try_price_bill
from tariffs.pricing.bill_check.uncertainties import list_estimated_lines
from tariffs.pricing.domain.codes import BillLine
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.money import round_to_cents
from tariffs.pricing.domain.periods import Period, add_months

FIRST_DAY, LAST_DAY = date(2024, 9, 1), date(2026, 11, 30)
ERROR_LINES = (
    BillLine.ENERGY,
    BillLine.STANDING,
    BillLine.TRANSMISSION,
    BillLine.DISTRIBUTION,
    BillLine.RENEWABLES,
)
BILLS_PER_PROGRAM = 2


def iter_actual_requests(market, random):
    """Yield requests with a random join date within a sale period, and a random payment profile."""
    for program in market.list_programs("market"):
        if not (program.allows_customer_type("household") and program.sale_periods):
            continue
        count = 0
        for _attempt in range(40):
            sale = random.choice(program.sale_periods)
            sale_days = ((sale.valid_until or LAST_DAY) - sale.valid_from).days
            joined = sale.valid_from + timedelta(random.randrange(max(sale_days, 1)))
            start = joined + timedelta(random.choice((0, random.randrange(120), random.randrange(500))))
            period = Period(start, start + timedelta(random.choice((28, 30, 31, 33, 61, 122))))
            if start < FIRST_DAY or period.last_day > LAST_DAY:
                continue
            request = BillRequest(
                program=program,
                period=period,
                day_kwh=period.days * random.randrange(40, 250) // 10,
                joined=joined,
                joined_within=Period.from_inclusive(joined, joined),
                late=random.random() < 0.25,
                payment_profile=PaymentProfile(
                    ebill=random.random() < 0.5, direct_debit=random.random() < 0.3
                ),
                line_overrides={BillLine.MUNICIPAL: Decimal(random.randrange(300, 3000)) / 100},
            )
            bill = try_price_bill(market, request)
            if bill and BillLine.ENERGY not in list_estimated_lines(Hypothesis(request, bill)):
                yield request
                count += 1
                if count == BILLS_PER_PROGRAM:
                    break


def build_customer_request(actual_request, input_detail):
    """Return the request as the customer enters it. Incomplete input omits the payment profile too."""
    if input_detail == "everything":
        return actual_request
    month = Period.from_month(add_months(actual_request.joined, 0)) if input_detail == "the month" else None
    return replace(
        actual_request,
        late=False,
        payment_profile=PaymentProfile(),
        joined=month and month.start,
        joined_within=month,
    )


def build_printed_bill(bill, printed_detail):
    lines = {line: amount for line, amount in bill.lines.items() if amount and line != BillLine.MUNICIPAL}
    lines.pop(BillLine.SUBSIDY, None)
    return PrintedBill(total=bill.total, amounts=lines if printed_detail == "lines" else {})


def is_wrong_with_complete_input(market, actual_request, erroneous_bill):
    """Evaluate with complete input, ruling out each question except `partial_discount`, which may be true."""
    evaluation = price_and_evaluate_bill(market, actual_request, erroneous_bill).evaluation
    while evaluation.finding == "depends" and (
        rejected_codes := {cause.code for cause in evaluation.questions} - {"partial_discount"}
    ):
        actual_request = replace(actual_request, ruled_out=actual_request.ruled_out | rejected_codes)
        evaluation = price_and_evaluate_bill(market, actual_request, erroneous_bill).evaluation
    return evaluation.finding == "wrong"


@pytest.mark.parametrize("printed_detail", ["total", "lines"])
@pytest.mark.parametrize("input_detail", ["everything", "the month", "no month"])
def test_errors_are_detected_without_false_alarms(input_detail, printed_detail):
    market, random = catalogue.get_snapshot().market, Random(1)
    correct_findings, erroneous_findings, slugs = Counter(), Counter(), set()
    for actual_request in iter_actual_requests(market, random):
        slugs.add(actual_request.program.slug)
        request = build_customer_request(actual_request, input_detail)
        bill = try_price_bill(market, actual_request)
        correct_bill = build_printed_bill(bill, printed_detail)
        correct_findings[str(price_and_evaluate_bill(market, request, correct_bill).evaluation.finding)] += 1

        line = random.choice(ERROR_LINES)
        error = round_to_cents(5 * 8 ** (Decimal(random.randrange(100)) / 100))  # 5 to 40 €, log-uniform
        erroneous_request = actual_request.with_line_overrides({line: bill.sum_lines([line]) + error})
        erroneous_bill = build_printed_bill(try_price_bill(market, erroneous_request), printed_detail)
        finding = price_and_evaluate_bill(market, request, erroneous_bill).evaluation.finding
        if finding == "depends":
            is_exposed = is_wrong_with_complete_input(market, actual_request, erroneous_bill)
            finding = "exposed" if is_exposed else "not exposed"
        erroneous_findings[str(finding)] += 1

    count = correct_findings.total()
    print(
        f"\n{input_detail}, {printed_detail}: {len(slugs)} programs. "
        f"Right bills: {dict(correct_findings)}. Wrong bills: {dict(erroneous_findings)}"
    )
    assert erroneous_findings["wrong"] + erroneous_findings["exposed"] >= 0.95 * count
    assert correct_findings["wrong"] <= 0.01 * count
    assert input_detail != "everything" or correct_findings["right"] == count
