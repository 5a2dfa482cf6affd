from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.importers.regulator.cell_parsers import (
    CellParseError,
    infer_business_limits,
    parse_contract_months,
    parse_discount_condition,
    parse_price_cell,
)
from tests.tariffs.regulator_files import UNKNOWN_PRICE

ALL_UNITS_TEXT = "Εάν η κατανάλωση υπερβεί τις 100KWh η τιμή διαμορφώνεται σε 0.2 από την 1η KWh"


@pytest.mark.parametrize(
    ("cell", "day", "night", "all_units"),
    [
        ("0,1", [(0, None, "0.1")], [], False),
        ("0KWh - 100KWh / 0.1 101KWh + / 0.2", [(0, 100, "0.1"), (100, None, "0.2")], [], False),
        (f"0kwh - 100kwh 0,1 101kwh + {UNKNOWN_PRICE}", [(0, 100, "0.1"), (100, None, None)], [], False),
        (f"0KWh - 100KWh / 0.1 {ALL_UNITS_TEXT}", [(0, 100, "0.1"), (100, None, "0.2")], [], True),
        *(
            (
                f"0KWh - 100KWh / 0.1 {ALL_UNITS_TEXT} {step} 301KWh + / 0.4",
                [(0, 100, "0.1"), (100, 200, "0.2"), (200, 300, "0.3"), (300, None, "0.4")],
                [],
                True,
            )
            for step in ("> 200KWh: 0.3 από την 1η KWh", "200KWh - 300KWh / 0.3")
        ),
        ("0.2Τελική Τιμή Προμήθειας Νυχτερινής Κατανάλωσης 0.1", [(0, None, "0.2")], ["0.1"], False),
        (
            f"{UNKNOWN_PRICE} Τελική Τιμή Προμήθειας Διζωνικής Κατανάλωσης / 0",
            [(0, None, None)],
            [None],
            False,
        ),
    ],
)
def test_price_cell_is_parsed_into_steps(cell, day, night, all_units):
    prices = parse_price_cell(cell)
    assert list(prices.day) == [
        (from_kwh, to_kwh, price and Decimal(price)) for from_kwh, to_kwh, price in day
    ]
    assert ([step.price for step in prices.night], prices.all_units) == (
        [price and Decimal(price) for price in night],
        all_units,
    )


@pytest.mark.parametrize(
    "cell", ["", "call us", "0.1 0.2", "14%", "0KWh - 100KWh / 0.1", "0KWh - 100KWh / 0.1 151KWh + / 0.2"]
)
def test_invalid_price_cell_is_rejected(cell):
    with pytest.raises(CellParseError):
        parse_price_cell(cell)


CELL_FRAGMENTS = [
    "0KWh - 100KWh",
    " / ",
    " ",
    "101KWh +",
    "0.1",
    "-",
    ",",
    "9" * 30,
    UNKNOWN_PRICE,
    ALL_UNITS_TEXT,
    "> 50KWh:",
    "Τελική Τιμή Προμήθειας Διζωνικής Κατανάλωσης",
]


@given(st.text() | st.text("0123456789.,- €") | st.lists(st.sampled_from(CELL_FRAGMENTS)).map("".join))
def test_arbitrary_text_raises_only_cell_parse_error(text):
    for parse in (
        parse_discount_condition,
        parse_contract_months,
        infer_business_limits,
    ):
        with suppress(CellParseError):
            parse(text)
    with suppress(CellParseError):
        steps = parse_price_cell(text).day
        assert [step.from_kwh for step in steps] + [None] == [0] + [step.to_kwh for step in steps]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("", "on_time"),
        ("0", "on_time"),
        ("ΣΥΝΕΠΕΙΑ 20%", "on_time"),
        ("ebill & πάγια εντολή", "direct_debit+ebill"),
        ("Εμπρόθεσμη Εξόφληση & myΔΕΗ", "ebill+on_time"),
        ("Νέος πελάτης με πάγια εντολή", "direct_debit"),
        ("Παράλληλη σύμβαση φυσικού αερίου", "gas"),
        ("Dual", "gas"),
        ("Συνέπεια και φυσικό αέριο", "gas+on_time"),
        ("Παραμονή", "other"),
        ("Συνέπεια & Παραμονή", "on_time"),
        ("Έκπτωση μήνα χωρίς προϋπόθεση", "nothing"),
        ("10% οριζόντια έκπτωση και 2% με πάγια πληρωμή", "direct_debit"),
    ],
)
def test_discount_condition_is_parsed(cell, expected):
    assert parse_discount_condition(cell) == expected


@pytest.mark.parametrize(
    "cell",
    [
        "Συνέπεια και φωτοβολταϊκό",
        "Συνέπεια ή πάγια εντολή",
        "Χωρίς φυσικό αέριο",
        "Πάγια εντολή και φυσικό αέριο",  # not one of DiscountConditionChoices
    ],
)
def test_unsupported_discount_condition_is_rejected(cell):
    with pytest.raises(CellParseError):
        parse_discount_condition(cell)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Basic Γ21", {"up_to_kva": 25, "meter": "single"}),
        ("Επαγγελματικό 2 Plain 12M", {"above_kva": 25, "meter": "single"}),
        ("Business Night", {"meter": "night"}),
        ("Business S 2", {"up_to_kva": 25}),
        ("Fixed 2Y >25 KVA", {"above_kva": 25}),
        ("Fixed ≤35kVA", {"up_to_kva": 35}),
        ("Fixed <35kVA", {"up_to_kva": Decimal("34.99")}),
        ("Business 24M 3.0", {}),
        ("Γ22-Γ23", {}),
    ],
)
def test_business_limits_are_inferred_from_the_name(name, expected):
    assert infer_business_limits(name) == expected
