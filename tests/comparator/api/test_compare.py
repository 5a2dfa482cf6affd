from decimal import Decimal

from tariffs.models import Program
from tests import factories
from tests.factories import HOUSEHOLD

BUSINESS = {"customer": "business", "kwh": 12000, "kva": 25}


def index_results(body):
    return {result["program"]: result for result in body["results"]}


def test_programs_are_ranked_by_annual_total(api):
    results = api("compare", **HOUSEHOLD)["results"]
    assert [result["program"] for result in results] == [
        program["slug"] for program in factories.RANKED_PROGRAMS
    ]
    # tests/factories.py derives each total.
    assert [result["total"] for result in results[:5]] == [
        "871.40",
        "1029.25",
        "1068.85",
        "1091.95",
        "1133.20",
    ]


def test_excluded_program_has_a_reason_code(api):
    reasons = {row["program"]: row["code"] for row in api("compare")["excluded"]}
    assert reasons["gamma-closed"] == "closed"
    assert reasons["gamma-unpriced"] == "no_price"
    assert reasons["gamma-student"] == "needs_condition"
    assert reasons["gamma-debit"] == "needs_direct_debit"


def test_total_range_uses_the_low_and_high_forecasts(api):
    result = index_results(api("compare", **HOUSEHOLD))["beta-floating"]
    assert result["total_low"] == "910.45"  # 1,029.25 − 3,600 × 0.03 × 1.1
    assert result["total_high"] == "1227.25"  # 1,029.25 + 3,600 × 0.05 × 1.1


def test_constant_wholesale_price_gives_no_range(api):
    result = index_results(api("compare", wholesale=100))["beta-floating"]
    assert result["total_low"] == result["total"] == result["total_high"]


def test_saving_is_net_of_the_exit_fee(api):
    body = api("compare", **BUSINESS, current="alfa-business", current_since="2027-01")
    results = index_results(body)
    assert body["exit_fee"] == "120.00"
    assert results["beta-business"]["saving"] == "672.00"  # 12,000 × (0.18 − 0.12) × 1.1 − 120
    assert results["alfa-business"]["saving"] == "0.00"


def test_exit_fee_depends_on_the_contract_month(api):
    body = api("compare", **BUSINESS, current="alfa-business", current_since="2026-06")
    assert body["exit_fee"] == "60.00"  # month 7


def test_expired_contract_is_priced_as_its_successor(api):
    body = api("compare", **BUSINESS, current="alfa-business", current_since="2026-01")
    assert body["current_total"] == index_results(body)["alfa-business-basic"]["total"]
    assert body["exit_fee"] == "0.00"


def test_unknown_exit_fee_is_null_unless_entered(api):
    parameters = {"current": "gamma-closed", "current_since": "2026-06"}  # before its first known terms
    unknown, entered = api("compare", **parameters), api("compare", **parameters, exit_fee="80")
    assert (unknown["exit_fee"], entered["exit_fee"]) == (None, "80.00")
    assert Decimal(unknown["results"][0]["saving"]) - Decimal(entered["results"][0]["saving"]) == 80
    assert "gamma-closed" not in index_results(unknown)


def test_recommendation_has_a_month_and_a_saving(api):
    parameters = {"current_day_rate": "0.05", "current_until": "2027-02", "current_supplier": "alfa"}
    recommendation = api("compare", **HOUSEHOLD, **parameters)["verdict"]
    # From March: (3,000 × 0.16 + 30.60 − 3,000 × 0.10 − 61.20) × 1.1.
    expected = {"action": "switch_later", "program": "alfa-fixed", "month": "2027-03", "saving": "164.34"}
    assert expected.items() < recommendation.items()


def test_inapplicable_recommendation_fields_are_null(api):
    recommendation = api("compare")["verdict"]
    assert [recommendation[name] for name in ("month", "saving", "saving_low", "saving_high")] == [None] * 4


def test_recommendation_is_null_without_a_reliable_offer(api):
    Program.objects.update(adjustment_clause=True)
    assert api("compare")["verdict"] is None
