"""The ranked list: its filters, its result cards and the groups of excluded programs."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from comparator.common import search
from comparator.common.labels import (
    describe_exclusion,
    format_bill_name_suffix,
    format_comparison_period,
    format_full_name,
    format_month_count,
    format_name_with_bill_name,
    format_price_type,
    format_program_name,
    format_short_month,
    format_whole_euros,
    localize_text,
)
from comparator.comparison.messages.risks import describe_main_risk
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.results import ComparisonResult, ProgramResult
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.domain.codes import OFF_SALE_REASONS, ExclusionReason
from tariffs.pricing.domain.eligibility import Exclusion
from tariffs.pricing.domain.money import round_to_integer
from tariffs.pricing.recommendation.switching import is_free_to_leave

# A card is a dict, because a template looks up keys much faster than attributes.
type Card = dict[str, Any]


INITIAL_RESULT_COUNT = 10
RESULT_COUNT_STEP = 20
MAX_RESULT_COUNT = 300


def parse_result_count(options: Mapping[str, str]) -> int:
    """Return the `show` option clamped to its range, or INITIAL_RESULT_COUNT if it is missing or invalid."""
    text = options.get("show", "")
    if text.isdecimal() and len(text) < 6:
        return min(max(int(text), INITIAL_RESULT_COUNT), MAX_RESULT_COUNT)
    return INITIAL_RESULT_COUNT


def filter_results(query: ComparisonQuery, comparison: ComparisonResult) -> list[ProgramResult]:
    """Filter and sort by `query.list_options`. Ranks are unchanged, so no filter makes a program look cheapest."""
    options, results = query.list_options, list(comparison.results)
    if (price_type := options.get("kind")) in ("fixed", "floating"):
        results = [result for result in results if result.program.is_fixed == (price_type == "fixed")]
    if colour := options.get("colour"):
        results = [result for result in results if result.program.colour == colour]
    if supplier := options.get("supplier"):
        results = [result for result in results if result.program.supplier.slug == supplier]
    if options.get("free") == "1":
        results = [result for result in results if is_free_to_leave(result.program, result.terms)]
    if text := options.get("q"):
        is_match = search.build_program_matcher(query.snapshot, text)
        results = [result for result in results if is_match(result.program)]
    if options.get("sort") == "high":
        results.sort(key=lambda result: result.breakdown.total_high)
    return results


def filter_exclusions(query: ComparisonQuery, comparison: ComparisonResult) -> list[Exclusion]:
    """Apply the search to the excluded programs, which may include the customer's own."""
    if text := query.list_options.get("q"):
        is_match = search.build_program_matcher(query.snapshot, text)
        return [exclusion for exclusion in comparison.exclusions if is_match(exclusion.program)]
    return list(comparison.exclusions)


def format_list_status(results: list[ProgramResult]) -> str:
    """Return the screen-reader announcement for an updated list."""
    if not results:
        return _("No program matches.")
    first = results[0]
    values = {
        "count": len(results),
        "name": format_full_name(first.program),
        "total": format_whole_euros(first.total),
    }
    return _("Results updated: %(count)s. First is %(name)s, at %(total)s.") % values


def format_commitment(result: ProgramResult) -> str:
    if months := result.binding_months:
        return format_month_count(months)
    is_unverified = result.program.unchecked or result.program.has_unverified_formula
    return _("Not known") if is_unverified else _("Free to leave")


def format_mean_unit_price(price: Decimal | None) -> str:
    """Format `price` with four decimal places if it has exactly four, and otherwise with three."""
    if price is None:
        return "—"
    places = 4 if price == round(price, 4) != round(price, 3) else 3
    return f"{format_number(price, places)}\N{NO-BREAK SPACE}€/kWh"


def _build_program_fields(result: ProgramResult) -> Card:
    """Return the card's fields that do not depend on the request."""
    program, terms = result.program, result.terms
    price_type = format_price_type(program)
    if not program.is_market_offer:
        is_dated = terms and not program.old_offer
        price_type += " · " + (
            format_short_month(terms.valid_from) if terms and is_dated else _("An old offer")
        )
    return {
        "slug": program.slug,
        "url": reverse("program", args=[program.slug]),
        "name": format_program_name(program) + format_bill_name_suffix(program),
        "full_name": format_full_name(program),
        "supplier": localize_text(program.supplier.name),
        "colour": str(program.colour),
        "price_type": price_type,
        "commitment": format_commitment(result),
    }


