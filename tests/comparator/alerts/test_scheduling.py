from datetime import date, timedelta
from decimal import Decimal

import pytest

from comparator.alerts.evaluation import evaluate_subscription
from comparator.alerts.scheduling import find_due_alerts
from tariffs import catalogue
from tests.factories import TODAY
from tests.subscriptions import EXPIRING_CONTRACT_PARAMETERS, GREEN_TARIFF_PARAMETERS, build_subscription

pytestmark = pytest.mark.usefixtures("db")


def apply_due_alerts(day, subscription):
    """Return the alerts due on `day`, and apply their updates to `subscription`."""
    due = find_due_alerts(
        subscription, evaluate_subscription(subscription, catalogue.get_snapshot(), day).comparison
    )
    for name, value in due.updates.items():
        setattr(subscription, name, value)
    return due


@pytest.mark.parametrize(
    ("contract", "deadline_type", "end"),
    [
        (EXPIRING_CONTRACT_PARAMETERS, "price", date(2027, 1, 31)),
        ({"current": "alfa-fixed", "current_since": "2025-03"}, "price", date(2027, 3, 1)),  # during March
        ({"current": "alfa-fixed", "current_since": "2026-03-10"}, "commitment", date(2027, 3, 9)),
        ({"current": "beta-capped", "current_since": "2026-03"}, "cap", date(2027, 1, 31)),
        ({"current_day_rate": "0.1", "current_until": "2027-02-15"}, "price", date(2027, 2, 15)),  # unpriced
    ],
)
def test_deadline_alerts_are_due_only_45_and_10_days_before(contract, deadline_type, end):
    subscription, alerts = build_subscription(contract), []
    for days in (46, 45, 44, 11, 10, 9, 0, -1):
        deadlines = apply_due_alerts(end - timedelta(days), subscription).deadlines
        alerts += [(days, deadline.type, deadline.expiry.day) for deadline in deadlines]
    assert alerts == [(45, deadline_type, end), (10, deadline_type, end)]


def test_late_sign_up_gets_one_deadline_alert():
    subscription = build_subscription(EXPIRING_CONTRACT_PARAMETERS)
    assert [len(apply_due_alerts(date(2027, 1, day), subscription).deadlines) for day in (25, 26)] == [1, 0]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, True),  # the saving is 197.45
        ({"baseline_saving": Decimal("147.45")}, True),
        ({"baseline_saving": Decimal("147.46")}, False),
        ({"least_saving": 198}, False),
        ({"last_alerted_on": TODAY - timedelta(29)}, False),
        ({"last_alerted_on": TODAY - timedelta(30)}, True),
        ({"baseline_saving": 190, "stay_recommended": True, "baseline_program": "beta-gift"}, True),
        ({"baseline_saving": 190, "stay_recommended": True, "baseline_program": "alfa-fixed"}, False),
        ({"baseline_saving": 190, "baseline_program": "beta-gift"}, False),
    ],
)
def test_saving_alert_depends_on_baseline_threshold_and_cooldown(fields, expected):
    assert apply_due_alerts(TODAY, build_subscription(**fields)).has_new_saving == expected


def test_saving_alert_is_not_repeated():
    subscription = build_subscription()
    due = [apply_due_alerts(TODAY + timedelta(days), subscription).has_new_saving for days in (0, 1, 40)]
    assert due == [True, False, False]


def test_two_year_saving_is_annualized():
    subscription = build_subscription(GREEN_TARIFF_PARAMETERS | {"years": "2"}, least_saving=250)
    assert not apply_due_alerts(TODAY, subscription).has_new_saving


def test_later_switch_triggers_no_alert():
    subscription = build_subscription({"kwh": "3600", "current": "beta-gift", "current_since": "2026-06-01"})
    comparison = evaluate_subscription(subscription, catalogue.get_snapshot(), TODAY).comparison
    assert (comparison.recommendation.action, comparison.recommendation.saving > 50) == ("switch_later", True)
    assert not find_due_alerts(subscription, comparison).reasons


def test_stale_offer_triggers_no_saving_alert():
    assert not apply_due_alerts(
        date(2027, 2, 19), build_subscription()
    ).has_new_saving  # 91 days after 20 November


def test_annual_check_is_due_once_on_the_anniversary():
    subscription = build_subscription()
    due = [apply_due_alerts(date(2027, 12, day), subscription).has_annual_check for day in (24, 25, 26)]
    assert due == [False, True, False]
