"""Form fields and base forms of the catalogue admin, which accept Greek and English input formats."""

from datetime import date
from typing import Any

from django import forms
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import get_language

from tariffs.models.validators import validate_terms_children
from tariffs.parsing.fields import MONTH_FIELDS, BoundedDateField, MonthField, NameField, NumberField
from tariffs.validation.formula_misses import UNUSED_FIELDS_BY_KIND

NAME_FIELDS = ("name", "name_en", "bill_name")


class StaffMonthField(MonthField):
    """A month field that displays 11/2026 in Greek. The public forms display 2026-11, as in their URLs."""

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, date) and get_language() != "en":
            return f"{value:%m/%Y}"
        return super().prepare_value(value)


def build_localized_field(db_field: Any) -> forms.Field | None:
    """Return the form field for a number or month column, else None. Django's would parse 0,145 as 145."""
    options = {
        "label": capfirst(db_field.verbose_name),
        "help_text": db_field.help_text,
        "required": not db_field.blank,
    }
    if isinstance(db_field, models.DateField) and db_field.name in MONTH_FIELDS:
        return StaffMonthField(**options)
    if isinstance(db_field, models.DecimalField | models.IntegerField) and not (
        db_field.choices or db_field.primary_key
    ):
        return NumberField(
            places=getattr(db_field, "decimal_places", 0), initial=db_field.get_default(), **options
        )
    return None


def get_field_options(db_field: Any) -> dict[str, Any]:
    """Return extra `formfield()` options for URL, date and name columns, which keep the admin's widget."""
    if isinstance(db_field, models.URLField):
        return {"assume_scheme": "https"}
    if isinstance(db_field, models.DateField):
        return {"form_class": BoundedDateField}
    return {"form_class": NameField} if db_field.name in NAME_FIELDS else {}


class BlockableModelForm(forms.ModelForm):
    blocking_error = ""  # if set, the form is invalid whatever its values

    def clean(self) -> None:
        super().clean()
        if self.blocking_error:
            self.add_error(None, self.blocking_error)


class TierForm(BlockableModelForm):
    def clean(self) -> None:
        """Reset the fields that the tier's kind does not use. The page hides them, but still submits them."""
        super().clean()
        for name in UNUSED_FIELDS_BY_KIND.get(self.cleaned_data.get("kind", ""), ()):
            self.errors.pop(name, None)
            self.cleaned_data[name] = self.instance._meta.get_field(name).get_default()


class TierScheduleFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        rows = [
            form.instance
            for form in self.forms
            if (form.instance.pk or form.has_changed()) and not form.cleaned_data.get("DELETE")
        ]
        validate_terms_children(self.instance, self.fk.remote_field.related_name, rows)  # type: ignore[arg-type]