class CardBuilder:
    """Builds the cards of one page, translating their labels only once."""

    def __init__(self, query: ComparisonQuery, comparison: ComparisonResult) -> None:
        self.query = query
        self.language = get_language()
        self.sort_by_high_cost = query.list_options.get("sort") == "high"
        self.excludes_vat = comparison.request.reclaims_vat and not self.sort_by_high_cost
        self.period = format_comparison_period(comparison.request.years)
        self.labels = {
            "energy": _("Energy price"),
            "mean_energy": _("Mean price"),
            "standing": _("Standing charge"),
            "commitment": _("Commitment"),
            "with_vat": _("With VAT"),
        }

    def build_card(self, result: ProgramResult, position: int) -> Card:
        """Return the card for `result`. `position` is its 1-based index in the filtered and sorted list."""
        program = result.program
        program_fields = self.query.snapshot.get_or_compute(
            ("card", program, result.terms, self.language), partial(_build_program_fields, result)
        )
        caption, caption_class = self._build_total_caption(result)
        total = result.breakdown.total_high if self.sort_by_high_cost else result.total
        total = result.total_without_vat if self.excludes_vat else total
        return program_fields | {
            "excludes_vat": self.excludes_vat,
            "rank": str(result.rank),
            "position": str(position),
            "total": format_whole_euros(total, self.language),
            "caption": caption,
            "caption_class": caption_class,
            "figures": self._list_figures(result, program_fields["commitment"]),
            "risk": describe_main_risk(result),
            "checked": "checked" if program.slug in self.query.selected_slugs else "",
        }

    def _build_total_caption(self, result: ProgramResult) -> tuple[str, str]:
        """Return the text under the total (the saving, if there is one) and its CSS class."""
        if self.sort_by_high_cost:
            return _("if prices are high"), ""
        if (saving := result.saving) is None:
            return self.period, ""
        if result.is_current_contract:
            return _("your program"), ""
        saving = result.calculate_saving_without_vat() if self.excludes_vat else saving
        amount = format_whole_euros(abs(saving), self.language)
        if round_to_integer(saving) > 0:
            return f"−{amount} {self.period}", "is-saving"
        return (f"+{amount} {self.period}" if round_to_integer(saving) else _("the same as now")), ""

    def _list_figures(self, result: ProgramResult, commitment: str) -> list[tuple[str, str]]:
        labels, terms, breakdown = self.labels, result.terms, result.breakdown
        has_single_price = (
            result.program.is_fixed and terms and len(terms.tiers) == 1 and not breakdown.lateness_cost
        )
        figures = [
            (
                labels["energy" if has_single_price else "mean_energy"],
                format_mean_unit_price(result.mean_unit_price),
            ),
            (labels["standing"], format_euros(result.mean_standing_charge, self.language)),
            (labels["commitment"], commitment),
        ]
        if self.excludes_vat:
            figures.append((labels["with_vat"], format_whole_euros(result.total, self.language)))
        return figures


class ExclusionCategory(Enum):
    """In display order. A value is the title, and the largest group whose rows are listed by default."""

    UNREVIEWED = gettext_lazy("Offers whose terms we are still checking"), 60
    UNPRICED = gettext_lazy("Offers that we cannot price"), 60
    INELIGIBLE = gettext_lazy("Offers that you cannot have"), 60
    # These two can have hundreds of programs, none of which is available to this customer.
    CLOSED = gettext_lazy("Closed, or not known to be on sale"), 20
    OTHER_CUSTOMER = gettext_lazy("For the other kind of customer"), 20


class ExclusionRow(NamedTuple):
    url: str
    name: str
    reason: str


class ExclusionGroup(NamedTuple):
    title: str
    size: int
    rows: list[ExclusionRow]  # empty when the group is only counted


def group_exclusions(
    snapshot: Snapshot, excluded: Iterable[Exclusion], *, list_all: bool
) -> list[ExclusionGroup]:
    by_category: dict[ExclusionCategory, list[Exclusion]] = {category: [] for category in ExclusionCategory}
    for exclusion in excluded:
        by_category[_classify_exclusion(exclusion)].append(exclusion)
    groups = []
    for category, exclusions in by_category.items():
        title, max_rows = category.value
        listed = exclusions if list_all or len(exclusions) <= max_rows else []
        if exclusions:
            rows = [_build_exclusion_row(snapshot, exclusion) for exclusion in listed]
            groups.append(ExclusionGroup(str(title), len(exclusions), rows))
    return groups


def _classify_exclusion(exclusion: Exclusion) -> ExclusionCategory:
    if exclusion.code == ExclusionReason.UNREVIEWED_NOTE:
        return ExclusionCategory.UNREVIEWED
    if exclusion.day or exclusion.code == ExclusionReason.QUARANTINED:
        return ExclusionCategory.UNPRICED
    if exclusion.code in OFF_SALE_REASONS:
        return ExclusionCategory.CLOSED
    if exclusion.code == ExclusionReason.OTHER_CUSTOMER:
        return ExclusionCategory.OTHER_CUSTOMER
    return ExclusionCategory.INELIGIBLE


def _build_exclusion_row(snapshot: Snapshot, exclusion: Exclusion) -> ExclusionRow:
    program = exclusion.program
    url, name = snapshot.get_or_compute(
        ("link", program, get_language()),
        lambda: (reverse("program", args=[program.slug]), format_name_with_bill_name(program)),
    )
    return ExclusionRow(url, name, describe_exclusion(snapshot, exclusion))
