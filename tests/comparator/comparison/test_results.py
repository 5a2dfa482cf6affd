"""The expected totals are derived in tests/factories.py."""

import json
from dataclasses import FrozenInstanceError, asdict, replace
from datetime import date
from decimal import Decimal

import pytest

from comparator.comparison.services import CostConversionError
from tariffs.models import Condition, Program, Supplier
from tariffs.pricing.recommendation.switching import Expiry
from tests.factories import (
    ANNOUNCED_TIERS,
    LAST_TWELVE_MONTHS,
    build_announced_prices,
    build_exit_fee,
    build_month_period,
    build_terms,
)

MARCH = date(2027, 3, 1)


def test_comparison_result_is_frozen(run_comparison):
    with pytest.raises(FrozenInstanceError):
        run_comparison().recommendation = None


def test_equal_requests_give_equal_results(run_comparison):
    assert (
        run_comparison(current="alfa-green")
        == run_comparison(current="alfa-green")
        != run_comparison(current="beta-floating")
    )


def test_recommendation_is_serializable_and_unaffected_by_unrelated_edit(run_comparison):
    before = run_comparison(current="alfa-green").recommendation
    Supplier.objects.update(phone="210 000 0000")

    assert run_comparison(current="alfa-green").recommendation == before
    assert json.loads(json.dumps(asdict(before), default=str))["saving"] == "197.45"


def test_cheapest_is_recommended_without_current_program(run_comparison):
    recommendation = run_comparison().recommendation
    assert (recommendation.action, recommendation.program, recommendation.total) == (
        "choose",
        "alfa-fixed",
        Decimal("871.40"),
    )


def test_switch_now_has_saving_and_range(run_comparison):
    recommendation = run_comparison(current="alfa-green").recommendation
    # 1,068.85 − 871.40. The green price is 0.0375 lower or 0.0625 higher, on 3,600 kWh with 10% VAT.
    assert (recommendation.action, recommendation.saving) == ("switch_now", Decimal("197.45"))
    assert (round(recommendation.saving_low), round(recommendation.saving_high)) == (49, 445)


def test_stay_accounts_for_exit_fee(run_comparison):
    recommendation = run_comparison(
        current="alfa-fixed", current_since=build_month_period(2026, 6)
    ).recommendation
    assert (recommendation.action, recommendation.month, recommendation.exit_fee) == ("stay", None, 60)
    assert recommendation.saving == Decimal("871.40") - Decimal("1029.25") - 60


def test_unknown_exit_fee_gives_ask_exit_fee(run_comparison):
    recommendation = run_comparison(
        current="gamma-closed", current_since=build_month_period(2026, 8)
    ).recommendation
    assert (recommendation.action, recommendation.commitment_end) == (
        "ask_exit_fee",
        Expiry(date(2028, 8, 1), day_known=False),
    )
    assert recommendation.fee_limit == Decimal("1227.25") - Decimal("871.40")


def test_user_defined_rates_give_switch_at_their_end(run_comparison):
    recommendation = run_comparison(
        current_day_rate=Decimal("0.05"), current_until=build_month_period(2027, 2), current_supplier="alfa"
    ).recommendation
    # From March: (3,000 × 0.16 + 30.60 − 3,000 × 0.10 − 61.20) × 1.1.
    assert (recommendation.action, recommendation.month, recommendation.saving) == (
        "switch_later",
        MARCH,
        Decimal("164.34"),
    )


def test_offer_with_longer_commitment_is_compared_over_two_years(run_comparison, add_program):
    introductory_tiers = [{"price": "0.05", "from_month": 1, "to_month": 12}, {"price": "0.3"}]
    add_program(
        "gamma-teaser",
        build_terms(tiers=introductory_tiers, exit_fees=[build_exit_fee("100", 1, 23)]),
        commitment_months=24,
    )
    recommendation = run_comparison().recommendation
    assert (recommendation.program, recommendation.first_year_winner) == ("alfa-fixed", "gamma-teaser")


def test_offers_older_than_ninety_days_give_no_switch_month(run_comparison):
    Program.objects.update(last_seen_on_sale="2026-09-01")
    recommendation = run_comparison(current="alfa-green").recommendation
    assert (recommendation.action, recommendation.month) == ("out_of_date", None)


def test_sheets_catalogue_gives_look_back(run_comparison):
    assert run_comparison(catalogue="sheets").recommendation.action == "look_back"


def test_current_program_gets_no_joining_gift(run_comparison, add_program):
    gift = [{"amount": "50", "from_month": 1, "to_month": 1}]
    add_program("gamma-welcome", build_terms("0.2", credits=gift), colour="yellow")
    # 395.10 + 1.1 × 756.50
    assert run_comparison(current="gamma-welcome").current.result.total == Decimal("1227.25")


def test_ended_contract_is_replaced_by_its_successor(run_comparison, add_program):
    add_program("alfa-year", build_terms("0.05"), guarantee_months=12, commitment_months=12)
    comparison = run_comparison(current="alfa-year", current_since=build_month_period(2025, 6))
    assert (comparison.current.program.slug, comparison.recommendation.program) == ("alfa-green", "alfa-year")
    assert comparison.recommendation.total == Decimal("633.25")  # 395.10 + 1.1 × (36.50 + 180)


def test_unpriced_current_program_is_estimated(run_comparison, add_program):
    add_program("alfa-unpriced", build_terms(tiers=ANNOUNCED_TIERS), colour="yellow")
    comparison = run_comparison(current="alfa-unpriced")
    result = comparison.price_program(comparison.request.current.program)
    assert (result.total, result.cautions) == (Decimal("1068.85"), ["gap"])  # as its supplier's green tariff


