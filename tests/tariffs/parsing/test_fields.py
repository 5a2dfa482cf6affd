from contextlib import suppress
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from tariffs.parsing.dates import parse_month
from tariffs.parsing.fields import NumberField
from tariffs.parsing.numbers import parse_plain_number


@pytest.mark.parametrize(
    ("text", "places", "expected"),
    [
        ("0,145", 6, "0.145"),
        ("0.145", 6, "0.145"),
        (",145", 6, "0.145"),
        ("1,199", 6, "1.199"),
        (" 0,145 €/kWh", 6, "0.145"),
        ("−0,015", 6, "-0.015"),
        ("3.500", 0, "3500"),
        ("3\N{NARROW NO-BREAK SPACE}500", 0, "3500"),
        ("1.234.567", 0, "1234567"),
        ("1.234,56", 2, "1234.56"),
        ("1,234.56", 2, "1234.56"),
        ("€ 6,90", 2, "6.9"),
    ],
)
def test_number_field_parses_greek_and_english_notation(text, places, expected):
    assert NumberField(places=places).clean(text) == Decimal(expected)


@pytest.mark.parametrize(
    "text", ["3,5", "0.145", "35.00.0", "1.234.5", "3 50", "1e3", "NaN", "٣", "12abc", "9" * 50]
)
def test_integer_field_rejects_non_integers(text):
    with pytest.raises(ValidationError):
        NumberField().clean(text)


def test_ambiguous_number_error_lists_both_values():
    field = NumberField(low=0, high=2000, places=4)
    assert field.clean("163.875") == Decimal("163.875")
    with pytest.raises(ValidationError, match=r"1500\D+1\.5\b") as error:
        field.clean("1.500")
    assert error.value.code == "ambiguous"


@given(st.text() | st.text("0123456789.,- €") | st.text("9", min_size=30))
def test_arbitrary_text_raises_only_validation_error(text):
    for parse in (
        parse_plain_number,
        parse_month,
        NumberField(places=6, low=0, high=5).clean,
        NumberField().clean,
    ):
        with suppress(ValidationError):
            parse(text)


@pytest.mark.parametrize(
    ("low", "high", "places"),
    [(0, 2000, 2), (0, 12, 0), (1, 30, 0), (Decimal("0.5"), 1, 4), (0, Decimal("0.01"), 8)],
)
def test_example_in_the_error_message_is_valid_for_the_field(low, high, places):
    field = NumberField(low=low, high=high, places=places)
    with pytest.raises(ValidationError) as error:
        field.clean("abc")
    assert low <= field.clean(error.value.messages[0].split()[-1].rstrip(".")) <= high
