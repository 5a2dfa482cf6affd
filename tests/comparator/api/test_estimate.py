from decimal import Decimal

from tests.factories import HOUSEHOLD


def test_estimate_has_the_programs_rank_and_total(api):
    estimate = api("programs/beta-capped/estimate", **HOUSEHOLD)
    assert (estimate["rank"], estimate["total"]) == (4, "1091.95")
    assert estimate["cap_saving"] == "16.50"  # January's 300 kWh × (0.17 − 0.12) × 1.1
    assert "saving" not in estimate


def test_twelve_monthly_bills_sum_to_the_total(api):
    bills = api("programs/beta-capped/estimate", **HOUSEHOLD)["bills"]
    assert (len(bills), bills[0]["from"], bills[-1]["to"]) == (12, "2027-01-01", "2027-12-31")
    assert sum(Decimal(bill["total"]) for bill in bills) == Decimal("1091.95")


def test_unknown_program_returns_404(api):
    assert api("programs/nothing/estimate", 404)["errors"]
