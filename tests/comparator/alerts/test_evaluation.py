from datetime import date

import pytest

from comparator.alerts.evaluation import InvalidSubscriptionError, evaluate_subscription
from tariffs import catalogue
from tariffs.models import Program
from tests.factories import TODAY
from tests.subscriptions import EXPIRING_CONTRACT_PARAMETERS, GREEN_TARIFF_PARAMETERS, build_subscription

pytestmark = pytest.mark.usefixtures("db")


def compare_on(day, parameters):
    return evaluate_subscription(build_subscription(parameters), catalogue.get_snapshot(), day).comparison


def test_start_month_follows_the_current_date():
    assert compare_on(date(2027, 7, 9), GREEN_TARIFF_PARAMETERS).request.start == date(2027, 8, 1)


@pytest.mark.parametrize(("day", "fee"), [(date(2027, 1, 20), 80), (date(2027, 2, 20), 0)])
def test_user_entered_exit_fee_expires_with_the_commitment(day, fee):
    parameters = {"current": "beta-gift", "current_since": "2026-03-01", "exit_fee": "80"}
    assert compare_on(day, parameters).current.exit_fee == fee


def test_subscription_is_evaluated_after_its_program_is_withdrawn():
    Program.objects.filter(slug="alfa-fixed").update(availability="withdrawn")
    comparison = compare_on(TODAY, EXPIRING_CONTRACT_PARAMETERS)
    assert comparison.current
    assert [deadline.expiry.day for deadline in comparison.deadlines] == [date(2027, 1, 31)]


@pytest.mark.parametrize(("name", "text"), [("current", "gone"), ("kwh", "lots"), ("new_name", "1")])
def test_error_names_the_invalid_parameter_without_its_value(name, text):
    with pytest.raises(InvalidSubscriptionError, match=f"^{name}$"):
        compare_on(TODAY, GREEN_TARIFF_PARAMETERS | {name: text})
