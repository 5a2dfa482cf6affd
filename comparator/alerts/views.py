"""The sign-up, new link, subscription and unsubscribe pages.

The two public forms respond identically for every email address. The subscription pages need a signed token,
and only a POST changes anything.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from math import ceil
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from comparator.common import choices
from comparator.comparison.inference import UNKNOWN
from comparator.comparison.messages.notes import format_inferred_consumption
from comparator.comparison.presenters.form import populate_form_choices
from comparator.comparison.query import (
    CONTRACT_FIELDS,
    STORED_FIELDS,
    ComparisonQuery,
    build_query_dict,
    build_stored_parameters,
    flatten_query,
    replace_contract,
)
from comparator.comparison.services import compare_programs
from comparator.comparison.view_helpers import build_link_context
from comparator.models import Subscription, new_unsubscribe_key
from comparator.server import limits
from tariffs import catalogue

from .emails import parse_token
from .evaluation import InvalidSubscriptionError, SubscriptionEvaluation, evaluate_subscription
from .forms import EmailForm, PreferencesForm, SwitchForm, group_programs_by_supplier, parse_posted_parameters
from .mailer import EmailNotSentError, MailServerUnavailableError
from .messages import describe_assumptions, describe_deadline, describe_supply
from .presenters import build_edit_context, build_subscription_context, build_token_params
from .services import (
    MAX_SUBSCRIPTIONS_PER_EMAIL,
    SubscriptionLimitError,
    confirm_subscription,
    create_subscription,
    find_expired_subscriptions,
    mark_active,
    register_switch,
    replace_parameters,
    resend_links,
)

logger = logging.getLogger(__name__)
require_form_methods = require_http_methods(["GET", "HEAD", "POST"])


@require_form_methods
@never_cache
def sign_up_page(request: HttpRequest) -> HttpResponse:
    if not settings.SENDS_MAIL:
        raise Http404
    if "sent" in request.GET:
        return _render_sent_page(request, is_sign_up=True)
    # A subscription always uses the default catalogue and start month.
    parameters = {
        name: text for name, text in flatten_query(request.GET).items() if name not in ("catalogue", "start")
    }
    query = _build_query(parameters)
    if not query.form.is_valid():
        return redirect(reverse("ranking") + query.build_query_string())
    is_posted, needs_program = request.method == "POST", not _has_program(query)
    if needs_program and is_posted:
        query = _build_query(replace_contract(parameters, _read_posted_contract(request, query)))
        if query.form.is_valid() and not _has_program(query):
            query.form.reject_field("current", _("Choose your program, so that we know what to watch."))
    comparison = compare_programs(query.form)
    if not comparison and query.form.errors.keys() - set(CONTRACT_FIELDS):
        return redirect(reverse("ranking") + query.build_query_string())

    form = EmailForm(request.POST if is_posted else None)
    context = build_link_context(request) | {"form": form}
    if needs_program:
        populate_form_choices(query, query.form.today)
        programs = [("", _("Program")), (UNKNOWN, _("I don't know")), *group_programs_by_supplier(query)]
        choices.set_widget_choices(query.form, current=programs)
        context["contract_form"] = query.form
    elif comparison and (current := query.form.comparison_request.current):
        context |= {
            "supply": describe_supply(comparison, current),
            "notes": format_inferred_consumption(comparison) + describe_assumptions(comparison),
            "deadlines": [describe_deadline(comparison, deadline) for deadline in comparison.deadlines],
        }
    if not (comparison and form.is_valid()):
        return render(request, "alerts/sign_up.html", context)

    stored_parameters = build_stored_parameters(query, comparison.request)
    assumed_fields = [name for name in query.form.assumed if name in CONTRACT_FIELDS]
    return _send_and_redirect(
        request,
        "alerts/sign_up.html",
        context,
        lambda: create_subscription(
            form.cleaned_data["email"],
            request.LANGUAGE_CODE,
            stored_parameters,
            assumed_fields,
            comparison.today,
        ),
    )


def _build_query(parameters: dict[str, str]) -> ComparisonQuery:
    return ComparisonQuery(build_query_dict(parameters), catalogue.get_snapshot(), timezone.localdate())


def _has_program(query: ComparisonQuery) -> bool:
    current = query.form.comparison_request.current
    return current is not None and (current.program.is_user_defined or current.program.is_market_offer)


def _read_posted_contract(request: HttpRequest, query: ComparisonQuery) -> dict[str, str]:
    contract = {name: request.POST.get(name, "") for name in ("current", "current_since")}
    supplier = query.form.data.get("current_supplier", UNKNOWN) if contract["current"] == UNKNOWN else ""
    return contract | {"current_supplier": supplier, "assumed": ""}


@require_form_methods
@never_cache
def new_link_page(request: HttpRequest) -> HttpResponse:
    if not settings.SENDS_MAIL:
        raise Http404
    if "sent" in request.GET:
        return _render_sent_page(request, is_sign_up=False)
    form = EmailForm(request.POST if request.method == "POST" else None)
    context = build_link_context(request) | {"form": form}
    if not form.is_valid():
        return render(request, "alerts/new_link.html", context)
    return _send_and_redirect(
        request, "alerts/new_link.html", context, lambda: resend_links(form.cleaned_data["email"])
    )


def _render_rate_limited(
    request: HttpRequest,
    retry_seconds: int,
    template: str,
    context: dict[str, Any],
    _send: Callable[[], None],
) -> HttpResponse:
    error_message = _("You have asked several times this hour. Try again in %(minutes)s min.")
    context = context | {"error_message": error_message % {"minutes": ceil(retry_seconds / 60)}}
    response = render(request, template, context, status=429)
    response["Retry-After"] = retry_seconds
    return response


@limits.rate_limit(limits.SIGN_UP_LIMIT, _render_rate_limited)
def _send_and_redirect(
    request: HttpRequest, template: str, context: dict[str, Any], send: Callable[[], None]
) -> HttpResponse:
    try:
        send()
    except (MailServerUnavailableError, EmailNotSentError) as error:
        logger.error("Email not sent: %s", error)
        error_message = _("We could not send the mail. Try again in a few minutes.")
        response = render(request, template, context | {"error_message": error_message}, status=503)
        response["Retry-After"] = 60
        return response
    return redirect(
        f"{request.path}?{build_query_dict(flatten_query(request.GET) | {'sent': 1}).urlencode()}"
    )


def _render_sent_page(request: HttpRequest, *, is_sign_up: bool) -> HttpResponse:
    context = {"is_sign_up": is_sign_up, "uses_file_backend": bool(settings.MAIL_DIRECTORY)}
    return render(request, "alerts/sent.html", build_link_context(request, "sent") | context)


def require_subscription(
    view: Callable[[HttpRequest, Subscription], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Pass the token's subscription to `view`. An invalid or expired token gets the new link form."""

    @require_form_methods
    @never_cache
    @wraps(view)
    def wrapper(request: HttpRequest) -> HttpResponse:
        subscription_id = parse_token(request.GET.get("token", ""))
        if not subscription_id:
            context = {"form": EmailForm() if settings.SENDS_MAIL else None, "has_expired": True}
            return render(request, "alerts/new_link.html", context, status=403)
        subscription = Subscription.objects.filter(pk=subscription_id).first()
        if (
            not subscription
            or find_expired_subscriptions(timezone.localdate()).filter(pk=subscription_id).exists()
        ):
            return render(request, "alerts/deleted.html", status=404)
        return view(request, subscription)

    return wrapper


