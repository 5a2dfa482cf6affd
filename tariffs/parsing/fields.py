"""Form fields for numbers, dates and names. Django's number fields misparse 0,145 or 3.500, depending on the locale."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_number, format_plain_number, get_decimal_separator

from .dates import parse_month, validate_year
from .names import sanitize_text
from .numbers import parse_localized_number, parse_plain_number

MONTH_FIELDS = ("month", "default_start")  # the model date fields that represent a month


class NumberField(forms.Field):
    """Cleans to a Decimal, or to an int if `places` is 0. With `strict`, it accepts only the API's plain format."""

    strict = False

    def __init__(
        self,
        *,
        low: Decimal | int | None = None,
        high: Decimal | int | None = None,
        places: int = 0,
        **kwargs: Any,
    ) -> None:
        self.low, self.high, self.places = low, high, places
        super().__init__(**kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"inputmode": "decimal" if self.places else "numeric", "size": "9", "autocomplete": "off"}

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            return format_plain_number(value).replace(".", get_decimal_separator())
        return value

    def to_python(self, value: Any) -> Decimal | int | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        number = parse_plain_number(text) if self.strict else self._parse_localized(text)
        if self.low is not None and self.high is not None and not self.low <= number <= self.high:
            bounds = {"low": self._format_bound(self.low), "high": self._format_bound(self.high)}
            raise ValidationError(_("Enter a number from %(low)s to %(high)s.") % bounds, "range")
        _integer, _point, decimals = f"{number:f}".partition(".")
        if len(decimals.rstrip("0")) > self.places:
            if not self.places:
                raise ValidationError(_("Enter a whole number."), "fraction")
            raise ValidationError(_("Enter at most %(places)s decimals.") % {"places": self.places}, "places")
        return Decimal(format_plain_number(number)) if self.places else int(number)

    def _parse_localized(self, text: str) -> Decimal:
        """Parse 1.500 as 1500 if `places` is under 3. Otherwise reject it if 1500 is also within `high`."""
        if self.places <= 2:
            return parse_localized_number(text, thousands=True, example=self._choose_example(3500, 150, 2, 1))
        example = self._choose_example(Decimal("0.145"), 1)
        as_decimal = parse_localized_number(text, thousands=False, example=example)
        as_thousands = parse_localized_number(text, thousands=True)
        if as_decimal != as_thousands and as_thousands <= (self.high or 0):
            values = {"large": format_plain_number(as_thousands), "small": format_number(as_decimal)}
            message = _("Do you mean %(large)s or %(small)s? Type it that way.")
            raise ValidationError(message % values, "ambiguous")
        return as_decimal

    def _choose_example(self, *candidates: Decimal | int) -> Decimal | int | None:
        """Return the first of `candidates` between `low` and `high`, or else `high`."""
        if self.low is None or self.high is None:
            return None
        return next((number for number in candidates if self.low <= number <= self.high), self.high)

    def _format_bound(self, number: Decimal | int) -> str:
        return format_plain_number(number) if self.strict else format_number(number)


class BoundedDateField(forms.DateField):
    """A date whose year is between `FIRST_YEAR` and `LAST_YEAR`."""

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value:
            validate_year(value.year)


class NameField(forms.CharField):
    def to_python(self, value: Any) -> str | None:
        return super().to_python(sanitize_text(str(value or "")))


class MonthField(forms.Field):
    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"size": "9", "placeholder": _("YYYY-MM")}

    def prepare_value(self, value: Any) -> Any:
        return f"{value:%Y-%m}" if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        text = str(self.prepare_value(value) or "").strip()
        return parse_month(text) if text else None
