"""Parses numbers from user input.

`3.500` is 3500 kWh but `0.145` is a rate, so the caller chooses the interpretation by the field's meaning, never
by the active language. A shared URL therefore parses identically for everyone.
"""

import re
import unicodedata
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_number

MAX_NUMBER_LENGTH = 40
UNIT_PATTERN = re.compile(
    r"^(€|eur)\s*|\s*((€|eur|ευρώ)(\s*/\s*\w+)?|kwh|kva|kw|%|m2|τ\.?μ\.?)$", re.IGNORECASE
)
PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)")
# Excel saves 0.00007 as 7E-05.
SCIENTIFIC_NUMBER = re.compile(r"-?[0-9]([.,][0-9]{1,20})?[Ee][+-]?[0-9]{1,2}")
GROUPED_NUMBER = re.compile(
    r"(?P<integer>[+-]?[1-9][0-9]{0,2}(?P<separator>[., '])[0-9]{3}(?:(?P=separator)[0-9]{3})*)"
    r"(?:(?P<point>[.,])(?P<decimals>[0-9]*))?"
)


def parse_plain_number(text: str) -> Decimal:
    """Parse the API's format: a decimal point and no thousands separator."""
    if len(text) > MAX_NUMBER_LENGTH or not PLAIN_NUMBER.fullmatch(text.strip()):
        raise ValidationError(_("Enter a number with a decimal point and no thousands separator."), "invalid")
    return Decimal(text)


def parse_localized_number(text: str, *, thousands: bool, example: Decimal | int | None = None) -> Decimal:
    """Parse Greek or English notation. 3.500 and 3,500 are 3500 if `thousands` is set, and otherwise 3.5."""
    if len(text) <= MAX_NUMBER_LENGTH:
        cleaned = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
        cleaned = UNIT_PATTERN.sub("", " ".join(cleaned.split()))
        with_point = cleaned.replace(",", ".")
        is_plain = PLAIN_NUMBER.fullmatch(with_point)
        grouped = GROUPED_NUMBER.fullmatch(cleaned)
        if grouped and grouped["separator"] != grouped["point"] and (thousands or not is_plain):
            integer_part = grouped["integer"].replace(grouped["separator"], "")
            return Decimal(f"{integer_part}.{grouped['decimals'] or ''}")
        if is_plain:
            return Decimal(with_point)
    example_text = format_number(example or (3500 if thousands else Decimal("0.145")))
    raise ValidationError(_("Enter a number, such as %(example)s.") % {"example": example_text}, "invalid")
