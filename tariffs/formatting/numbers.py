"""Formats numbers and euro amounts in Greek or English notation."""

from decimal import Decimal

from django.utils.translation import get_language

GREEK_SYMBOLS = str.maketrans(",.-", ".,−")
ENGLISH_SYMBOLS = str.maketrans("-", "−")


def strip_trailing_zeros(number: Decimal | int) -> Decimal:
    """Normalize `number`. Adding 0 turns the 1E+2 that `normalize` returns into 100, and -0 into 0."""
    return Decimal(number).normalize() + 0


def format_plain_number(number: Decimal | int) -> str:
    """Format `number` with a decimal point, and without grouping, exponent or trailing zeros."""
    return f"{strip_trailing_zeros(number):f}"


def get_decimal_separator() -> str:
    return "." if get_language() == "en" else ","


def format_number(number: Decimal | int, places: int | None = None, language: str | None = None) -> str:
    """Format `number` for `language` (default: the active one), with all its decimals unless `places` is set."""
    digits = f"{strip_trailing_zeros(number):,f}" if places is None else f"{number + 0:,.{places}f}"
    return digits.translate(ENGLISH_SYMBOLS if (language or get_language()) == "en" else GREEK_SYMBOLS)


def format_euros(amount: Decimal | int, language: str | None = None) -> str:
    language = language or get_language()
    digits = format_number(Decimal(amount).copy_abs(), 2, language)
    sign = "−" if amount < 0 else ""
    return f"{sign}€{digits}" if language == "en" else f"{sign}{digits}\N{NO-BREAK SPACE}€"
