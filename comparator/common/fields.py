"""Form fields for customer input, shared by the pages and the API."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.formatting.numbers import format_plain_number
from tariffs.parsing.dates import parse_month, validate_year
from tariffs.parsing.fields import NumberField
from tariffs.pricing.domain.codes import Forecast
from tariffs.pricing.domain.periods import Period

from .forms import FlatSelect, MonthlyInputs, ValueCheckbox

SCENARIOS = tuple(Forecast)


def format_choice_error(options: Iterable[object]) -> str:
    return _("Choose one of: %(options)s.") % {"options": ", ".join(map(str, options))}


def format_parameter(value: object) -> str:
    """Format a cleaned `value` as an API query parameter."""
    if isinstance(value, Period):
        return str(value.start) if value.days == 1 else f"{value.start:%Y-%m}"
    if isinstance(value, tuple | list):
        return ";".join(map(format_parameter, value))
    if isinstance(value, Decimal):
        return format_plain_number(value)
    return "" if value is None else str(value)


class OptionField(forms.TypedChoiceField):
    """A case-insensitive choice. `labels` maps each value to its label, and its first key is the default."""

    widget: Any = FlatSelect

    def __init__(self, labels: Mapping[Any, Any], **kwargs: Any) -> None:
        self.options = {str(option).lower(): option for option in labels if option != ""}
        self.default = next(iter(labels))
        super().__init__(choices=dict(labels), coerce=lambda text: self.options[text.lower()], **kwargs)

    def to_python(self, value: Any) -> str:
        text = str(value or "").strip().lower()
        if text and text not in self.options:
            raise ValidationError(format_choice_error(self.options.values()))
        return str(self.options.get(text, ""))

    def prepare_value(self, value: Any) -> str | int:
        """Return the canonical spelling of `value`, or the default, so that the widget selects an option."""
        return str(self.options.get(str(value or "").strip().lower(), self.default))


class FlagField(OptionField):
    """A boolean: 0 or 1 in a query, and a checkbox on a page."""

    widget = ValueCheckbox

    def __init__(self, *, default: int = 0, **kwargs: Any) -> None:
        super().__init__({0: "0", 1: "1"}, **kwargs)
        self.default = default

    def prepare_value(self, value: Any) -> int:
        """Return an int, since templates test `field.value` and the string "0" is truthy."""
        return int(super().prepare_value(value))


class IdentifierField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=1000, **kwargs)


class FlexibleDateField(forms.DateField):
    """A date in any of the locale's input formats or, if `strict`, only in ISO format."""

    strict = False
    widget = forms.TextInput(attrs={"placeholder": gettext_lazy("dd/mm/yyyy")})

    def prepare_value(self, value: Any) -> Any:
        """Format a valid `value`, such as an ISO date from the URL, as dd/mm/yyyy to match printed bills."""
        try:
            day = self.to_python(value)
        except ValidationError:
            return value
        return f"{day:%d/%m/%Y}" if day else value

    def to_python(self, value: Any) -> date | None:
        text = str(value or "").strip()[:40]
        try:
            if self.strict and text and not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
                raise ValidationError("")
            day = super().to_python(text)
        except ValidationError as error:
            example = "2026-03-31" if self.strict else "31/03/2026"
            raise ValidationError(
                _("Enter a real date, such as %(example)s.") % {"example": example}
            ) from error
        if day:
            validate_year(day.year)
        return day


class DateOrMonthField(FlexibleDateField):
    """A date or a month, cleaned to a Period of one day or of the whole month."""

    def prepare_value(self, value: Any) -> Any:
        """Convert an ISO `value` to dd/mm/yyyy or mm/yyyy, except for a select, whose option values are ISO."""
        if isinstance(self.widget, FlatSelect) or not (
            match := re.fullmatch(r"(\d{4})-(\d\d)(-\d\d)?", value or "")
        ):
            return value
        return "/".join(part.strip("-") for part in reversed(match.groups()) if part)

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()[:40]
        try:
            day = super().to_python(text)
        except ValidationError as date_error:
            try:
                return Period.from_month(parse_month(text))
            except ValidationError:
                raise date_error from None
        return Period.from_inclusive(day, day) if day else None


class WholesaleField(NumberField):
    """The name of a forecast scenario, or a constant ΜΤΑ in €/MWh."""

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        if text.lower() in SCENARIOS:
            return Forecast(text.lower())
        if text.isalpha():
            raise ValidationError(_("Enter expected, low, high, or one ΜΤΑ in €/MWh."))
        return super().to_python(text)


class MonthlyValuesField(NumberField):
    """Twelve numbers separated by semicolons, January first."""

    widget = MonthlyInputs

    def to_python(self, value: Any) -> Any:
        if not value:
            return None
        texts = str(value).split(";")
        if len(texts) != 12 or not all(text.strip() for text in texts):
            raise ValidationError(_("Give all twelve months, January first. Enter 0 for an empty month."))
        months: list[Decimal | int | None] = []
        for number, text in enumerate(texts, 1):
            try:
                months.append(super().to_python(text))
            except ValidationError as error:
                values = {"number": number, "error": error.messages[0]}
                raise ValidationError(_("Month %(number)s: %(error)s") % values) from error
        return tuple(months)


class HourlyWeightsField(NumberField):
    """24 numbers separated by semicolons: each hour's weight in daily consumption, from midnight."""

    widget = FlatSelect

    def to_python(self, value: Any) -> Any:
        if not value:
            return None
        texts = str(value).split(";")
        if len(texts) != 24 or not all(text.strip() for text in texts):
            raise ValidationError(_("Give 24 numbers joined by semicolons, from midnight on."))
        self.strict = True  # the values are generated, and 1.500 must parse the same on a page as in the API
        weights = tuple(map(super().to_python, texts))
        if not any(weights):
            raise ValidationError(_("At least one hour must be above 0."))
        return weights
