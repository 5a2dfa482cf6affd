"""Builds the emails to subscribers, as text and HTML in the subscriber's language, and the URLs in them.

The URLs start with SITE_URL. Their tokens are in the query string, which is never logged.
"""

from datetime import timedelta
from email.message import EmailMessage
from email.policy import default as default_policy
from typing import Any

from django.conf import settings
from django.core import signing
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.encoding import iri_to_uri
from django.utils.translation import gettext as _

from comparator.common.labels import format_full_name
from comparator.comparison.messages.notes import format_note
from comparator.comparison.messages.recommendation import describe_recommendation
from comparator.comparison.results import ComparisonResult
from comparator.models import Subscription
from tariffs.pricing.recommendation.recommender import Recommendation

from .evaluation import SubscriptionEvaluation
from .messages import (
    describe_assumptions,
    describe_deadline,
    describe_supply,
    explain_missing_recommendation,
    format_deadline_subject,
    get_actionable_recommendation,
)
from .scheduling import MAX_UNANSWERED_CHECKS, DueAlerts

TOKEN_MAX_AGE = timedelta(days=30)
TOKEN_SALT = "watch"  # changing it invalidates the links in sent emails


def create_token(subscription: Subscription) -> str:
    return signing.dumps(subscription.pk.hex, salt=TOKEN_SALT)


def parse_token(token: str) -> str | None:
    """Return the subscription ID in `token`, or None if it has expired or has a bad signature."""
    try:
        return str(signing.loads(token, salt=TOKEN_SALT, max_age=TOKEN_MAX_AGE))
    except signing.BadSignature:
        return None


def build_subscription_url(subscription: Subscription) -> str:
    return settings.SITE_URL + reverse(
        "my_watch", query={"token": create_token(subscription), "lang": subscription.language}
    )


def build_unsubscribe_url(subscription: Subscription) -> str:
    """Return the URL that can only delete. Its key is stored, not signed, so it survives a new SECRET_KEY."""
    query = {"key": subscription.unsubscribe_key, "lang": subscription.language}
    return settings.SITE_URL + reverse("unsubscribe", query=query)


class SubscriberEmail(EmailMultiAlternatives):
    """An email with the one-click unsubscribe headers of RFC 8058."""

    def __init__(self, *args: Any, unsubscribe_url: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.unsubscribe_url = unsubscribe_url

    def message(self, *, policy: Any = default_policy) -> EmailMessage:
        # Folding would encode a long URL under RFC 2047, which mail clients do not decode in this header.
        message = super().message(policy=policy.clone(refold_source="none"))
        message.set_raw("List-Unsubscribe", f"<{iri_to_uri(self.unsubscribe_url)}>")
        message["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
        return message


def build_confirmation_email(subscription: Subscription) -> EmailMultiAlternatives:
    """Build the opt-in email. It contains no visitor input, because anyone can submit any address."""
    with translation.override(subscription.language):
        explanation = _(
            "Someone, we hope you, asked us to write to this address when it is time to switch electricity program."
        )
        next_step = _(
            "To agree, open the link and press the button. If you do nothing, we send nothing more, "
            "and delete the address after seven days."
        )
        subject = _("Confirm that we may tell you when to switch")
        return _build_email(
            subscription, subject, paragraphs=[explanation, next_step], button_label=_("Go on to confirm")
        )


def build_link_email(subscription: Subscription) -> EmailMultiAlternatives:
    with translation.override(subscription.language):
        return _build_email(
            subscription, _("The link to your page"), paragraphs=[_("Here is the link that you asked for.")]
        )


def build_alert_email(
    subscription: Subscription, evaluation: SubscriptionEvaluation, due: DueAlerts
) -> EmailMultiAlternatives:
    """Build an alert with whichever apply of: deadlines, recommendation, switch steps and annual check."""
    comparison, recommendation = evaluation.comparison, get_actionable_recommendation(evaluation.comparison)
    with translation.override(subscription.language):
        paragraphs = [describe_deadline(comparison, deadline) for deadline in due.deadlines]
        context: dict[str, Any] = {
            "supply": describe_supply(comparison, evaluation.current),
            "assumptions": " ".join(describe_assumptions(comparison)),
        }
        if recommendation:
            context["recommendation"] = describe_recommendation(comparison, recommendation)
            context["offer_age"] = format_note(comparison.snapshot, comparison.age_note)
        else:
            paragraphs.append(explain_missing_recommendation(comparison))
        if recommendation and recommendation.action.leads_to_signing:
            program_path = reverse(
                "program", args=[recommendation.program], query=evaluation.query.params, fragment="switch"
            )
            context |= {
                "steps": _list_switch_steps(comparison, recommendation),
                "offer_url": settings.SITE_URL + program_path,
            }
        if due.has_annual_check:
            context["annual_check"] = _format_annual_check(subscription)
        return _build_email(subscription, _format_subject(due), paragraphs=paragraphs, **context)


def _format_subject(due: DueAlerts) -> str:
    if due.deadlines:
        return format_deadline_subject(due.deadlines[0])
    if due.has_new_saving:
        return _("You could pay less for electricity")
    return _("Are your answers about electricity still right?")


def _list_switch_steps(comparison: ComparisonResult, recommendation: Recommendation) -> list[str]:
    program = comparison.get_ranked_result(recommendation.program).program
    first_step = _("Ask for %(name)s by name. Get its price, length and exit fee in writing.")
    phone = f" {_('Phone:')} {program.supplier.phone}" if program.supplier.phone else ""
    return [
        first_step % {"name": format_full_name(program)} + phone,
        _("Ask your present supplier about any exit fee, and settle what you owe."),
        _("Apply with your latest bill, and note the meter's reading on the day."),
        _("Tell us on your page, and we will watch the new contract."),
    ]


def _format_annual_check(subscription: Subscription) -> str:
    question = _("Are your answers still right? Please say so on your page, with one button.")
    if subscription.unanswered_checks + 1 < MAX_UNANSWERED_CHECKS:
        return question
    return question + " " + _("If we hear nothing in 30 days, we delete your address and answers.")


def _build_email(subscription: Subscription, subject: str, **context: Any) -> EmailMultiAlternatives:
    unsubscribe_url = build_unsubscribe_url(subscription)
    context = {
        "subject": subject,
        "button_label": _("Open my page"),
        "subscription_url": build_subscription_url(subscription),
        "unsubscribe_url": unsubscribe_url,
    } | context
    headers = {"Auto-Submitted": "auto-generated"}
    text = render_to_string("alerts/email.txt", context)
    message = SubscriberEmail(
        subject, text, to=[subscription.email], headers=headers, unsubscribe_url=unsubscribe_url
    )
    message.attach_alternative(render_to_string("alerts/email.html", context), "text/html")
    return message
