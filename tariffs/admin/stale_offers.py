"""Reports the age of the offers on sale, for the admin index and the program changelist."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from tariffs.catalogue import Snapshot
from tariffs.models import CustomerChoices
from tariffs.pricing.domain.codes import OFF_SALE_REASONS
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.program import Program
from tariffs.pricing.recommendation.risks import (
    Freshness,
    OfferAge,
    calculate_offer_age,
    find_median_seen_date,
    is_offer_stale,
)
from tariffs.validation.anomalies import get_published_snapshot


def list_offers_on_sale(snapshot: Snapshot, today: date) -> list[Program]:
    """Return the programs that the public site lists as on sale, without the undated sheets."""
    catalogue = snapshot.default_catalogue
    start = catalogue.get_start_month(today)
    programs = snapshot.market.list_programs(catalogue.slug)
    return [
        offer
        for offer in programs
        if offer.is_market_offer and find_off_sale_reason(offer, start) not in OFF_SALE_REASONS
    ]


def describe_stale_offers(snapshot: Snapshot, today: date) -> dict[str, str]:
    """Return the age and its consequence, by slug, for each offer on sale that is not fresh."""
    assumptions = snapshot.market.assumptions
    warnings = {}
    for offer in list_offers_on_sale(snapshot, today):
        age = calculate_offer_age(offer.last_seen_on_sale, today, assumptions)
        if is_offer_stale(offer, today, assumptions):
            warnings[offer.slug] = f"{_format_age(age)}: " + _("too old to advise")
        elif age.freshness != Freshness.FRESH:
            warnings[offer.slug] = f"{_format_age(age)}: " + _("needs confirming")
    return warnings


def describe_offer_dates(snapshot: Snapshot, today: date) -> list[str]:
    """Return one sentence per customer type with the median date on which its offers were last seen."""
    offers, sentences = list_offers_on_sale(snapshot, today), []
    for customer_type in CustomerChoices:
        if seen_on := find_median_seen_date(
            offer for offer in offers if offer.allows_customer_type(customer_type)
        ):
            age = calculate_offer_age(seen_on, today, snapshot.market.assumptions)
            sentence = _("Offers as of %(day)s, %(ago)s.") % {
                "day": f"{seen_on:%d/%m/%Y}",
                "ago": _format_age(age),
            }
            sentences.append(f"{customer_type.label}: {sentence}")
    return sentences


def _format_age(age: OfferAge) -> str:
    if age.seen_on is None:
        return _("no date")
    if not age.days:
        return _("today")
    return ngettext("%(count)s day ago", "%(count)s days ago", age.days) % {"count": age.days}


def load_stale_offer_warnings() -> dict[str, str]:
    snapshot = get_published_snapshot()
    return describe_stale_offers(snapshot, timezone.localdate()) if snapshot else {}


class StaleOfferFilter(admin.SimpleListFilter):
    title = gettext_lazy("last seen on sale")
    parameter_name = "old"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Not seen on sale lately"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(slug__in=load_stale_offer_warnings()) if self.value() else queryset