def _redirect_to_subscription(request: HttpRequest, action: str) -> HttpResponse:
    query = build_token_params(request) | {"done": action}
    # Without a new fragment, the browser would keep the form's and scroll past the message.
    return redirect(reverse("my_watch", query=query, fragment="main"))


@require_subscription
def subscription_page(request: HttpRequest, subscription: Subscription) -> HttpResponse:
    snapshot, today, action = catalogue.get_snapshot(), timezone.localdate(), request.POST.get("action")
    if action in ("delete", "delete_all"):
        same_email = Subscription.objects.filter(email=subscription.email)
        (same_email if action == "delete_all" else same_email.filter(pk=subscription.pk)).delete()
        return render(request, "alerts/deleted.html")

    evaluation = None
    with suppress(InvalidSubscriptionError):
        evaluation = evaluate_subscription(subscription, snapshot, today)
    context = build_subscription_context(request, subscription, evaluation)
    if not subscription.confirmed:
        if action == "confirm" and evaluation:
            try:
                confirm_subscription(subscription, snapshot, today)
                return _redirect_to_subscription(request, action)
            except SubscriptionLimitError:
                context["subscription_limit"] = MAX_SUBSCRIPTIONS_PER_EMAIL
        return render(request, "alerts/confirm.html", context)

    if action == "still_right":
        mark_active(subscription, today)
        return _redirect_to_subscription(request, action)
    preferences_form = PreferencesForm(
        request.POST if action == "preferences" else None,
        initial={"least_saving": subscription.least_saving, "language": subscription.language},
    )
    if preferences_form.is_valid():
        mark_active(subscription, today, **preferences_form.cleaned_data)
        return _redirect_to_subscription(request, "preferences")
    if evaluation:
        form = context["switch_form"] = _build_switch_form(
            request.POST if action == "switch" else None, subscription, evaluation
        )
        if form.is_valid():
            try:
                register_switch(
                    subscription, evaluation, form.cleaned_data["program"], form.cleaned_data["day"]
                )
                return _redirect_to_subscription(request, "switch")
            except InvalidSubscriptionError:
                form.add_error("program", _("That program is not for your supply. Check your answers first."))
    return render(request, "alerts/subscription.html", context | {"preferences_form": preferences_form})


