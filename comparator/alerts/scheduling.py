"""Decides which alerts are due for a subscription on a date. These functions have no side effects."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from comparator.comparison.current_contract import Deadline
from comparator.comparison.results import ComparisonResult
from comparator.models import Subscription
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import get_anniversary
from tariffs.pricing.recommendation.switching import Action

NOTICE_DAYS = (45, 10)  # days before a deadline
ALERT_COOLDOWN = timedelta(days=30)  # suppresses saving alerts, but not deadline alerts
MAX_UNANSWERED_CHECKS = 2
FINAL_CHECK_TIMEOUT = timedelta(days=30)  # time to respond to the last check

type FieldUpdates = dict[str, Any]  # new values of Subscription fields, by name


class DueAlerts(NamedTuple):
    deadlines: list[Deadline]
    has_new_saving: bool  # the immediate saving exceeds the baseline by at least `least_saving`
    has_annual_check: bool
    updates: FieldUpdates  # to apply after the email, if any, is sent

    @property
    def reasons(self) -> list[str]:
        """The labels of the due alerts. Empty if no email is due."""
        reasons = {
            "deadline": self.deadlines,
            "saving": self.has_new_saving,
            "yearly check": self.has_annual_check,
        }
        return [name for name, applies in reasons.items() if applies]


def find_due_alerts(subscription: Subscription, comparison: ComparisonResult) -> DueAlerts:
    today = comparison.today
    notices = {
        f"{deadline.expiry.day}/{days}": deadline
        for deadline in comparison.deadlines
        for days in NOTICE_DAYS
        if (deadline.expiry.day - today).days <= days
    }
    deadlines = sorted(
        {
            deadline
            for notice_key, deadline in notices.items()
            if notice_key not in subscription.sent_deadline_notices
        }
    )
    is_in_cooldown = (
        subscription.last_alerted_on is not None and today - subscription.last_alerted_on < ALERT_COOLDOWN
    )
    has_new_saving = not is_in_cooldown and _has_new_saving(subscription, comparison)
    has_annual_check = today >= get_anniversary(subscription.checked_on, 12)

    recommendation = comparison.recommendation
    updates: FieldUpdates = {}
    if deadlines or has_new_saving:
        updates |= {"last_alerted_on": today, "sent_deadline_notices": list(notices)}
    if (deadlines or has_new_saving) and recommendation and recommendation.month:
        updates |= _build_baseline(recommendation.program, _calculate_annual_saving(comparison))
    elif has_annual_check and calculate_immediate_saving(comparison):
        updates |= {"last_alerted_on": today} | build_baseline_updates(comparison)
    elif (
        recommendation
        and recommendation.action == Action.STAY
        and subscription.baseline_saving
        and not subscription.stay_recommended
    ):
        updates["stay_recommended"] = True
    if has_annual_check:
        updates |= build_check_updates(subscription, today)
    return DueAlerts(deadlines, has_new_saving, has_annual_check, updates)


def calculate_immediate_saving(comparison: ComparisonResult) -> Decimal:
    """Return the annual saving if the recommendation is to switch in the start month, else zero."""
    recommendation = comparison.recommendation
    is_immediate = recommendation and recommendation.month == comparison.request.start
    return _calculate_annual_saving(comparison) if is_immediate else ZERO


def build_baseline_updates(comparison: ComparisonResult) -> FieldUpdates:
    """Return the updates that mark the recommendation as seen, so that it triggers no saving alert."""
    program = comparison.recommendation.program if comparison.recommendation else ""
    return _build_baseline(program, calculate_immediate_saving(comparison))


def build_check_updates(subscription: Subscription, today: date) -> FieldUpdates:
    """Return the updates that count an annual check as sent on `today`."""
    return {"checked_on": today, "unanswered_checks": subscription.unanswered_checks + 1}


def _has_new_saving(subscription: Subscription, comparison: ComparisonResult) -> bool:
    """Return whether the immediate saving exceeds `baseline_saving` by at least `least_saving`.

    The baseline counts as zero if staying has been recommended since, and a different program is recommended
    now.
    """
    if not (comparison.recommendation and (saving := calculate_immediate_saving(comparison))):
        return False
    is_baseline_reset = (
        subscription.stay_recommended and comparison.recommendation.program != subscription.baseline_program
    )
    return saving - (ZERO if is_baseline_reset else subscription.baseline_saving) >= subscription.least_saving


def _calculate_annual_saving(comparison: ComparisonResult) -> Decimal:
    saving = (comparison.recommendation and comparison.recommendation.saving) or ZERO
    return round_to_cents(saving / comparison.request.years)


def _build_baseline(program: str, saving: Decimal) -> FieldUpdates:
    return {"baseline_program": program, "baseline_saving": saving, "stay_recommended": False}
