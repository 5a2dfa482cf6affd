"""Plans the import of wholesale prices or regulated charges. One invalid cell rejects the whole file."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import translation
from django.utils.translation import gettext as _

from tariffs.changes.diff import Change, plan_changes
from tariffs.changes.serialization import MODEL_BY_RECORD_TYPE, CatalogueValidationError, get_record_fields
from tariffs.formatting.numbers import strip_trailing_zeros
from tariffs.parsing.dates import parse_month, parse_month_number, parse_year, validate_year
from tariffs.parsing.names import build_name_key
from tariffs.parsing.numbers import SCIENTIFIC_NUMBER, parse_localized_number
from tariffs.parsing.workbooks import is_spreadsheet_error

from .files import TableRow, parse_table

OPTIONAL_FIELDS = ("supply", "band_from_kwh", "band_to_kwh", "banding", "derived_from")
NUMERIC_DATE = re.compile(
    r"(?P<first>[0-9]{1,2})(?P<separator>[-/.])(?P<second>[0-9]{1,2})(?P=separator)(?P<year>[0-9]{2}|[0-9]{4})"
)
NAMED_DATE = re.compile(r"(?P<day>[0-9]{1,2})[-/. ]+(?P<month>[^\W\d]+)[-/., ]+(?P<year>[0-9]{2}|[0-9]{4})")


def plan_figures(content: bytes, record_type: str) -> list[Change]:
    fields = get_record_fields(MODEL_BY_RECORD_TYPE[record_type])
    columns = {name: [name, *_list_translations(field.verbose_name)] for name, field in fields.items()}
    rows = parse_table(content, columns, [name for name in fields if name not in OPTIONAL_FIELDS])
    day_first = _is_day_first(rows)
    records = []
    for row in rows:
        record = {}
        for name, cell in row.cells.items():
            try:
                record[name] = _parse_cell(fields[name], cell, day_first)
            except ValidationError as error:
                location = _("row %(row)s, column “%(column)s”") % {"row": row.number, "column": name}
                message = f"{location}: “{cell[:100]}”: {' '.join(error.messages)}"
                raise CatalogueValidationError(message) from error
        records.append((record_type, record))
    return plan_changes(records)


def _list_translations(label: object) -> list[str]:
    """Return the lazy `label` in every language, since an admin export has translated headings and choices."""
    translations = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            translations.append(str(label))
    return translations


def _parse_cell(field: Any, cell: str, day_first: bool | None) -> Any:
    value: Any = cell
    if is_spreadsheet_error(cell):
        raise ValidationError(_("The cell holds an error, or a formula that has not been calculated."))
    if not cell:
        value = field.get_default()
        if value in (None, "") and not field.blank:
            raise ValidationError(_("The cell is empty."))
    elif field.choices:
        for code, label in field.flatchoices:
            if build_name_key(cell) in map(build_name_key, [code, *_list_translations(label)]):
                value = code
    elif isinstance(field, models.DateField):
        value = parse_month(cell) if field.name == "month" else _parse_date(cell, day_first)
    elif isinstance(field, models.DecimalField) and SCIENTIFIC_NUMBER.fullmatch(cell):
        value = strip_trailing_zeros(Decimal(cell.replace(",", ".")))
    elif isinstance(field, models.IntegerField | models.DecimalField):
        is_integer = isinstance(field, models.IntegerField)
        value = parse_localized_number(cell.rstrip("% "), thousands=is_integer)
        if cell.endswith("%"):
            value /= 100
        if is_integer and value != int(value):
            raise ValidationError(_("Enter a whole number."))
        value = strip_trailing_zeros(value)
    return field.clean(value, None)


def _is_day_first(rows: list[TableRow]) -> bool | None:
    """Return whether the file's 01/08/2024 means 1 August, or None if no date in `rows` determines it."""
    matches = (NUMERIC_DATE.fullmatch(cell) for row in rows for cell in row.cells.values())
    pairs = [(int(match["first"]), int(match["second"])) for match in matches if match]
    if any(first > 12 for first, _second in pairs):
        return True
    if any(second > 12 for _first, second in pairs):
        return False
    # Rates change on the first of a month.
    return True if all(first == 1 for first, _second in pairs) else None


def _parse_date(cell: str, day_first: bool | None) -> date:
    try:
        if match := NUMERIC_DATE.fullmatch(cell):
            day, month = int(match["first"]), int(match["second"])
            if day_first is None and day != month:
                raise ValidationError(_("Which is the day and which the month? Write it as YYYY-MM-DD."))
            if day_first is False:
                day, month = month, day
            parsed_date = date(parse_year(match["year"]), month, day)
        elif match := NAMED_DATE.fullmatch(cell):
            month = parse_month_number(match["month"]) or 0
            parsed_date = date(parse_year(match["year"]), month, int(match["day"]))
        else:
            parsed_date = date.fromisoformat(re.sub(r"[ T]00:00(:00)?$", "", cell).replace("/", "-"))
    except ValueError as error:
        raise ValidationError(_("Enter a date as YYYY-MM-DD.")) from error
    validate_year(parsed_date.year)
    return parsed_date
