"""Finds the formulas that miss their latest testable announced price, and replaces them with announced prices."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.changes.serialization import Record
from tariffs.changes.timeline import filter_published, find_row_in_force
from tariffs.pricing.domain.codes import FormulaFault, PriceType, Register
from tariffs.pricing.domain.program import Program, Tier
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.forecast.formulas import evaluate_formula
from tariffs.pricing.forecast.unit_prices import is_formula_contradicted
from tariffs.pricing.forecast.wholesale import WholesaleForecast

FORMULA_FIELDS = ("multiplier", "index", "origin", "fitted_months")
# The fields of a tier that have no meaning for its kind.
UNUSED_FIELDS_BY_KIND: dict[str, tuple[str, ...]] = {
    PriceType.FIXED: FORMULA_FIELDS,
    PriceType.ANNOUNCED: (*FORMULA_FIELDS, "price", "discounted_price"),
}


class FormulaMiss(NamedTuple):
    tier: Tier
    month: date
    announced_price: Decimal
    formula_price: Decimal


def list_formula_misses(market: Market, program: Program, today: date) -> list[FormulaMiss]:
    """Return a miss for each contradicted formula in the terms of `program` that are in force on `today`."""
    if not (terms := program.get_terms_on(today)):
        return []
    misses = []
    for tier in terms.tiers:
        if tier.kind != PriceType.FORMULA:
            continue
        evidence = market.get_price_evidence(program, terms, tier)
        if evidence.formula_fault == FormulaFault.MISSES:
            row = next(
                row
                for row in reversed(list(evidence.announced.values()))
                if not terms.is_at_cap(row)
                and is_formula_contradicted(program, terms, tier, [row], market.wholesale)
            )
            formula_price = evaluate_formula(
                tier, terms, row.month, WholesaleForecast(market.wholesale)
            ).value
            misses.append(FormulaMiss(tier, row.month, row.price, formula_price))
    return misses


def replace_missed_formulas(program: Record, misses: Collection[FormulaMiss], today: date) -> Record:
    """Return `program` with the tiers of `misses` announced each month, in the terms in force on `today`."""
    current_terms = find_row_in_force(filter_published(program.get("terms", [])), today.isoformat())
    if not current_terms:
        return program
    keys = {(tier.register, tier.from_kwh, tier.from_month, tier.season_from) for tier, *_prices in misses}

    def replace_tier(tier: Record) -> Record:
        register, from_kwh = tier.get("register", Register.DAY), tier.get("from_kwh", 0)
        if (register, from_kwh, tier.get("from_month"), tier.get("season_from")) not in keys:
            return tier
        unused_fields = UNUSED_FIELDS_BY_KIND[PriceType.ANNOUNCED]
        kept = {name: value for name, value in tier.items() if name not in unused_fields}
        return kept | {"kind": PriceType.ANNOUNCED.value}

    new_terms = current_terms | {"tiers": [replace_tier(tier) for tier in current_terms["tiers"]]}
    return program | {"terms": [new_terms if terms is current_terms else terms for terms in program["terms"]]}
