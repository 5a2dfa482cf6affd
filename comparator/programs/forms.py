"""Forms for the error report, side-by-side and what-if pages."""

from typing import Any

from django import forms
from django.core.validators import MaxLengthValidator
from django.utils.text import normalize_newlines
from django.utils.translation import gettext_lazy as _

from comparator.common.forms import PageForm
from comparator.comparison.forms.connection import build_kwh_field
from tariffs.parsing.fields import NumberField

MAX_MESSAGE_LENGTH = 2000


class MessageField(forms.CharField):
    """A text field that normalizes CRLF to LF, so that a line break counts as one character."""

    def to_python(self, value: Any) -> str:
        return normalize_newlines(super().to_python(value) or "")


class ReportForm(PageForm):
    message = MessageField(
        # max_length would add the maxlength attribute, with which browsers silently truncate pasted text.
        validators=[MaxLengthValidator(MAX_MESSAGE_LENGTH)],
        label=_("What is wrong?"),
        help_text=_(
            "Say which figure, and where you saw the right one. Up to 2,000 characters. Leave out personal details."
        ),
        widget=forms.Textarea(attrs={"rows": 6}),
    )
    contact = forms.EmailField(
        max_length=200,
        required=False,
        label=_("Your email, only if you want an answer"),
        error_messages={"invalid": _("Enter an email such as name@example.com, or leave this empty.")},
        widget=forms.TextInput(attrs={"inputmode": "email", "autocomplete": "email"}),
    )


class ConsumptionOverrideForm(PageForm):
    new_kwh = build_kwh_field(_("Try another use, in kWh a year"))


class TrialPriceForm(PageForm):
    try_mta = NumberField(low=0, high=2000, places=2, required=False, label=_("Try a price, in €/MWh"))

    glossary_terms = {"try_mta": "mta"}
