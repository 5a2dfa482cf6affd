"""The context for the recommendation panel, and for the prompts and hints that accompany it."""

from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from comparator.common.labels import format_full_name, format_whole_euros, localize_text
from comparator.common.links import Link, build_supplier_contacts
from comparator.comparison.forms.comparison import EURO_PATTERN
from comparator.comparison.inference import UNKNOWN
from comparator.comparison.messages.notes import ASSUMPTION_CODES, format_note, format_notes
from comparator.comparison.messages.recommendation import describe_recommendation
from comparator.comparison.messages.risks import describe_main_risk
from comparator.comparison.normalization import USER_RATE_FIELDS
from comparator.comparison.notes import NoteCode
from comparator.comparison.query import ComparisonQuery, replace_consumption
from comparator.comparison.results import ComparisonResult, ConditionalOffer
from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.codes import CustomerType, DiscountCondition, LoadShape, PriceBasis
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.recommendation.recommender import Recommendation
from tariffs.pricing.recommendation.switching import Action

MAX_HINTS = 3
MAX_SEASONAL_BILL_DAYS = 200  # a longer bill covers both summer and winter months
SUMMER_MONTHS = (6, 7, 8, 9)
WINTER_MONTHS = (11, 12, 1, 2, 3)
CODES_REQUIRING_RATES = (NoteCode.CURRENT_UNPRICED, NoteCode.CURRENT_TOO_SMALL)


class Prompt(NamedTuple):
    """A question or a warning for the customer. Each link applies one reply."""

    text: str
    links: list[Link]


def build_recommendation_context(
    query: ComparisonQuery, comparison: ComparisonResult, recommendation: Recommendation
) -> dict[str, Any]:
    """Return the context of comparison/recommendation.html, which reads it as `verdict`."""
    message, result = (
        describe_recommendation(comparison, recommendation),
        comparison.get_ranked_result(recommendation.program),
    )
    detail_notes = [note for note in comparison.notes.current if note.code not in ASSUMPTION_CODES]
    return message._asdict() | {
        "reasons": message.reasons + format_notes(comparison.snapshot, detail_notes),
        # (text before, program name, text after), so that the template can emphasize the name.
        "sentence_parts": " ".join(message.sentences).partition(format_full_name(result.program)),
        "action_link": _build_action_link(query, recommendation),
        "contact_links": _list_contact_links(query, comparison, recommendation),
        "reminder": _build_reminder_link(query, comparison, recommendation),
        "assumptions": _list_assumptions(comparison),
        "has_range": recommendation.saving_low != recommendation.saving_high
        or PriceBasis.ESTIMATE in result.price_bases,
        "is_actionable": recommendation.action.is_actionable,
    }


def _build_action_link(query: ComparisonQuery, recommendation: Recommendation) -> Link | None:
    url = f"{reverse('program', args=[recommendation.program])}?{query.ranking_params.urlencode()}"
    if recommendation.action.leads_to_signing:
        return Link(f"{url}#switch", _("How do I switch?"))
    return None if recommendation.action == Action.STAY else Link(url, _("See its terms"))


def _list_contact_links(
    query: ComparisonQuery, comparison: ComparisonResult, recommendation: Recommendation
) -> list[Link]:
    """Return the supplier's website and phone, if the recommendation is to sign a contract."""
    contacts, links = (
        build_supplier_contacts(comparison.get_ranked_result(recommendation.program).program.supplier),
        [],
    )
    if recommendation.action.leads_to_signing:
        url = contacts.select_url(query.customer_type)
        links.append(Link(url, urlsplit(url).netloc.removeprefix("www.")))
        if contacts.phone_link:
            links.append(Link(contacts.phone_link, contacts.phone))
    return links


def _build_reminder_link(
    query: ComparisonQuery, comparison: ComparisonResult, recommendation: Recommendation
) -> Link | None:
    """Link to the alert sign-up, which also offers the calendar file, or else to that file alone."""
    if settings.SENDS_MAIL and recommendation.action != Action.LOOK_BACK:
        return Link(reverse("watch", query=query.params), _("Tell me when to switch"))
    if comparison.current and comparison.current.result.expiries:
        return Link(reverse("reminder", query=query.params), _("Remind me when mine ends"))
    return None


def _list_assumptions(comparison: ComparisonResult) -> list[str]:
    """Return sentences on the assumptions that the panel always shows."""
    sentences = [format_note(comparison.snapshot, comparison.notes.consumption)]
    connection = comparison.request.connection
    if connection.social:
        values = {"name": connection.social, "kwh": format_number(connection.social_limit)}
        sentences.append(_("With ΚΟΤ class %(name)s, up to %(kwh)s kWh in four months.") % values)
    assumption_notes = [note for note in comparison.notes.current if note.code in ASSUMPTION_CODES]
    return sentences + format_notes(comparison.snapshot, [*assumption_notes, *comparison.notes.solar])


