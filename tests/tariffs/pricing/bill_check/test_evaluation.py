"""100 kWh at 0.1 €/kWh in April come to 22.22:

supply 10.00, regulated 4.00 + 2.40, excise 1.00, levy 0.08, VAT 1.74, and ΕΡΤ 3.00.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.bill_check import BillRequest, price_single_bill
from tariffs.pricing.bill_check.evaluation import BillCheckResult, evaluate_printed_bill
from tariffs.pricing.bill_check.printed_bill import PrintedBill, PrintedRate, Subtotal
from tariffs.pricing.billing.adjustments import Subsidy
from tariffs.pricing.domain.codes import BillLine, Register
from tariffs.pricing.domain.customer import Connection, PaymentProfile
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Credit, SalePeriod
from tests.tariffs.pricing.factories import (
    APRIL,
    COST_STEP,
    REGULATED_RATES,
    build_announced_prices,
    build_market,
    build_market_program,
    build_program,
    build_tier,
    get_month,
)

CORRECT_TOTAL = Decimal("22.22")
FLAT_RATE = build_program(build_tier("0.1"))
ON_TIME_DISCOUNT = build_program(build_tier("0.2", "0.1"))
TWO_CONDITIONS = build_program(
    build_tier("0.2", "0.1"), terms={"energy_discount_needs": frozenset({"on_time", "ebill"})}
)
FLOATING = build_market_program(
    build_tier(kind="announced"), colour="yellow", announced=build_announced_prices({3: "0.1", 4: "0.2"})
)


def evaluate_bill(offer, total=None, lines=None, *, market=None, printed_fields=None, **request_fields):
    """Evaluate a printed bill for 100 kWh in April. By default, the municipal charges are known to be zero."""
    market = market or build_market(offer)
    request = BillRequest(
        program=offer, period=APRIL, day_kwh=100, line_overrides={BillLine.MUNICIPAL: Decimal(0)}
    )
    request = replace(request, **request_fields)
    charges = {str(charge): charge for charge in (*BillLine, *Subtotal)}
    amounts = {charges[name]: Decimal(amount) for name, amount in (lines or {}).items()}
    printed_bill = PrintedBill(total=total and Decimal(total), amounts=amounts, **printed_fields or {})
    return evaluate_printed_bill(market, request, price_single_bill(market, request), printed_bill)


def get_finding_and_codes(evaluation):
    return evaluation.finding, [
        cause.code for cause in evaluation.questions + evaluation.unknowns + evaluation.causes
    ]


def build_join_fields(period):
    return {"joined": period.start, "joined_within": period}


@pytest.mark.parametrize(
    ("total", "causes"),
    [(CORRECT_TOTAL, []), ("22.25", ["rounding"]), ("23", ["euro_rounding"]), ("22", ["euro_rounding"])],
)
def test_a_correct_total_is_right(total, causes):
    assert get_finding_and_codes(evaluate_bill(FLAT_RATE, total)) == ("right", causes)


@pytest.mark.parametrize(("total", "amount"), [("22.90", "0.68"), ("24", "1.78"), ("10.10", "-12.12")])
def test_a_difference_beyond_rounding_is_wrong(total, amount):
    evaluation = evaluate_bill(FLAT_RATE, total)
    assert (evaluation.finding, evaluation.error_amount) == ("wrong", Decimal(amount))


def test_rounding_to_the_euro_does_not_hide_a_wrong_line():
    assert evaluate_bill(FLAT_RATE, "23", {"energy": "10.70"}).wrong_charges == (("energy", 10),)


def test_a_balance_and_prepaid_amounts_are_excluded_from_the_total():
    evaluation = evaluate_bill(
        FLAT_RATE, CORRECT_TOTAL + 40 - 15, printed_fields={"balance": Decimal(40), "prepaid": Decimal(15)}
    )
    assert get_finding_and_codes(evaluation) == ("right", ["balance", "estimated_bills"])


def test_a_discount_printed_as_a_separate_line_is_right():
    assert get_finding_and_codes(evaluate_bill(ON_TIME_DISCOUNT, lines={"energy": 20, "discount": -10})) == (
        "right",
        [],
    )


def test_late_payment_is_a_question_with_its_amount():
    evaluation = evaluate_bill(ON_TIME_DISCOUNT, CORRECT_TOTAL + COST_STEP)
    assert (get_finding_and_codes(evaluation), evaluation.questions[0].amount) == (
        ("depends", ["late"]),
        COST_STEP,
    )


def test_ruling_out_late_payment_gives_a_lost_discount():
    evaluation = evaluate_bill(ON_TIME_DISCOUNT, CORRECT_TOTAL + COST_STEP, ruled_out={"late"})
    assert (get_finding_and_codes(evaluation), evaluation.error_amount) == (
        ("wrong", ["lost_discount"]),
        COST_STEP,
    )


def test_an_omitted_ebill_is_a_question():
    assert get_finding_and_codes(evaluate_bill(TWO_CONDITIONS, CORRECT_TOTAL)) == ("depends", ["ebill"])


def test_two_omitted_discount_conditions_are_both_questions():
    offer = build_program(
        build_tier("0.2", "0.1"), terms={"energy_discount_needs": frozenset({"ebill", "direct_debit"})}
    )
    assert get_finding_and_codes(evaluate_bill(offer, CORRECT_TOTAL)) == (
        "depends",
        ["ebill", "direct_debit"],
    )


def test_a_missing_discount_whose_condition_is_met_is_wrong():
    offer = build_program(build_tier("0.2", "0.1"), terms={"energy_discount_needs": frozenset({"ebill"})})
    assert get_finding_and_codes(
        evaluate_bill(offer, CORRECT_TOTAL + COST_STEP, payment_profile=PaymentProfile(ebill=True))
    ) == (
        "wrong",
        ["lost_discount"],
    )


def test_two_causes_are_found_together():
    evaluation = evaluate_bill(build_program(build_tier("0.3", "0.2")), CORRECT_TOTAL + 2 * COST_STEP - 3)
    assert get_finding_and_codes(evaluation) == ("depends", ["late", "broadcaster"])


def test_an_energy_charge_of_ten_euros_a_month_is_exempt_from_the_broadcaster_fee():
    assert get_finding_and_codes(evaluate_bill(FLAT_RATE, CORRECT_TOTAL - 3)) == ("right", ["small_use"])


def test_the_customer_type_is_a_question():
    business_charge = REGULATED_RATES[0]._replace(charge="other", customer="business", rate=Decimal("0.1"))
    evaluation = evaluate_bill(
        FLAT_RATE,
        CORRECT_TOTAL + COST_STEP,
        market=build_market(FLAT_RATE, regulated=[*REGULATED_RATES, business_charge]),
    )
    assert get_finding_and_codes(evaluation) == ("depends", ["customer"])


def test_a_missing_subsidy_is_a_question():
    market = build_market(FLOATING, subsidies=[Subsidy("household", get_month(3), Decimal("0.02"))])
    assert get_finding_and_codes(evaluate_bill(FLOATING, CORRECT_TOTAL, market=market)) == (
        "depends",
        ["no_subsidy"],
    )


GIFT = build_program(build_tier("0.1"), terms={"credits": (Credit(Decimal(5), 1, 1, gift=True),)})
# Someone who joined on 17 March has 15 free days in April, so 50 kWh at 0.2.
FREE_FIRST_MONTH = build_program(build_tier("0.2"), build_tier("0", from_month=1, to_month=1, days=30))


def test_a_missing_gift_makes_the_join_date_a_question():
    (cause,) = evaluate_bill(GIFT, CORRECT_TOTAL).questions
    assert (cause.code, cause.join_range.first, cause.join_range.last) == ("joined", None, get_month(2))


def test_a_missing_gift_is_wrong_for_a_new_customer():
    evaluation = evaluate_bill(GIFT, CORRECT_TOTAL, **build_join_fields(APRIL))
    assert (get_finding_and_codes(evaluation), evaluation.error_amount) == (
        ("wrong", ["joined"]),
        Decimal("5.52"),
    )  # 5.00 + 0.02 + 0.50


@pytest.mark.parametrize(
    "request_fields", [{}, build_join_fields(Period.from_month(get_month(2)))], ids=["no month", "the month"]
)
def test_the_exact_join_date_is_found(request_fields):
    (cause,) = evaluate_bill(FREE_FIRST_MONTH, CORRECT_TOTAL, **request_fields).questions
    assert cause.join_range.first == cause.join_range.last == date(2027, 3, 17)


def test_a_price_between_the_list_and_the_discounted_one_is_wrong():
    assert get_finding_and_codes(
        evaluate_bill(ON_TIME_DISCOUNT, CORRECT_TOTAL + Decimal("5.53"), {"energy": 15})
    ) == ("wrong", [])


@pytest.mark.parametrize("lines", [{}, {"energy": 15}])
@pytest.mark.parametrize(
    ("ebill", "expected"), [(False, ("depends", ["partial_discount"])), (True, ("wrong", []))]
)
def test_a_partial_discount_applies_only_if_some_conditions_are_met(lines, ebill, expected):
    profile = PaymentProfile(ebill=ebill)
    evaluation = evaluate_bill(
        TWO_CONDITIONS, CORRECT_TOTAL + Decimal("5.53"), lines, payment_profile=profile, ruled_out={"late"}
    )
    assert get_finding_and_codes(evaluation) == expected


def test_a_tax_derived_from_a_wrong_price_is_not_reported():
    evaluation = evaluate_bill(ON_TIME_DISCOUNT, lines={"energy": 30, "vat": "3.74"})
    assert (evaluation.error_amount, evaluation.wrong_charges) == (2 * COST_STEP, (("energy", 10),))


def test_subtotals_are_checked_without_the_municipal_charges():
    first_page = {"supply": 10, "regulated": "6.40", "vat": "1.74"}
    # Its sundries are 1.00 + 0.08 + 3.00, and 40 € for the municipality.
    request_fields = {"line_overrides": {}, "sundries": Decimal("44.08")}
    assert get_finding_and_codes(
        evaluate_bill(FLAT_RATE, CORRECT_TOTAL + 40, first_page, **request_fields)
    ) == ("right", [])
    evaluation = evaluate_bill(
        FLAT_RATE, CORRECT_TOTAL + 51, first_page | {"supply": 20, "vat": "2.74"}, **request_fields
    )
    assert (evaluation.error_amount, evaluation.wrong_charges) == (11, (("supply", 10),))


@pytest.mark.parametrize(("supply", "finding"), [(8, "unknown"), (4, "wrong"), (12, "wrong")])
def test_unknown_night_kwh_allow_any_night_share(supply, finding):
    offer = build_program(build_tier("0.1", register="day"), build_tier("0.05", register="night"))
    request_fields = {"night_unknown": True, "connection": Connection(night_meter=True)}
    assert evaluate_bill(offer, lines={"supply": supply}, **request_fields).finding == finding


def test_a_different_split_of_kwh_by_month_is_not_an_overcharge():
    rates = (PrintedRate(Register.DAY, 30, Decimal("0.1")), PrintedRate(Register.DAY, 70, Decimal("0.2")))
    period = Period(date(2027, 4, 16), date(2027, 5, 16))
    evaluation = evaluate_bill(FLOATING, lines={"energy": 17}, printed_fields={"rates": rates}, period=period)
    assert get_finding_and_codes(evaluation) == ("unknown", ["month_shares"])


@pytest.mark.parametrize(("amount", "finding"), [("1.20", "unknown"), ("6", "wrong")])
def test_an_estimated_charge_may_differ_by_a_quarter(amount, finding):
    market = build_market(
        FLAT_RATE, regulated=[REGULATED_RATES[0]._replace(estimate=True), *REGULATED_RATES[1:]]
    )
    assert (
        evaluate_bill(FLAT_RATE, lines={"transmission": amount}, market=market).finding == finding
    )  # calculated: 1.00


EXPIRING = build_program(build_tier("0.1"), commitment_months=12, guarantee_months=12, successor="next")
SUCCESSOR = build_program(build_tier("0.2"), slug="next", colour="yellow")


def test_an_estimated_price_makes_the_finding_unknown():
    evaluation = evaluate_bill(
        EXPIRING,
        "99.99",
        market=build_market(EXPIRING, SUCCESSOR),
        **build_join_fields(Period.from_month(get_month(-12))),
    )
    assert get_finding_and_codes(evaluation) == ("unknown", ["our_estimate"])


def test_a_wrong_fixed_price_is_not_attributed_to_an_estimated_successor():
    assert (
        evaluate_bill(
            EXPIRING, lines={"energy": "14.10"}, market=build_market(EXPIRING, SUCCESSOR), joined=get_month(0)
        ).finding
        == "wrong"
    )


@pytest.mark.parametrize(
    ("joined_within", "finding"), [(None, "wrong"), (Period.from_month(get_month(0)), "unknown")]
)
def test_only_a_stated_join_month_makes_a_fixed_price_unknown(joined_within, finding):
    offer = replace(FLAT_RATE, guarantee_months=12, sale_periods=(SalePeriod(get_month(3), None),))
    assert (
        evaluate_bill(
            offer, CORRECT_TOTAL + COST_STEP, joined=get_month(0), joined_within=joined_within
        ).finding
        == finding
    )


@pytest.mark.parametrize(("excess", "finding"), [("8.10", "unknown"), ("30.10", "wrong")])
def test_missing_municipal_charges_explain_only_a_bounded_difference(excess, finding):
    assert evaluate_bill(FLAT_RATE, CORRECT_TOTAL + Decimal(excess), line_overrides={}).finding == finding


@pytest.mark.parametrize(("total", "joined"), [(CORRECT_TOTAL, get_month(2)), ("99.99", None)])
def test_the_result_gives_the_matching_join_date(total, joined):
    request = BillRequest(program=GIFT, period=APRIL, day_kwh=100)
    result = BillCheckResult(
        request, price_single_bill(build_market(GIFT), request), evaluate_bill(GIFT, total)
    )
    assert result.matching_join_date == joined
