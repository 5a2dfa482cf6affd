"""The daily job behind `send_alerts`: deletes expired subscriptions, and emails publishers and subscribers.

An email is marked as sent only after the mail server accepts it. A crash or an outage therefore loses no
email, and repeats at most the one in flight.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date, timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.db import Error, connection
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from comparator.models import StaleOffersNotice, Subscription
from comparator.server.health import build_offers_report
from comparator.server.locks import LockKey, lock_database, lock_directory
from tariffs import catalogue
from tariffs.catalogue import Snapshot
from tariffs.changes.roles import PUBLISH_PERMISSION

from .emails import build_alert_email
from .evaluation import InvalidSubscriptionError, evaluate_subscription
from .mailer import EmailNotSentError, Mailer, MailServerUnavailableError, RecipientRejectedError
from .scheduling import build_check_updates, find_due_alerts
from .services import find_expired_subscriptions

BATCH_SIZE = 500  # subscriptions in memory at a time
STALE_NOTICE_INTERVAL = timedelta(days=7)


class DailyRun:
    """One run of the job. `log_progress` and `log_error` never receive an email address."""

    def __init__(
        self,
        today: date,
        log_progress: Callable[[str], None],
        log_error: Callable[[str], None],
        *,
        dry_run: bool,
    ) -> None:
        self.today, self.log_progress, self.log_error, self.dry_run = today, log_progress, log_error, dry_run
        self.counts: Counter[str] = Counter()
        self.mailer = Mailer()

    def delete_expired(self) -> None:
        expired = find_expired_subscriptions(self.today)
        self.counts["deleted"] = expired.count() if self.dry_run else expired.delete()[0]

    def notify_publishers(self) -> None:
        snapshot = catalogue.get_snapshot()
        for user in _find_publishers_to_notify(snapshot, self.today):
            with self._report_failure(f"Publisher {user.pk}"):
                self._send_email(
                    _build_stale_offers_email(user, snapshot, self.today),
                    f"Publisher {user.pk}: stale offers",
                )
                if not self.dry_run:
                    StaleOffersNotice.objects.update_or_create(user=user, defaults={"sent_on": self.today})

    def notify_subscribers(self) -> None:
        """Send each confirmed subscription's due alerts. Raises MailServerUnavailableError."""
        subscriptions = Subscription.objects.filter(confirmed=True).order_by("pk")
        if self.dry_run:  # a real run would have deleted these
            subscriptions = subscriptions.exclude(pk__in=find_expired_subscriptions(self.today))
        total_count, batch = subscriptions.count(), list(subscriptions[:BATCH_SIZE])
        while batch:
            snapshot = catalogue.get_snapshot()
            for subscription in batch:
                with self._report_failure(str(subscription)):
                    self._process_subscription(subscription, snapshot)
            self.counts["checked"] += len(batch)
            self.log_progress(f"Checked {self.counts['checked']} of {total_count} watches.")
            batch = list(subscriptions.filter(pk__gt=batch[-1].pk)[:BATCH_SIZE])

    def _process_subscription(self, subscription: Subscription, snapshot: Snapshot) -> None:
        evaluation = evaluate_subscription(subscription, snapshot, self.today)
        if evaluation.comparison.missing_current_price:
            self.log_progress(f"{subscription}: its program has no price, so only its deadlines are told.")
        due = find_due_alerts(subscription, evaluation.comparison)
        if not due.updates or _has_changed(subscription):
            return
        if due.reasons:
            try:
                self._send_email(
                    build_alert_email(subscription, evaluation, due),
                    f"{subscription}: {', '.join(due.reasons)}",
                )
            except RecipientRejectedError:
                if due.has_annual_check:  # count the check, or a dead address would never expire
                    subscription.update_fields(**build_check_updates(subscription, self.today))
                raise
        if not self.dry_run:
            subscription.update_fields(**due.updates)

    def _send_email(self, message: EmailMessage, description: str) -> None:
        if self.dry_run:
            self.log_progress(description)
        else:
            with self.mailer.open_connection():
                self.mailer.send(message)
        self.counts["sent"] += 1

    @contextmanager
    def _report_failure(self, label: str) -> Iterator[None]:
        """Log and count an exception under `label`. Only mail server and database outages propagate."""
        try:
            yield
            return
        except MailServerUnavailableError, Error:
            raise
        except InvalidSubscriptionError as error:
            self.log_error(f"{label} is kept, but has invalid parameters: {error}.")
        except EmailNotSentError as error:
            self.log_error(f"{label}: email not sent, and will be retried: {error}.")
        except Exception as error:  # the message might contain the subscriber's parameters
            self.log_error(f"{label} is kept, but failed with {type(error).__name__}.")
        self.counts["failed"] += 1


def _has_changed(subscription: Subscription) -> bool:
    """Return whether the row was deleted or updated since its batch was loaded. The next run handles it."""
    stored = Subscription.objects.filter(pk=subscription.pk).values_list("parameters", "checked_on").first()
    return stored != (subscription.parameters, subscription.checked_on)


def lock_daily_run() -> AbstractContextManager[None]:
    """Return the lock that serializes the runs on this database."""
    if connection.vendor == "sqlite":
        return lock_directory(Path(f"{connection.settings_dict['NAME']}-alerts-lock"))
    return lock_database(LockKey.ALERTS)


def _find_publishers_to_notify(snapshot: Snapshot, today: date) -> list[User]:
    """Return the publishers who are due a stale offers email. Stale offers suppress saving alerts."""
    if build_offers_report(snapshot, today)["status"] == "ok":
        return []
    notified_users = StaleOffersNotice.objects.filter(sent_on__gt=today - STALE_NOTICE_INTERVAL).values(
        "user"
    )
    publishers = User.objects.with_perm(
        PUBLISH_PERMISSION, backend="django.contrib.auth.backends.ModelBackend"
    )
    return list(publishers.exclude(email="").exclude(pk__in=notified_users))


def _build_stale_offers_email(user: User, snapshot: Snapshot, today: date) -> EmailMessage:
    """Build the email in every site language, because users have no language preference."""
    subjects, paragraphs = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            subjects.append(_("The offers are stale"))
            sentence = _(
                "%(stale)s of the %(on_sale)s offers have not been seen on sale for over %(stale_after_days)s days. "
                "Import the regulator's newest table."
            )
            paragraphs.append(sentence % build_offers_report(snapshot, today))
    body = "\n\n".join([*paragraphs, settings.SITE_URL + reverse("admin:index")])
    return EmailMessage(
        " / ".join(subjects), body, to=[user.email], headers={"Auto-Submitted": "auto-generated"}
    )
