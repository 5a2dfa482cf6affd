import re
from io import StringIO

import pytest
from django.core.management import CommandError

from comparator.alerts.mailer import Mailer
from comparator.models import Subscription
from tariffs.models import Program
from tests.mail import SITE_URL
from tests.pages import extract_text
from tests.subscriptions import (
    EXPIRING_CONTRACT_PARAMETERS,
    GREEN_TARIFF_PARAMETERS,
    SUBSCRIBER_EMAIL,
    create_subscription,
    mark_offers_seen_today,
    send_alerts,
)

pytestmark = pytest.mark.usefixtures("db", "mailbox")


def run_expecting_failure():
    output = StringIO()
    with pytest.raises(CommandError) as failure:
        send_alerts(output=output)
    return f"{output.getvalue()} {failure.value}"


def test_alert_has_the_same_figures_as_its_linked_pages(client, mailbox):
    create_subscription()
    send_alerts()
    (email,) = mailbox.pop_emails()
    for text in (email.text, email.html, extract_text(client.get(email.subscription_url))):
        assert all(part in text for part in ("€197", "Alfa Fixed", "35 days ago"))
    assert "197.45" in extract_text(client.get(email.find_link("/programs/alfa-fixed/")))


def test_alert_uses_the_subscribers_language_and_no_remote_resources(mailbox):
    create_subscription(language="el")
    send_alerts()
    (email,) = mailbox.pop_emails()
    assert "197 €" in email.text
    assert 'lang="el"' in email.html
    assert "src=" not in email.html
    assert all(url.startswith(SITE_URL) for url in re.findall(r'href="(.*?)"', email.html))


def test_deadline_alert_names_no_offer_when_offers_are_stale(client, mailbox):
    Program.objects.update(last_seen_on_sale="2026-09-01")
    create_subscription(EXPIRING_CONTRACT_PARAMETERS | {"current": "beta-gift"})
    send_alerts()
    (email,) = mailbox.pop_emails()
    for text in (
        email.text,
        email.html,
        extract_text(client.get(email.subscription_url)).partition("What we hold")[0],
    ):
        assert "31 Jan 2027" in text
        assert "115 days ago" in text
        assert "Alfa Fixed" not in text


def test_second_run_and_unconfirmed_subscription_send_nothing(mailbox):
    create_subscription()
    create_subscription(email="nikos@example.com", confirmed=False)
    send_alerts()
    send_alerts()
    assert [email.to for email in mailbox.pop_emails()] == [SUBSCRIBER_EMAIL]


@pytest.mark.parametrize("arguments", [["--dry-run"], ["--today", "2027-01-25"]])
def test_dry_run_lists_due_alerts_and_changes_nothing(mailbox, arguments):
    subscription = create_subscription(EXPIRING_CONTRACT_PARAMETERS)
    create_subscription(confirmed=False, signed_up_on="2026-01-01")
    before = list(Subscription.objects.values())
    output = send_alerts(*arguments)
    assert f"{subscription.pk}: deadline" in output
    assert SUBSCRIBER_EMAIL not in output
    assert (mailbox.pop_emails(), list(Subscription.objects.values())) == ([], before)


def test_alert_is_retried_after_a_mail_server_outage(mailbox):
    create_subscription()
    mailbox.stop()
    assert "unavailable" in run_expecting_failure()
    mailbox.start()
    send_alerts()
    assert len(mailbox.pop_emails()) == 1


def test_failing_subscriptions_are_reported_and_kept_without_blocking_others(mailbox):
    failing = [
        create_subscription(email="gone@example.com"),
        create_subscription(GREEN_TARIFF_PARAMETERS | {"new_name": "1"}),
        create_subscription("not a dict"),
    ]
    mailbox.rejections["gone@example.com"] = "550 No gone@example.com here"
    create_subscription(email="nikos@example.com")
    output = run_expecting_failure()
    assert [email.to for email in mailbox.pop_emails()] == ["nikos@example.com"]
    assert all(str(subscription.pk) in output for subscription in failing)
    assert "@" not in output
    assert Subscription.objects.count() == 4


def test_subscription_deleted_during_the_run_gets_no_email(mailbox, monkeypatch):
    create_subscription(), create_subscription()
    send = Mailer.send
    monkeypatch.setattr(
        Mailer, "send", lambda *arguments: (send(*arguments), Subscription.objects.all().delete())
    )
    send_alerts()
    assert (len(mailbox.pop_emails()), Subscription.objects.count()) == (1, 0)


@pytest.mark.parametrize(("day", "expected_count"), [("2026-12-31", 1), ("2027-01-01", 0)])
def test_unconfirmed_subscription_is_deleted_after_seven_days(freeze_date, day, expected_count):
    create_subscription(confirmed=False)
    freeze_date(day)
    send_alerts()
    assert Subscription.objects.count() == expected_count


@pytest.mark.parametrize("responds", [False, True])
def test_subscription_is_deleted_after_two_unanswered_checks(client, mailbox, freeze_date, responds):
    create_subscription()
    for day in ("2027-12-25", "2028-12-25", "2029-01-24"):
        freeze_date(day)
        send_alerts()
    _first, second = mailbox.pop_emails()
    assert "we delete" in second.text
    assert Subscription.objects.exists()
    if responds:
        client.post(second.subscription_url, {"action": "still_right"})
    freeze_date("2029-01-25")
    send_alerts()
    assert Subscription.objects.exists() == responds


def test_publishers_are_notified_of_stale_offers_weekly(mailbox, make_staff_user, freeze_date):
    for name, group in (("publisher", "Publishers"), ("editor", "Editors")):
        user = make_staff_user(name, group)
        user.email = f"{name}@example.org"
        user.save()
    notifications = []
    for day in ("2026-12-25", "2026-12-31", "2027-01-01", "2027-01-08"):
        freeze_date(day)
        if day == "2027-01-08":
            mark_offers_seen_today()
        send_alerts()
        notifications += [(day, email.to) for email in mailbox.pop_emails()]
    assert notifications == [("2026-12-25", "publisher@example.org"), ("2027-01-01", "publisher@example.org")]


def test_without_a_mail_server_expired_rows_are_deleted_and_alerts_stay_due(settings):
    settings.SENDS_MAIL = False
    create_subscription(), create_subscription(confirmed=False, signed_up_on="2026-01-01")
    assert "EMAIL_URL" in run_expecting_failure()
    assert Subscription.objects.get().last_alerted_on is None
