"""Creates, confirms, updates and expires subscriptions."""

from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from comparator.comparison.query import (
    CONTRACT_FIELDS,
    ComparisonQuery,
    StoredParameters,
    build_stored_parameters,
    replace_contract,
)
from comparator.models import Subscription
from comparator.server import limits
from tariffs.catalogue import Snapshot

from .emails import build_confirmation_email, build_link_email
from .evaluation import SubscriptionEvaluation, evaluate_subscription
from .mailer import EmailNotSentError, Mailer, RecipientRejectedError
from .scheduling import FINAL_CHECK_TIMEOUT, MAX_UNANSWERED_CHECKS, build_baseline_updates

CONFIRMATION_TIMEOUT = timedelta(days=7)
MAX_SUBSCRIPTIONS_PER_EMAIL = 5
MAX_EMAILS_PER_DAY = 3  # per recipient, for each email type that a visitor can request
SECONDS_PER_DAY = 24 * 3600


class SubscriptionLimitError(Exception):
    """The email address already has MAX_SUBSCRIPTIONS_PER_EMAIL confirmed subscriptions."""


def find_expired_subscriptions(today: date) -> QuerySet[Subscription]:
    """Return the subscriptions that were not confirmed in time, or whose annual checks went unanswered."""
    return Subscription.objects.filter(
        Q(confirmed=False, signed_up_on__lte=today - CONFIRMATION_TIMEOUT)
        | Q(unanswered_checks__gte=MAX_UNANSWERED_CHECKS, checked_on__lt=today - FINAL_CHECK_TIMEOUT)
    )


def create_subscription(
    email: str, language: str, parameters: StoredParameters, assumed_fields: list[str], today: date
) -> None:
    """Create an unconfirmed subscription, or reuse an identical one, and email its link.

    Raises MailServerUnavailableError or EmailNotSentError, and then keeps no new row.
    """
    with Mailer().open_connection() as mailer:  # connect first, so that an outage consumes no quota
        if not _consume_email_quota(email, "confirmation"):
            return
        Subscription.objects.filter(confirmed=False, signed_up_on__lte=today - CONFIRMATION_TIMEOUT).delete()
        duplicates = (
            other for other in Subscription.objects.filter(email=email) if other.parameters == parameters
        )
        existing = next(duplicates, None)
        subscription = existing or Subscription.objects.create(
            email=email,
            language=language,
            parameters=parameters,
            assumed_fields=assumed_fields,
            signed_up_on=today,
            checked_on=today,
        )
        if existing and not existing.confirmed:
            existing.update_fields(signed_up_on=today, language=language)
        try:
            mailer.send(
                build_link_email(subscription)
                if subscription.confirmed
                else build_confirmation_email(subscription)
            )
        except EmailNotSentError as error:
            if not existing:
                subscription.delete()
            # A rejection is suppressed, so that the response does not reveal which addresses exist.
            if not isinstance(error, RecipientRejectedError):
                raise


def resend_links(email: str) -> None:
    """Email a link for each confirmed subscription. Raises MailServerUnavailableError or EmailNotSentError."""
    with Mailer().open_connection() as mailer, suppress(RecipientRejectedError):
        if _consume_email_quota(email, "link"):
            for subscription in Subscription.objects.filter(email=email, confirmed=True):
                mailer.send(build_link_email(subscription))


def _consume_email_quota(email: str, email_type: str) -> bool:
    """Count one email of `email_type` to `email`, and return whether it is within the daily quota."""
    local_part, _at, domain = email.rpartition("@")
    mailbox = f"{local_part.partition('+')[0]}@{domain}"  # subaddresses share one mailbox
    return not limits.count_request(mailbox, email_type, MAX_EMAILS_PER_DAY, SECONDS_PER_DAY)


def confirm_subscription(subscription: Subscription, snapshot: Snapshot, today: date) -> None:
    """Mark `subscription` as confirmed. Raises SubscriptionLimitError."""
    with transaction.atomic():
        same_email = Subscription.objects.select_for_update().filter(email=subscription.email).order_by("pk")
        if (
            sum(other.confirmed for other in same_email if other != subscription)
            >= MAX_SUBSCRIPTIONS_PER_EMAIL
        ):
            raise SubscriptionLimitError
        _update_subscription(subscription, snapshot, today, confirmed=True)


def mark_active(subscription: Subscription, today: date, **updates: Any) -> None:
    """Apply `updates`, and restart the annual check's interval, as every subscriber action does."""
    subscription.update_fields(checked_on=today, unanswered_checks=0, **updates)


def _update_subscription(subscription: Subscription, snapshot: Snapshot, today: date, **updates: Any) -> None:
    """Apply `updates`, and reset the baseline to the recommendation that the subscriber sees next.

    Raises InvalidSubscriptionError, and then stores nothing.
    """
    values = {name: getattr(subscription, name) for name in ("parameters", "assumed_fields", "language")}
    comparison = evaluate_subscription(Subscription(**values | updates), snapshot, today).comparison
    mark_active(subscription, today, **updates, **build_baseline_updates(comparison))


def replace_parameters(
    subscription: Subscription, query: ComparisonQuery, parameters: StoredParameters
) -> None:
    """Store the edited `parameters` of `query`. An unchanged inferred field stays marked as inferred."""
    unchanged = {
        name for name in CONTRACT_FIELDS if parameters.get(name) == subscription.parameters.get(name)
    }
    assumed_fields = {*query.form.assumed, *unchanged.intersection(subscription.assumed_fields)}
    # The realized saving is calculated from the current program and its signing date.
    is_same_contract = unchanged >= {"current", "current_since"}
    _update_subscription(
        subscription,
        query.snapshot,
        query.form.today,
        parameters=parameters,
        assumed_fields=sorted(assumed_fields.intersection(CONTRACT_FIELDS)),
        previous_contract=subscription.previous_contract if is_same_contract else {},
    )


def register_switch(
    subscription: Subscription, evaluation: SubscriptionEvaluation, program: str, switch_date: date
) -> None:
    """Make `program` the current contract. Raises InvalidSubscriptionError if the supply is ineligible."""
    contract, comparison = {"current": program, "current_since": str(switch_date)}, evaluation.comparison
    stored_parameters = build_stored_parameters(evaluation.query, comparison.request)
    previous_contract = {name: text for name, text in stored_parameters.items() if name in CONTRACT_FIELDS}
    current = evaluation.current
    is_same_contract = program == current.program.slug and not current.has_ended(switch_date)
    if subscription.previous_contract and (is_same_contract or switch_date <= current.joined):
        previous_contract = (
            subscription.previous_contract
        )  # a correction of the last switch, or a double submission
    parameters = replace_contract(subscription.parameters, contract)
    _update_subscription(
        subscription,
        comparison.snapshot,
        comparison.today,
        parameters=parameters,
        assumed_fields=[],
        previous_contract=previous_contract,
    )
