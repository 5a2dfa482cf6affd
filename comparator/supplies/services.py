"""Compares programs for each row of a supply table, and accumulates the totals."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _

from comparator.comparison.messages.notes import format_note
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.results import ComparisonResult
from comparator.comparison.services import compare_programs
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.recommendation.switching import Action

from .columns import get_column_heading
from .forms import build_row_query
from .parsers import SupplyRow


class SupplyResult(NamedTuple):
    """A row with either its `comparison` and `query`, or an `error`."""

    row: SupplyRow
    comparison: ComparisonResult | None = None
    error: str = ""
    query: ComparisonQuery | None = None


def compare_supply(row: SupplyRow, snapshot: Snapshot, today: date) -> SupplyResult:
    try:
        query = build_row_query(row, snapshot, today)
    except ValidationError as error:
        messages = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        return SupplyResult(row, error=_format_errors(messages))
    comparison = compare_programs(query.form, require_current_price=True)
    if not comparison:
        return SupplyResult(row, error=_format_errors(query.form.get_error_messages()))
    if comparison.request.sources.undersized_program:
        return SupplyResult(row, error=format_note(snapshot, comparison.notes.anomalies[0]))
    if not comparison.recommendation:
        return SupplyResult(row, error=_("No offer is sound enough for us to name."))
    return SupplyResult(row, comparison, query=query)


def _format_errors(errors: dict[Any, list[str]]) -> str:
    """Join the messages, each prefixed with its column's heading."""
    return " ".join(
        f"{get_column_heading(name)}: {message}" if name != NON_FIELD_ERRORS else message
        for name, messages in errors.items()
        for message in messages
    )


class SingleSupplierCost(NamedTuple):
    slug: str
    cost: Decimal  # of all the supplies
    extra_cost: Decimal  # relative to the individual recommendations; a tie can make it slightly negative


@dataclass
class SupplyTotals:
    """Totals over the supplies with an actionable recommendation, assuming that each follows it.

    Only sums are stored, so memory use does not grow with the number of supplies.
    """

    supply_count: int = 0
    no_recommendation_count: int = 0  # compared, but excluded from the totals
    no_current_count: int = 0  # included in `cost`, but not in `saving`
    switch_count: int = 0
    years: set[int] = field(default_factory=set)  # the distinct lengths of the comparison periods
    cost: Decimal = ZERO
    saving: Decimal = ZERO
    vat_reclaimed: Decimal = ZERO  # the part of `saving` that is VAT which businesses reclaim
    saving_before_fees: Decimal = ZERO  # the part of `saving` that is before unknown exit fees
    unknown_fee_count: int = 0  # supplies that may owe an exit fee if they change supplier
    _cost_by_supplier: dict[str, Decimal] = field(default_factory=dict)  # if it serves every supply

    def add_comparison(self, comparison: ComparisonResult) -> None:
        recommendation = comparison.recommendation
        if not (recommendation and recommendation.action.is_actionable):
            self.no_recommendation_count += 1
            return
        saving = (recommendation.saving or ZERO) if recommendation.month else ZERO  # staying saves nothing
        self.cost += comparison.current.result.total - saving if comparison.current else recommendation.total
        self.saving += saving
        if recommendation.month and comparison.request.reclaims_vat:
            result = comparison.get_ranked_result(recommendation.program)
            self.vat_reclaimed += saving - result.calculate_saving_without_vat(recommendation.month)
        self.saving_before_fees += saving if recommendation.action == Action.ASK_EXIT_FEE else ZERO
        self.switch_count += recommendation.month is not None
        self.no_current_count += comparison.current is None
        self.unknown_fee_count += comparison.current is not None and recommendation.exit_fee is None
        self.years.add(comparison.request.years)

        costs, previous_costs = comparison.estimate_supplier_costs(recommendation), self._cost_by_supplier
        if self.supply_count:
            costs = {
                slug: cost + previous_costs[slug] for slug, cost in costs.items() if slug in previous_costs
            }
        self._cost_by_supplier = costs
        self.supply_count += 1

    @property
    def best_single_supplier(self) -> SingleSupplierCost | None:
        """The cheapest supplier for all supplies together, or None if no supplier can serve them all."""
        if not self._cost_by_supplier:
            return None
        cost, slug = min((cost, slug) for slug, cost in self._cost_by_supplier.items())
        return SingleSupplierCost(slug, cost, cost - self.cost)
