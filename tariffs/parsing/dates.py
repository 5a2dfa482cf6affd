"""Parses months and years, written as numbers or as full or abbreviated names in Greek or English."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .names import fold_text
from .numbers import MAX_NUMBER_LENGTH

MONTH_NAMES = [
    "Ιανουάριος Ιανουαρίου Γενάρης January",
    "Φεβρουάριος Φεβρουαρίου Φλεβάρης February",
    "Μάρτιος Μαρτίου Μάρτης March",
    "Απρίλιος Απριλίου Απρίλης April",
    "Μάιος Μαΐου Μάης May",
    "Ιούνιος Ιουνίου Ιούνης June",
    "Ιούλιος Ιουλίου Ιούλης July",
    "Αύγουστος Αυγούστου August",
    "Σεπτέμβριος Σεπτεμβρίου Σεπτέμβρης September",
    "Οκτώβριος Οκτωβρίου Οκτώβρης October",
    "Νοέμβριος Νοεμβρίου Νοέμβρης November",
    "Δεκέμβριος Δεκεμβρίου Δεκέμβρης December",
]
MIN_MONTH_PREFIX_LENGTH = 3

FIRST_YEAR, LAST_YEAR = 2000, 2099
YEAR_FIRST = re.compile(r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})([-/.]0?1)?")
YEAR_LAST = re.compile(r"(0?1[-/.])?(?P<month>[0-9]{1,2})[-/.](?P<year>[0-9]{4})")
FIRST_DAY_SHORT_YEAR = re.compile(r"0?1[-/.](?P<month>[0-9]{1,2})[-/.](?P<year>[0-9]{2})")
NAMED_MONTH = re.compile(r"(0?1[-/. ]+)?(?P<month>[^\W\d]+)[-/.,' ]*(?P<year>[0-9]{2}|[0-9]{4})")


def parse_month_number(text: str) -> int | None:
    """Return 1 to 12, or None if `text` is not a month or is an ambiguous prefix such as Ιου."""
    if text.isascii() and text.isdecimal() and len(text) <= MAX_NUMBER_LENGTH:
        return int(text) if 1 <= int(text) <= 12 else None
    prefix = fold_text(text)
    numbers = [
        number
        for number, names in enumerate(MONTH_NAMES, 1)
        if any(name.startswith(prefix) for name in fold_text(names).split())
    ]
    return numbers[0] if len(numbers) == 1 and len(prefix) >= MIN_MONTH_PREFIX_LENGTH else None


def parse_month(text: str) -> date:
    """Return the first day of the month in `text`: 2026-11, 11/2026, Νοέμβριος 2026, Νοε-26 or 1/11/2026."""
    for pattern in (YEAR_FIRST, YEAR_LAST, FIRST_DAY_SHORT_YEAR, NAMED_MONTH):
        if (match := pattern.fullmatch(text)) and (month := parse_month_number(match["month"])):
            year = parse_year(match["year"])
            validate_year(year)
            return date(year, month, 1)
    raise ValidationError(_("Enter a month as YYYY-MM, such as 2026-11."), "invalid")


def parse_year(digits: str) -> int:
    return FIRST_YEAR + int(digits) if len(digits) == 2 else int(digits)


def validate_year(year: int) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        years = {"first": FIRST_YEAR, "last": LAST_YEAR}
        raise ValidationError(_("Enter a date from %(first)s to %(last)s.") % years, "range")
