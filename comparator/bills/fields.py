"""Form fields and widgets specific to `BillForm`."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from comparator.comparison.forms.connection import build_day_rate_field, build_kwh_field
from tariffs.formatting.numbers import get_decimal_separator
from tariffs.parsing.fields import NumberField

MAX_EUROS = 10_000_000
MAX_RATES = 40
MIN_RATE_ROWS = 2


def build_amount_field(label: Any, **kwargs: Any) -> NumberField:
    return NumberField(low=-MAX_EUROS, high=MAX_EUROS, places=2, label=label, **kwargs)


class DeductionField(NumberField):
    """A deducted amount, cleaned to a positive value. Unless `strict`, it accepts the bill's minus sign."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(low=0, high=1_000_000, places=2, **kwargs)

    def to_python(self, value: Any) -> Decimal | int | None:
        return super().to_python(value if self.strict else re.sub(r"^\s*[-−–]\s*(?=\S)", "", value or ""))


class RateListWidget(forms.Widget):
    """Renders a kWh input and a price input for each rate, and at least one empty row."""

    template_name = "bills/rate_list_widget.html"
    use_fieldset = True

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        rows = [row.partition("x")[::2] for row in str(value or "").split(";")[:MAX_RATES] if row]
        rows = [(kwh, rate.replace(".", get_decimal_separator())) for kwh, rate in rows]
        return {"name": name, "rows": rows + [("", "")] * max(1, MIN_RATE_ROWS - len(rows))}


def join_rate_rows(data: Mapping[str, str], name: str) -> str:
    """Serialize the `RateListWidget` inputs of field `name` to the format of `RateListField`."""
    rows = (
        (data.get(f"{name}_kwh{number}", ""), data.get(f"{name}_price{number}", ""))
        for number in range(1, MAX_RATES + 2)
    )
    return ";".join(f"{kwh}x{rate}" for kwh, rate in rows if kwh or rate)


class RateListField(forms.Field):
    """A list of (kWh, rate) pairs, written as “184x0.1594;13x0.16391”."""

    strict = False
    widget = RateListWidget

    def to_python(self, value: Any) -> tuple[tuple[int, Decimal], ...] | None:
        rows = [row.partition("x")[::2] for row in str(value or "").split(";") if row.strip()]
        if len(rows) > MAX_RATES:
            raise ValidationError(_("Enter at most %(count)s prices.") % {"count": MAX_RATES})
        kwh_field, rate_field = build_kwh_field(""), build_day_rate_field()
        kwh_field.strict = rate_field.strict = self.strict
        rates = []
        for kwh_text, rate_text in rows:
            kwh, rate = kwh_field.to_python(kwh_text), rate_field.to_python(rate_text)
            if kwh is None or rate is None:
                raise ValidationError(_("Give each price with its kWh."))
            rates.append((int(kwh), Decimal(rate)))
        return tuple(rates) or None