def _build_switch_form(
    data: Any, subscription: Subscription, evaluation: SubscriptionEvaluation
) -> SwitchForm:
    # After a switch there is no lower bound, because an earlier date corrects that switch.
    is_signing_date_known = (
        "current_since" in subscription.parameters.keys() - set(subscription.assumed_fields)
        and not subscription.previous_contract
    )
    recommendation = evaluation.comparison.recommendation
    program = recommendation.program if recommendation and recommendation.action.leads_to_signing else ""
    min_date = evaluation.current.joined if is_signing_date_known else None
    return SwitchForm(
        data, evaluation.query, min_date, initial={"program": program, "day": evaluation.comparison.today}
    )


@csrf_exempt  # email clients post without a cookie, and the key authenticates the request
@require_form_methods
@never_cache
def unsubscribe_page(request: HttpRequest) -> HttpResponse:
    """Delete the subscription on POST. A GET only shows the button, because email scanners follow links."""
    key = request.GET.get("key", "")
    if not (key.isascii() and key.isprintable() and len(key) == len(new_unsubscribe_key())):
        raise Http404  # a truncated link must not report a successful deletion
    subscriptions = Subscription.objects.filter(unsubscribe_key=key)
    if request.method == "POST":
        subscriptions.delete()
    return render(request, "alerts/unsubscribe.html" if subscriptions.exists() else "alerts/deleted.html")


@require_subscription
def edit_parameters_page(request: HttpRequest, subscription: Subscription) -> HttpResponse:
    if not subscription.confirmed:
        return redirect(reverse("my_watch", query=build_token_params(request)))
    parameters = {name: text for name, text in subscription.parameters.items() if name in STORED_FIELDS}
    if request.method == "POST":
        parameters = parse_posted_parameters(request.POST, subscription)
    query = _build_query(parameters)
    form = query.form
    if form.is_valid() and not form.comparison_request.current:
        form.reject_field("current", _("Choose your program, so that we know what to watch."))
    if request.method == "POST" and (comparison := compare_programs(form)):
        replace_parameters(subscription, query, build_stored_parameters(query, comparison.request))
        return _redirect_to_subscription(request, "answers")
    context = build_edit_context(request, subscription, query, parameters)
    return render(request, "alerts/edit_parameters.html", context)
