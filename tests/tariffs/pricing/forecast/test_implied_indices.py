"""ΤΕΑ is stored as 100 €/MWh up to month −1. At 1.2 × ΤΕΑ + 0.02, a ΤΕΑ of 150 gives 0.2 €/kWh."""

from decimal import Decimal

import pytest

from tariffs.pricing.domain.codes import FormulaFault
from tariffs.pricing.domain.program import Cap, Supplier
from tariffs.pricing.forecast.implied_indices import derive_index_values
from tariffs.pricing.forecast.unit_prices import collect_price_evidence
from tariffs.pricing.forecast.wholesale import WholesaleSeries
from tests.tariffs.pricing.factories import (
    ASSUMPTIONS,
    build_announced_prices,
    build_formula_tier,
    build_program,
    build_wholesale,
    get_month,
)


def build_offer(supplier, prices, index="tea", terms=None, **tier_fields):
    return build_program(
        build_formula_tier("1.2", index, "0.02", **tier_fields),
        terms=terms,
        slug=supplier,
        supplier=Supplier(supplier),
        announced=build_announced_prices(prices),
    )


def derive_values(*programs, before=3):
    return {
        (derived.index_name, derived.month): derived.value
        for derived in derive_index_values(programs, build_wholesale(), get_month(before))
    }


@pytest.mark.parametrize(
    "other",
    [
        build_offer("b", {0: "0.2"}),
        build_offer("b", {1: "0.2"}, "tea_previous"),
        build_offer("b", {1: "0.26"}, "tea_band"),  # 1.2 × (2 × 0.15 − 0.10) + 0.02
        # 0.02 + 1.2 × (0.07 + 0.05)
        build_offer("b", {1: "0.164"}, "green", {"band_upper": Decimal("0.08")}),
        build_offer("b", {0: "0.2"}, origin="fitted", fitted_months=6),
    ],
)
def test_two_agreeing_suppliers_determine_the_value(other):
    assert derive_values(build_offer("a", {0: "0.2"}), other) == {("tea", get_month(0)): 150}


@pytest.mark.parametrize(
    "other",
    [
        build_offer("a", {0: "0.2"}),  # the same supplier
        build_offer("b", {0: "0.201"}),
        build_offer("b", {0: "0.2"}, "mta"),
        build_offer("b", {0: "0.2"}, origin="ceiling"),
        build_offer("b", {0: "0.2"}, origin="fitted", fitted_months=5),
        build_offer("b", {0: "0.2"}, terms={"caps": (Cap(Decimal("0.2"), get_month(0), get_month(1)),)}),
        build_offer("b", {-1: "0.15", 0: "0.2"}),  # its formula gave 0.14 for the month before
    ],
)
def test_unreliable_or_disagreeing_price_gives_no_consensus(other):
    assert derive_values(build_offer("a", {0: "0.2"}), other) == {}


def test_repeated_prices_determine_no_value():
    assert derive_values(*(build_offer(name, {-1: "0.14", 0: "0.14"}) for name in "ab")) == {}


def test_majority_of_suppliers_wins_and_a_tie_gives_no_value():
    tied_offers = [
        build_offer(name, {0: price})
        for name, price in zip("abcd", ["0.2", "0.2", "0.26", "0.26"], strict=True)
    ]
    assert derive_values(*tied_offers) == {}
    assert derive_values(*tied_offers, build_offer("e", {0: "0.26"})) == {("tea", get_month(0)): 200}


def test_unfinished_month_is_not_derived():
    assert derive_values(*(build_offer(name, {0: "0.2"}) for name in "ab"), before=0) == {}


def test_gap_before_a_derived_month_is_interpolated():
    interpolated, derived = derive_index_values(
        [build_offer(name, {1: "0.2"}) for name in "ab"], build_wholesale(), get_month(2)
    )
    assert (interpolated.month, interpolated.value, interpolated.programs) == (get_month(0), 125, set())
    assert (derived.value, derived.programs) == (150, {"a", "b"})


@pytest.mark.parametrize(("source_slugs", "fault"), [({"a", "b"}, FormulaFault.MISSES), ({"b", "c"}, None)])
def test_derived_value_does_not_validate_its_source_formulas(source_slugs, fault):
    """The formula contradicts the price of month −2, and matches that of month −1."""
    program = build_offer("a", {-2: "0.2", -1: "0.14"})
    wholesale = WholesaleSeries(
        build_wholesale().stored, ASSUMPTIONS, derived_from={("tea", get_month(-1)): frozenset(source_slugs)}
    )
    (terms,) = program.terms
    assert collect_price_evidence(program, terms, terms.tiers[0], wholesale).formula_fault == fault
