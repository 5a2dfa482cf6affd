"""Merging imported prices in any order of months, and with the prices that staff entered."""

from decimal import Decimal
from itertools import permutations

import pytest
from django.utils import translation

from tariffs.changes.serialization import serialize_row
from tariffs.changes.timeline import format_announced_prices
from tariffs.models import AnnouncedPrice, Cap, Flag, Program, Tier
from tests.tariffs.importers.helpers import (
    FIXED,
    FLOATING,
    TIERED,
    build_floating_row,
    get_ranking_status,
    import_and_roll_back,
    load_imported_programs,
)
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_row

TWO_TIERS = build_floating_row(TIERED.format("0.2", "0.25"))


def test_result_is_independent_of_the_import_order(import_table):
    files = {
        "2026-10": [build_row(notes="Δώρο τον Οκτώβριο"), build_floating_row("0.21", months="24")],
        "2026-11": [build_row(price="0.3"), build_floating_row("0.22", standing="6")],
        "2026-12": [build_row(notes="Δώρο τον Δεκέμβριο"), build_floating_row(UNKNOWN_PRICE, standing="6")],
    }
    results = [
        import_and_roll_back(
            lambda order=order: [import_table(*files[month], month=month) for month in order]
        )
        for order in permutations(files)
    ]
    assert all(result == results[0] for result in results)
    assert [(terms["valid_from"], terms["tiers"][0]["price"]) for terms in results[0][FIXED]["terms"]] == [
        ("2026-10-01", "0.2"),
        ("2026-11-01", "0.3"),
        ("2026-12-01", "0.2"),
    ]
    assert [price["price"] for price in results[0][FLOATING]["announced"]] == ["0.21", "0.22"]


def test_staff_formula_and_cap_are_copied_to_new_terms(import_table):
    import_table(build_floating_row(), month="2026-11")
    terms = Program.objects.get(slug=FLOATING).terms.get()
    terms.tiers.update(kind="formula", index="mta", multiplier=Decimal("1.2"), price=Decimal("0.02"))
    Cap.objects.create(terms=terms, price=Decimal("0.15"), valid_from="2026-11-01", valid_until="2027-03-01")
    import_table(build_floating_row("0.25", standing="7"))
    latest_terms = load_imported_programs()[FLOATING]["terms"][-1]
    assert (latest_terms["valid_from"], latest_terms["standing_charges"]) == ("2026-12-01", [{"price": "7"}])
    assert (latest_terms["tiers"][0]["multiplier"], latest_terms["caps"][0]["price"]) == ("1.2", "0.15")


def test_staff_correction_is_never_overwritten(import_table, api):
    import_table(build_row(), build_floating_row(), month="2026-11")
    Tier.objects.filter(terms__program__slug=FIXED).update(price=Decimal("0.19"))
    AnnouncedPrice.objects.filter(program__slug=FLOATING).update(price=Decimal("0.19"))
    import_table(build_row(), build_floating_row(), month="2026-11")
    import_table(build_row())
    assert get_ranking_status(api, FIXED) == "ranked"
    output = import_table(build_row(price="0.3"))
    with translation.override("en"):
        assert str(Flag.Code.CONFLICT.label) in output
    assert Flag.objects.get(program__slug=FIXED).code == Flag.Code.CONFLICT
    import_table(build_row(price="0.3"))
    assert get_ranking_status(api, FIXED) == "held"
    assert [terms["tiers"] for terms in load_imported_programs()[FIXED]["terms"]] == [[{"price": "0.19"}]]
    assert load_imported_programs()[FLOATING]["announced"][0]["price"] == "0.19"


def test_fixed_block_stays_fixed_after_the_upper_tier_is_announced(import_table):
    import_table(build_floating_row(TIERED.format("0.1", UNKNOWN_PRICE)))
    import_table(build_floating_row(TIERED.format("0.1", "0.3")))
    assert load_imported_programs()[FLOATING]["terms"][0]["tiers"] == [
        {"to_kwh": 100, "price": "0.1"},
        {"from_kwh": 100, "kind": "announced"},
    ]
    assert [price["price"] for price in load_imported_programs()[FLOATING]["announced"]] == ["0.3"]


def test_pending_price_preserves_the_tiers_and_the_condition(import_table):
    discount_cells = {"price_discounted": TIERED.format("0.1", "0.2"), "price_condition": "Πάγια εντολή"}
    files = {
        "2026-10": build_floating_row(UNKNOWN_PRICE),
        "2026-11": build_floating_row(TIERED.format("0.2", "0.3"), **discount_cells),
        "2026-12": build_floating_row(UNKNOWN_PRICE),
    }
    for order in permutations(files):
        programs = import_and_roll_back(
            lambda order=order: [import_table(files[month], month=month) for month in order]
        )
        (terms,) = programs[FLOATING]["terms"]
        assert (len(terms["tiers"]), terms["energy_discount_needs"]) == (2, "direct_debit"), order


def test_credit_is_not_copied_to_earlier_terms(import_table):
    import_table(build_row())
    Program.objects.get(slug=FIXED).terms.get().credits.create(amount=50, from_month=1, to_month=1)
    import_table(build_row(), month="2025-06")
    assert ["credits" in terms for terms in load_imported_programs()[FIXED]["terms"]] == [False, True]


def test_month_before_a_staff_correction_uses_the_imported_price(import_table):
    import_table(build_row())
    Tier.objects.filter(terms__program__slug=FIXED).update(price=Decimal("0.19"))
    import_table(build_row(price="0.15"), month="2025-06")
    assert [terms["tiers"][0]["price"] for terms in load_imported_programs()[FIXED]["terms"]] == [
        "0.15",
        "0.19",
    ]


def test_reimport_does_not_restore_a_deleted_price(import_table):
    import_table(build_floating_row())
    AnnouncedPrice.objects.filter(program__slug=FLOATING).delete()
    import_table(build_floating_row())
    assert "announced" not in load_imported_programs()[FLOATING]


@pytest.fixture
def enter_december_price(import_table):
    def enter_december_price(november_row, **price):
        import_table(november_row, month="2026-11")
        program = Program.objects.get(slug=FLOATING)
        program.announced.create(month="2026-12-01", state="published", **price)
        return program

    return enter_december_price


def list_december_prices(program):
    return [
        format_announced_prices(row)
        for row in serialize_row(program)["announced"]
        if row["month"] == "2026-12-01"
    ]


def test_equal_staff_price_gains_the_imported_discount(import_table, api, enter_december_price):
    program = enter_december_price(build_floating_row(), price="0.30111")
    import_table(build_floating_row("0.30111", price_discounted="0.28"))
    assert (get_ranking_status(api, FLOATING), list_december_prices(program)) == (
        "ranked",
        ["0.30111 / 0.28"],
    )


def test_tiers_that_staff_did_not_enter_are_imported(import_table, api, enter_december_price):
    program = enter_december_price(TWO_TIERS, price="0.2", to_kwh=100)
    import_table(TWO_TIERS)
    assert (get_ranking_status(api, FLOATING), list_december_prices(program)) == ("ranked", ["0.2", "0.25"])


def test_conflict_keeps_the_staff_price_and_flags_both_values(import_table, api, enter_december_price):
    program = enter_december_price(TWO_TIERS, price="0.21", to_kwh=100)
    import_table(TWO_TIERS)
    assert (get_ranking_status(api, FLOATING), list_december_prices(program)) == ("held", ["0.21", "0.25"])
    assert program.flags.get().detail.endswith("100KWh / 0.2 101KWh + / 0.25. Εμείς έχουμε 0,21.")
