from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from tariffs.formatting.numbers import format_euros, format_number
from tariffs.parsing.numbers import parse_localized_number


def test_format_euros_follows_the_language():
    assert format_euros(Decimal("-1234.5"), language="el") == "−1.234,50\N{NO-BREAK SPACE}€"
    assert format_euros(Decimal("1234.5"), language="en") == "€1,234.50"


@given(st.integers(0, 10**9), st.sampled_from(["el", "en"]))
def test_formatted_number_round_trips_through_the_parser(number, language):
    assert parse_localized_number(format_number(number, language=language), thousands=True) == number
    assert (
        parse_localized_number(format_number(Decimal(number) / 10**7, language=language), thousands=False)
        == Decimal(number) / 10**7
    )