def test_current_program_without_price_is_dropped(run_comparison):
    comparison = run_comparison(current="gamma-unpriced")
    assert (comparison.missing_current_price.code, comparison.current, comparison.recommendation.action) == (
        "no_price",
        None,
        "choose",
    )


def test_monthly_eur_is_converted_to_kwh(run_comparison):
    # 3,600 kWh cost 1,029.25 on this program, and 7 € a month are assumed to be municipal charges.
    assert run_comparison(monthly_eur=Decimal("92.77"), current="beta-floating").request.annual_kwh == 3600


def test_monthly_eur_without_priced_program_raises(run_comparison):
    with pytest.raises(CostConversionError):
        run_comparison(monthly_eur=Decimal(90))


def test_conditional_offer_has_requirements_and_saving(run_comparison):
    offer = run_comparison().conditional_offers[0]
    assert (offer.result.program.slug, offer.requirements) == ("gamma-student", ("student",))
    assert offer.saving == (433 - Decimal("324.50")) * Decimal("1.1")


def test_crossovers_give_mta_at_which_cheapest_changes(run_comparison):
    comparison = run_comparison()
    crossovers = comparison.find_crossovers(comparison.results[:2])
    # 433 = 36.50 + 3,600 × (ΜΤΑ + 0.03) at 80.14 €/MWh.
    assert [(mta, result.program.slug) for mta, result in crossovers] == [
        (0, "beta-floating"),
        (81, "alfa-fixed"),
    ]


def test_unsuggested_condition_gives_no_conditional_offer(run_comparison):
    Condition.objects.filter(slug="student").update(suggested=False)
    assert [offer.requirements for offer in run_comparison().conditional_offers] == [("direct_debit",)]


def test_saving_at_todays_prices(run_comparison, add_program):
    prices = build_announced_prices("0.16", LAST_TWELVE_MONTHS[:-1]) + build_announced_prices(
        "0.26", LAST_TWELVE_MONTHS[-1:]
    )
    add_program("gamma-risen", build_terms(tiers=ANNOUNCED_TIERS), colour="yellow", announced=prices)
    recommendation = run_comparison(current="gamma-risen").recommendation
    # 3,600 × 0.26
    assert (
        recommendation.saving
        < recommendation.saving_at_todays_prices
        == Decimal("1.1") * (Decimal("36.50") + 936 - 433)
    )


def test_offer_survival_applies_only_to_switch_months_away(run_comparison):
    now = run_comparison(current="alfa-green")
    later = run_comparison(
        current_day_rate=Decimal("0.05"), current_until=build_month_period(2027, 4), current_supplier="alfa"
    )
    assert now.estimate_offer_survival(now.recommendation) is None
    assert later.estimate_offer_survival(later.recommendation)[0] == 5  # from December to May


@pytest.fixture
def get_risks(run_comparison):
    return lambda slug, **values: dict(run_comparison(**values).get_ranked_result(slug).risks)


@pytest.mark.parametrize(
    ("slug", "expected"),
    [
        ("alfa-fixed", {"one_late_bill": 132}),  # four months of 300 × 0.10 × 1.1
        ("beta-floating", {"market": Decimal("316.80")}),  # 3,600 × (0.03 + 0.05) × 1.1
        ("beta-gift", {"gift": 50}),
        ("beta-tiered", {}),
    ],
)
def test_risk_has_amount_at_stake(get_risks, slug, expected):
    assert get_risks(slug) == expected


def test_risks_are_sorted_by_amount_at_stake(get_risks, add_program):
    add_program("gamma-deposit", build_terms("0.2", "0.19"), deposit="150")
    assert list(get_risks("gamma-deposit")) == ["deposit", "one_late_bill"]


def test_excluded_gifts_are_not_a_risk(get_risks):
    assert get_risks("beta-gift", gifts=0) == {}


def test_cautions_precede_financial_risks(get_risks):
    assert list(get_risks("beta-gift", current="beta-floating")) == ["new_customers_only", "gift"]


@pytest.mark.parametrize(("kva", "has_caution"), [(25, False), (250, True)])
def test_small_business_program_has_caution_for_large_supply(get_risks, add_program, kva, has_caution):
    add_program("gamma-small-business", customer="business")
    assert (
        "may_be_too_large" in get_risks("gamma-small-business", customer="business", kva=Decimal(kva))
    ) == has_caution


def test_unpriced_tier_reports_its_limit(run_comparison, add_program):
    tiers = [{"to_kwh": 500, "price": "0.1"}, {"from_kwh": 500, "kind": "announced"}]
    add_program("gamma-first-tier", build_terms(tiers=tiers), colour="yellow")
    result = run_comparison().get_ranked_result("gamma-first-tier")
    assert (result.cautions, result.priced_up_to_kwh) == (["unpriced_tier"], 500)


def test_top_result_recommendation_equals_comparison_recommendation(run_comparison):
    comparison = run_comparison(current="alfa-green")
    # Only the comparison's own recommendation has `late_bill`.
    assert comparison.results[0].recommendation == replace(comparison.recommendation, late_bill=None)


def test_cap_lowers_only_bills_in_its_period(run_comparison):
    result = run_comparison().get_ranked_result("beta-capped")
    pairs = zip(result.build_bills(caps=False), result.build_bills(), strict=True)
    savings = [uncapped.total - capped.total for uncapped, capped in pairs]
    assert savings == [Decimal("16.50")] + [0] * 11  # 300 × 0.05 × 1.1


def test_negligible_amount_is_not_a_risk(get_risks):
    assert get_risks("alfa-fixed", kwh=48, cycle=1) == {}  # a late month's 4 kWh cost 0.44 more
