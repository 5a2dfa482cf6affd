"""The forms of the subscription pages. `ComparisonForm` validates the comparison parameters."""

from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from comparator.common.fields import FlexibleDateField
from comparator.common.forms import MONTH_INPUTS, FlatSelect, PageForm
from comparator.common.labels import format_name_with_bill_name, localize_text
from comparator.comparison.forms.comparison import ComparisonForm
from comparator.comparison.inference import USER_DEFINED
from comparator.comparison.normalization import USER_RATE_FIELDS
from comparator.comparison.query import STORED_FIELDS, ComparisonQuery, StoredParameters, flatten_query
from comparator.models import Subscription
from tariffs.parsing.fields import NumberField
from tariffs.parsing.names import build_latin_slug
from tariffs.pricing.domain.periods import add_months


def group_programs_by_supplier(query: ComparisonQuery) -> list[tuple[str, Any]]:
    """Return the customer type's programs as choices grouped by supplier, for a select without JavaScript."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for program in query.snapshot.market.list_programs(query.snapshot.default_catalogue.slug):
        if program.allows_customer_type(query.customer_type):
            groups.setdefault(localize_text(program.supplier.name), []).append(
                (program.slug, format_name_with_bill_name(program))
            )
    return [
        (name, sorted(groups[name], key=lambda pair: pair[1]))
        for name in sorted(groups, key=build_latin_slug)
    ]


def list_populated_fields(parameters: StoredParameters, form: ComparisonForm) -> list[str]:
    """Return the names of the fields of `form` that display `parameters`, in form order.

    A user-entered ΜΤΑ is displayed in the separate `mta` field.
    """
    return [name for name in form.fields if form.has_input(name) and (name in parameters or name == "mta")]


def parse_posted_parameters(data: QueryDict, subscription: Subscription) -> StoredParameters:
    """Return the comparison parameters in `data`, without those that belong to a replaced contract."""
    posted = {
        name: text
        for name, text in flatten_query(data).items()
        if name in (*STORED_FIELDS, *MONTH_INPUTS, "mta")
    }
    if posted.get("current") != USER_DEFINED:
        posted = {
            name: text for name, text in posted.items() if name not in ("current_supplier", *USER_RATE_FIELDS)
        }
    stored = subscription.parameters
    is_same_date = posted.get("current_since") == stored.get("current_since")
    is_new_contract = posted.get("current") != stored.get("current") or "current_until" in posted
    if "current_since" in subscription.assumed_fields and is_same_date and is_new_contract:
        posted.pop("current_since", None)  # it was inferred for the old contract
    return posted


class EmailForm(PageForm):
    email = forms.EmailField(
        max_length=254,
        label=_("Your email"),
        error_messages={"invalid": _("Enter an email such as name@example.com.")},
        widget=forms.TextInput(
            attrs={"inputmode": "email", "autocomplete": "email", "autocapitalize": "none"}
        ),
    )

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        # Django's validator accepts a few letters, such as ı, that SMTP cannot carry in the local part.
        if not email.rpartition("@")[0].isascii():
            raise forms.ValidationError(self.fields["email"].error_messages["invalid"])
        return email.lower()


class PreferencesForm(PageForm):
    least_saving = NumberField(
        low=1, high=100_000, label=_("Write when I can save this much more (€ a year)")
    )
    language = forms.ChoiceField(choices=settings.LANGUAGES, label=_("Write to me in"), widget=FlatSelect)


class SwitchForm(PageForm):
    program = forms.ChoiceField(label=_("I switched to"), widget=FlatSelect)
    day = FlexibleDateField(label=_("On this day"))

    def __init__(self, data: Any, query: ComparisonQuery, min_date: date | None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.min_date, self.today = min_date, query.form.today
        self.fields["program"].choices = [("", _("Program")), *group_programs_by_supplier(query)]  # type: ignore[attr-defined]

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        if day >= add_months(self.today, 2):
            raise forms.ValidationError(_("That is too far ahead. Tell us nearer the day."))
        if self.min_date and day < self.min_date:
            raise forms.ValidationError(_("That is before you signed your present contract."))
        return day