def list_anomaly_prompts(query: ComparisonQuery, comparison: ComparisonResult) -> list[Prompt]:
    """Return the prompts about suspect input, which the page shows above the recommendation."""
    prompts = []
    for note in comparison.notes.anomalies:
        links = []
        if note.code in CODES_REQUIRING_RATES:
            links = [Link("#current_day_rate", _("Type the prices from your bill"))]
        elif note.code == NoteCode.VERY_LITTLE_USE and note.number and query.form.has_input("kwh"):
            links = [
                Link(query.build_query_string(kwh=12 * note.number), _("It is a month's kWh")),
                _build_monthly_cost_link(query, str(note.number), _("It is euros a month")),
            ]
        prompts.append(Prompt(format_note(comparison.snapshot, note), links))
    return prompts


def list_clarification_prompts(query: ComparisonQuery, comparison: ComparisonResult) -> list[Prompt]:
    """Return the prompts to confirm an assumption, which the page shows below the recommendation."""
    return list(filter(None, [_build_fixed_price_prompt(query, comparison), _build_season_prompt(query)]))


def build_euro_correction_link(query: ComparisonQuery) -> Link | None:
    """Return a link that resubmits euros entered in a kWh field ("185 €") as a cost, or None if there are none."""
    for name in ("kwh", "bill_day_kwh"):
        if EURO_PATTERN.search(text := query.form.data.get(name, "")):
            if name == "bill_day_kwh":
                url = query.build_query_string(bill_day_kwh="", bill_night_kwh="", use="", bill_eur=text)
                return Link(url, _("Read it as the bill's amount"))
            return _build_monthly_cost_link(
                query, text, _("Read it as %(amount)s a month") % {"amount": text}
            )
    return None


def _build_monthly_cost_link(query: ComparisonQuery, amount: str, text: str) -> Link:
    return Link("?" + replace_consumption(query.ranking_params, monthly_eur=amount).urlencode(), text)


def _build_fixed_price_prompt(query: ComparisonQuery, comparison: ComparisonResult) -> Prompt | None:
    """Ask whether user-defined rates are fixed: one month's floating rate can understate the annual cost."""
    current = comparison.request.current
    if not (current and current.is_open_ended_user_defined):
        return None
    cleared = dict.fromkeys((*USER_RATE_FIELDS, "exit_fee"), "")
    floating_url = query.build_query_string(
        current_supplier=query.form.get_value("current_supplier") or UNKNOWN, **cleared
    )
    links = [Link("#current_until", _("Yes, until…")), Link(floating_url, _("No, it changes monthly"))]
    return Prompt(_("We assume a fixed (blue) price. Is it?"), links)


def _build_season_prompt(query: ComparisonQuery) -> Prompt | None:
    """Ask for `shape` if the bill is short: a summer bill can be most of a holiday home's annual consumption."""
    form = query.form
    if not form.has_input("bill_kwh") or form.has_input("shape"):
        return None
    period = Period.from_inclusive(form.get_value("bill_from"), form.get_value("bill_to"))
    if period.days > MAX_SEASONAL_BILL_DAYS:
        return None
    is_business = query.customer_type == CustomerType.BUSINESS
    summer = Link(
        query.build_query_string(shape=LoadShape.HOLIDAY),
        _("Open in summer") if is_business else _("A holiday home"),
    )
    winter = Link(query.build_query_string(shape=LoadShape.WINTER), _("Heated by electricity"))
    all_year = Link(query.build_query_string(shape=LoadShape.TYPICAL), _("Used all year"))
    midpoint = period.start + (period.last_day - period.start) / 2
    if midpoint.month in SUMMER_MONTHS:
        return Prompt(_("This is a summer bill. Which fits best?"), [summer, winter, all_year])
    if midpoint.month in WINTER_MONTHS:
        return Prompt(_("This is a winter bill. Which fits best?"), [winter, summer, all_year])
    return Prompt(_("One bill is only part of a year. Which fits best?"), [all_year, winter, summer])


def list_hints(query: ComparisonQuery, comparison: ComparisonResult) -> list[dict[str, Any]]:
    return [_build_hint(query, offer) for offer in comparison.conditional_offers[:MAX_HINTS]]


def _build_hint(query: ComparisonQuery, offer: ConditionalOffer) -> dict[str, Any]:
    payment_labels: dict[str, str] = {
        DiscountCondition.DIRECT_DEBIT: _("I pay by direct debit"),
        DiscountCondition.EBILL: _("I get an e-bill"),
    }
    conditions = [name for name in offer.requirements if name not in payment_labels]
    labels = [
        payment_labels.get(name) or localize_text(query.snapshot.conditions[name].name)
        for name in offer.requirements
    ]
    changes = {str(name): "1" for name in offer.requirements if name in payment_labels}
    changes["conditions"] = ";".join([*sorted(query.form.comparison_request.conditions), *conditions])
    return {
        "requirements": " + ".join(labels),
        "url": query.build_query_string(**changes),  # the ranking with the requirements met
        "name": format_full_name(offer.result.program),
        "saving": format_whole_euros(offer.saving),
        "risk": describe_main_risk(offer.result),
        "has_conditions": bool(conditions),
    }
