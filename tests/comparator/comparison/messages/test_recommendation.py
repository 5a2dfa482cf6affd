"""The expected figures are derived in tests/comparator/comparison/test_results.py."""

from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation

from comparator.common.labels import format_whole_euros
from comparator.comparison.messages.recommendation import describe_recommendation, describe_switch_timing
from comparator.comparison.messages.results import describe_saving_range
from tests.factories import build_exit_fee, build_month_period, build_terms

EXPIRING_RATES = {
    "current_day_rate": Decimal("0.05"),
    "current_until": build_month_period(2027, 2),
    "current_supplier": "alfa",
}


@pytest.fixture
def render_message(run_comparison):
    def render_for_values(**values):
        comparison = run_comparison(**values)
        return str(describe_recommendation(comparison, comparison.recommendation))

    return render_for_values


@pytest.mark.parametrize(
    ("values", "expected_prefix"),
    [
        ({}, "The cheapest program for you costs about €871 a year with Alfa Fixed."),
        (
            {"current": "alfa-green"},
            "It pays to switch now. You save about €197 a year with Alfa Fixed. One late bill can cost €132. "
            "From €49 to €445, depending on the market. Prices can go beyond our range. A late bill costs €33 if "
            "you are settled monthly, and €132 if every four months. It binds you for 12 months.",
        ),
        (
            EXPIRING_RATES,
            "Switch in March 2027. You save about €164 by the end of Dec 2027 with today's best offer",
        ),
        (
            {"current": "alfa-fixed", "current_since": build_month_period(2026, 6)},
            "Stay where you are. You pay about €871 a year. The best offer, Beta Floating, would cost €218 more, "
            "with your exit fee.",
        ),
        (  # 3,600 × 0.002 × 1.1 more expensive
            {
                "current_day_rate": Decimal("0.102"),
                "current_standing_charge": Decimal(6),
                "exit_fee": Decimal(0),
            },
            "It is a tie, if your price is fixed. You pay about €879 a year. The best offer, Alfa Fixed, is within €8",
        ),
        ({"current": "gamma-closed"}, "First ask what leaving costs. Before that fee, you save about €356"),
        ({"catalogue": "sheets"}, "From December 2024, the cheapest of these comes to"),
        ({"today": date(2027, 6, 1)}, "When we last saw the offers, the best cost about"),
    ],
)
def test_each_action_has_its_message(render_message, values, expected_prefix):
    assert render_message(**values).startswith(expected_prefix)


def test_greek_message_declines_month(render_message):
    with translation.override("el"):
        assert render_message(**EXPIRING_RATES).startswith("Αλλάξτε τον Μάρτιο 2027.")


def test_message_explains_why_first_year_winner_is_not_recommended(render_message, add_program):
    introductory_tiers = [{"price": "0.05", "from_month": 1, "to_month": 12}, {"price": "0.3"}]
    add_program(
        "gamma-teaser",
        build_terms(tiers=introductory_tiers, exit_fees=[build_exit_fee("100", 1, 23)]),
        commitment_months=24,
    )
    assert "Gamma Teaser is cheaper in the first year, but binds you for longer" in render_message()


@pytest.mark.parametrize(
    ("price", "sentence"),
    [
        # January's 300 × 0.06 − 3.10, with VAT: 16.39.
        ("0.16", "Leaving sooner would gain next to nothing."),
        ("0.3", "Leaving sooner pays only if your exit fee is under €6"),  # 300 × 0.2 − 3.10, with VAT: 62.59
    ],
)
def test_early_exit_message_is_same_on_every_page(run_comparison, add_program, price, sentence):
    add_program("gamma-bound", build_terms(price), commitment_months=12)
    comparison = run_comparison(current="gamma-bound", current_since=build_month_period(2026, 2))

    assert sentence in str(describe_recommendation(comparison, comparison.recommendation))
    assert sentence in describe_switch_timing(comparison.results[0].recommendation)


@pytest.mark.parametrize(
    ("low", "high", "sentences"),
    [
        (5, 5, []),
        (5, 9, ["From €5 to €9, depending on the market."]),
        (-5, 9, ["Depending on the market, from a loss of €5 to a saving of €9."]),
        (-9, -5, ["Depending on the market, you pay from €5 to €9 more."]),
    ],
)
def test_saving_range_message(low, high, sentences):
    assert describe_saving_range(Decimal(low), Decimal(high), format_whole_euros) == sentences


def test_late_bill_risk_names_safer_offer(render_message, add_program):
    add_program("gamma-steady", build_terms("0.12"))  # 395.10 + 1.1 × (36.50 + 432) = 910.45
    assert "One late bill can cost €132. Gamma Steady is safer, for €39 more." in render_message()
