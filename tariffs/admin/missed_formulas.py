"""Lists the offers on sale whose formula misses the announced price, for the admin index and the changelist."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.validation.anomalies import get_published_snapshot
from tariffs.validation.formula_misses import FormulaMiss, list_formula_misses

from .stale_offers import list_offers_on_sale


def collect_formula_misses(snapshot: Snapshot, today: date) -> dict[str, list[FormulaMiss]]:
    """Map the slug of each offer on sale to its misses, omitting the offers that have none."""
    return {
        offer.slug: misses
        for offer in list_offers_on_sale(snapshot, today)
        if (misses := list_formula_misses(snapshot.market, offer, today))
    }


def load_formula_misses() -> dict[str, list[FormulaMiss]]:
    snapshot = get_published_snapshot()
    return collect_formula_misses(snapshot, timezone.localdate()) if snapshot else {}


def describe_largest_miss(misses: list[FormulaMiss]) -> str:
    miss = max(misses, key=lambda miss: abs(miss.formula_price - miss.announced_price))
    prices = {
        "announced": miss.announced_price,
        "formula": miss.formula_price,
        "miss": abs(miss.formula_price - miss.announced_price),
    }
    values = {name: format_number(round(price, 5).normalize()) for name, price in prices.items()}
    message = _(
        "%(month)s: the price was %(announced)s €/kWh and the formula gives %(formula)s, a miss of %(miss)s."
    )
    return message % (values | {"month": f"{miss.month:%m/%Y}"})


class MissedFormulaFilter(admin.SimpleListFilter):
    title = gettext_lazy("formula")
    parameter_name = "formula_misses"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Misses the announced price"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(slug__in=load_formula_misses()) if self.value() else queryset
