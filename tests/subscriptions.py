"""Subscription factories, and helpers that run the sign-up flow and `send_alerts`."""

from io import StringIO
from urllib.parse import urlencode

from django.core.management import call_command
from django.utils import timezone

from comparator.models import Subscription
from tariffs.models import Program
from tests.factories import TODAY

SUBSCRIBER_EMAIL = "maria@example.com"
# Staying costs 1,068.85 a year, and Alfa Fixed 871.40: a saving of 197.45.
GREEN_TARIFF_PARAMETERS = {"kwh": "3600", "current": "alfa-green", "current_since": "2024-01"}
# Its 24 months end on 31 January 2027, 37 days from today.
EXPIRING_CONTRACT_PARAMETERS = {"kwh": "3600", "current": "alfa-fixed", "current_since": "2025-02-01"}


def build_subscription(parameters=GREEN_TARIFF_PARAMETERS, **fields):
    """Return an unsaved, confirmed subscription that has received no alert."""
    defaults = {
        "email": SUBSCRIBER_EMAIL,
        "language": "en",
        "confirmed": True,
        "signed_up_on": TODAY,
        "checked_on": TODAY,
    }
    return Subscription(parameters=parameters, **defaults | fields)


def create_subscription(parameters=GREEN_TARIFF_PARAMETERS, **fields):
    subscription = build_subscription(parameters, **fields)
    subscription.save()
    return subscription


def post_sign_up(client, parameters=GREEN_TARIFF_PARAMETERS, email=SUBSCRIBER_EMAIL, **data):
    return client.post(f"/watch/?{urlencode(parameters)}", {"email": email} | data)


def sign_up_and_confirm(client, mailbox, parameters=GREEN_TARIFF_PARAMETERS, **data):
    """Sign up and confirm, and return the confirmation email."""
    post_sign_up(client, parameters, **data)
    (email,) = mailbox.pop_emails()
    client.post(email.subscription_url, {"action": "confirm"})
    return email


def send_alerts(*arguments, output=None):
    output = output or StringIO()
    call_command("send_alerts", *arguments, stdout=output, stderr=output)
    return output.getvalue()


def mark_offers_seen_today():
    Program.objects.update(last_seen_on_sale=timezone.localdate())
