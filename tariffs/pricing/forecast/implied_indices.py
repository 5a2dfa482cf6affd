"""Derives a month's ΤΕΑ and ΜΤΑ by inverting the price formulas of programs.

A program at 1.18 × ΤΕΑ + 0.02 that charged 0.256 €/kWh implies a ΤΕΑ of (0.256 − 0.02) ÷ 1.18 = 200 €/MWh.
One supplier may have changed its formula or mistyped a price, so a value requires two suppliers that agree.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from tariffs.pricing.domain.codes import FormulaIndex, FormulaOrigin, PriceType, WholesaleIndex
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import round_to_cents
from tariffs.pricing.domain.periods import add_months, count_months_between
from tariffs.pricing.domain.program import Program, Terms, Tier

from .formulas import KWH_PER_MWH, SOURCE_INDEX_AND_LAG
from .unit_prices import is_formula_contradicted, list_announced_prices
from .wholesale import PriceValue, WholesaleSeries

AGREEMENT_TOLERANCE = Decimal("0.3")  # €/MWh; prices are printed to about 0.1 €/MWh
MIN_AGREEING_SUPPLIERS = 2


class DerivedIndexValue(NamedTuple):
    index_name: WholesaleIndex
    month: date
    value: Decimal  # €/MWh
    programs: frozenset[str]  # slugs of the source programs; empty for an interpolated value


class ImpliedIndexValue(NamedTuple):
    """The index value that one announced price implies."""

    value: Decimal
    program: Program


def derive_index_values(
    programs: Sequence[Program], wholesale: WholesaleSeries, before: date
) -> list[DerivedIndexValue]:
    """Return a value for each missing or estimated month earlier than `before` on which suppliers agree."""
    derived_values: list[DerivedIndexValue] = []
    months = {
        add_months(row.month, -lag) for program in programs for row in program.announced for lag in (0, 1)
    }
    for month in sorted(month for month in months if month < before):
        for index in (WholesaleIndex.TEA, WholesaleIndex.MTA):
            stored = wholesale.stored.get((index, month))
            if stored and not stored.estimate:
                continue
            if consensus := _find_consensus(list(_iter_implied_values(programs, index, month, wholesale))):
                value = round_to_cents(median(implied.value for implied in consensus))
                slugs = frozenset(implied.program.slug for implied in consensus)
                derived = DerivedIndexValue(index, month, value, slugs)
                new_values = [*_interpolate_gap(wholesale, derived), derived]
                wholesale = _extend_series(wholesale, new_values)
                derived_values += new_values
    return derived_values


def _iter_implied_values(
    programs: Sequence[Program], index: WholesaleIndex, month: date, wholesale: WholesaleSeries
) -> Iterator[ImpliedIndexValue]:
    for program in programs:
        for lag in (0, 1):
            billing_month = add_months(month, lag)
            if not (terms := program.get_terms_on(billing_month)):
                continue
            for tier in terms.tiers:
                if _has_reliable_formula(tier, wholesale) and SOURCE_INDEX_AND_LAG.get(tier.index) == (
                    index,
                    lag,
                ):
                    price = _find_informative_price(program, terms, tier, billing_month, wholesale)
                    value = None if price is None else _invert_formula(tier, terms, price, month, wholesale)
                    if value is not None:
                        yield ImpliedIndexValue(value, program)


def _has_reliable_formula(tier: Tier, wholesale: WholesaleSeries) -> bool:
    """Return whether `tier` has a permanent formula that is published, or fitted to at least `thin_months`."""
    if tier.kind != PriceType.FORMULA or not tier.multiplier or tier.is_introductory or tier.season_from:
        return False
    is_well_fitted = (tier.fitted_months or 0) >= wholesale.assumptions.thin_months
    return tier.origin == FormulaOrigin.PUBLISHED or (tier.origin == FormulaOrigin.FITTED and is_well_fitted)


def _find_informative_price(
    program: Program, terms: Terms, tier: Tier, month: date, wholesale: WholesaleSeries
) -> Decimal | None:
    """Return the price of `month`, unless it is capped, repeats the previous price, or its formula is contradicted."""
    rows = [row for row in list_announced_prices(program, tier) if row.month <= month]
    if not rows or rows[-1].month != month:
        return None
    *earlier, row = rows
    if terms.is_at_cap(row) or (earlier and earlier[-1].price == row.price):
        return None
    return None if is_formula_contradicted(program, terms, tier, earlier, wholesale) else row.price


def _invert_formula(
    tier: Tier, terms: Terms, price: Decimal, month: date, wholesale: WholesaleSeries
) -> Decimal | None:
    """Return the index in €/MWh at which `evaluate_formula` gives `price`, or None if it is not determined."""
    assert tier.multiplier and tier.price is not None
    variable_term = (price - tier.price) / tier.multiplier * KWH_PER_MWH
    if not tier.is_green_formula:
        return variable_term
    # A green formula's variable term is (ΤΕΑ − limit) + (ΤΕΑ − the previous month's ΤΕΑ).
    try:
        previous_tea = wholesale.get_tea(add_months(month, -1))
    except MissingDataError:
        return None
    if previous_tea.estimate or not variable_term:
        return None
    if tier.index == FormulaIndex.TEA_BAND:
        return (variable_term + previous_tea.value) / 2
    if terms.band_upper is None:
        return None
    limit = terms.band_upper * KWH_PER_MWH
    value = (variable_term + limit + previous_tea.value) / 2
    return value if value > limit else None


def _find_consensus(implied_values: list[ImpliedIndexValue]) -> list[ImpliedIndexValue]:
    """Return the cluster with the most suppliers. It is empty if they are too few, or if another cluster ties."""
    clusters = [
        [other for other in implied_values if 0 <= other.value - lowest.value <= AGREEMENT_TOLERANCE]
        for lowest in implied_values
    ]
    largest = max(clusters, key=lambda cluster: (_count_suppliers(cluster), len(cluster)), default=[])
    supplier_count = _count_suppliers(largest)
    is_tied = any(
        _count_suppliers(cluster) == supplier_count
        for cluster in clusters
        if set(cluster).isdisjoint(largest)
    )
    return [] if supplier_count < MIN_AGREEING_SUPPLIERS or is_tied else largest


def _count_suppliers(cluster: list[ImpliedIndexValue]) -> int:
    return len({implied.program.supplier.slug for implied in cluster})


def _interpolate_gap(wholesale: WholesaleSeries, derived: DerivedIndexValue) -> Iterator[DerivedIndexValue]:
    """Interpolate linearly between the last stored ΤΕΑ and `derived`, because the series must have no gap."""
    last_month = wholesale.last_month
    if derived.index_name == WholesaleIndex.TEA and last_month and last_month < derived.month:
        last_value = wholesale.get_tea(last_month).value
        month_count = count_months_between(last_month, derived.month)
        for offset in range(1, month_count):
            value = round_to_cents(last_value + (derived.value - last_value) * offset / month_count)
            yield DerivedIndexValue(WholesaleIndex.TEA, add_months(last_month, offset), value, frozenset())


def _extend_series(wholesale: WholesaleSeries, new_values: list[DerivedIndexValue]) -> WholesaleSeries:
    stored, derived_from = dict(wholesale.stored), dict(wholesale.derived_from)
    for index, month, value, programs in new_values:
        stored[index, month] = PriceValue(value, estimate=not programs)
        derived_from[index, month] = programs
    return WholesaleSeries(stored, wholesale.assumptions, wholesale.intraday, derived_from)
