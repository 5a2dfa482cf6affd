from datetime import date
from decimal import Decimal

import pytest

from comparator.alerts.evaluation import evaluate_subscription
from tariffs import catalogue
from tariffs.pricing.domain.request import CurrentProgram
from tests.factories import build_exit_fee, build_terms
from tests.subscriptions import build_subscription


@pytest.mark.parametrize(
    ("joined", "month_count"), [("2026-12-10", 0), ("2026-09-01", 3), ("2026-09-02", 2), ("2025-10-01", 14)]
)
def test_realized_saving_is_difference_over_complete_months_minus_exit_fee(add_program, joined, month_count):
    add_program(
        "gamma-old-one",
        build_terms("0.2", exit_fees=[build_exit_fee("40", 1, 35)]),
        commitment_months=36,
        guarantee_months=36,
    )
    add_program("gamma-new-one", build_terms("0.1"))
    snapshot = catalogue.get_snapshot()
    subscription = build_subscription({"kwh": "3600", "current": "gamma-new-one", "current_since": joined})
    previous = CurrentProgram(snapshot.market.programs["gamma-old-one"], date(2025, 1, 1))
    comparison = evaluate_subscription(subscription, snapshot, date(2026, 12, 25)).comparison
    saving = comparison.calculate_realized_saving(previous)
    # 300 kWh × 0.10 €, and 10% VAT, is 33 € a month.
    assert (saving.month_count, saving.amount) == (
        month_count,
        Decimal(33 * month_count - 40 if month_count else 0),
    )
