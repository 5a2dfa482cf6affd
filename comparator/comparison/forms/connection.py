"""The base of the comparison and bill forms, and the field factories that they share."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from comparator.common.fields import FlagField, OptionField, WholesaleField
from comparator.common.forms import PageForm, SegmentedRadioSelect
from tariffs.catalogue import Snapshot
from tariffs.parsing.fields import NumberField
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.periods import Period

MAX_KWH = 10_000_000
MAX_BILL_DAYS = 366


def build_kwh_field(label: StrOrPromise, **kwargs: Any) -> NumberField:
    return NumberField(low=0, high=MAX_KWH, label=label, **kwargs)


def build_day_rate_field() -> NumberField:
    return NumberField(low=0, high=5, places=8, label=_("Price (€/kWh)"))


def build_night_rate_field() -> NumberField:
    return NumberField(low=0, high=5, places=8, label=_("Night price (€/kWh)"))


def build_standing_charge_field() -> NumberField:
    return NumberField(low=0, high=500, places=4, label=_("Standing charge (€ a month)"))


def build_wholesale_field(label: StrOrPromise, **kwargs: Any) -> WholesaleField:
    return WholesaleField(low=0, high=2000, places=4, label=label, **kwargs)


def build_placeholder_input(text: StrOrPromise) -> forms.TextInput:
    return forms.TextInput(attrs={"placeholder": text})


class ConnectionForm(PageForm):
    """The fields that describe a supply. All are optional; api/parameters.py documents them for API clients."""

    customer = OptionField(
        {CustomerType.HOUSEHOLD: _("Household"), CustomerType.BUSINESS: _("Business")},
        label=_("The supply is for a"),
        widget=SegmentedRadioSelect,
    )
    phase = OptionField(
        {"": _("Judge by the kVA"), 1: _("Single-phase"), 3: _("Three-phase")}, label=_("Phase")
    )
    kva = NumberField(
        low=Decimal("0.001"),
        high=250,
        places=3,
        label=_("Agreed power (kVA)"),
        widget=build_placeholder_input("8"),
    )
    demand_kw = NumberField(
        low=0,
        high=999,
        places=3,
        label=_("Metered peak (kW)"),
        help_text=_("For programs with a power charge. Left empty, we use the agreed power."),
    )
    reactive_meter = FlagField(label=_("I have a reactive meter"))
    power_factor = NumberField(
        low=Decimal("0.5"), high=1, places=4, label=_("cos φ"), widget=build_placeholder_input("1")
    )
    smart_meter = FlagField(label=_("I have a smart meter"))
    direct_debit = FlagField(label=_("I pay by direct debit"))
    ebill = FlagField(label=_("I get an e-bill"))
    social = OptionField(
        {"": _("No"), "A": _("Class A"), "B": _("Class B"), "C": _("Class C")}, label=_("Social tariff (ΚΟΤ)")
    )
    social_limit = NumberField(
        low=0, high=100_000, label=_("Its limit, in kWh per four months"), help_text=_("Only if you know it.")
    )
    reduced_vat = FlagField(
        label=_("The supply is on an island with reduced VAT"),
        help_text=_("Such as Lesvos, Chios, Samos, Kos, Limnos or Kalymnos. Your bill prints its VAT rate."),
    )
    area_m2 = NumberField(
        low=0,
        high=100_000,
        places=2,
        label=_("Floor area (m²)"),
        help_text=_("These figures are on the bill's last page. Without the area, the others do not count."),
    )
    municipal_fee = NumberField(low=0, high=500, places=6, label=_("ΔΤ (€/m² a year)"))
    municipal_tax = NumberField(low=0, high=500, places=6, label=_("ΔΦ (€/m² a year)"))
    zone_price = NumberField(low=0, high=100_000, places=2, label=_("Zone price (€/m²)"))
    age_factor = NumberField(
        low=0, high=2, places=4, label=_("Age factor"), widget=build_placeholder_input("1")
    )
    property_levy = NumberField(low=0, high=Decimal("0.01"), places=8, label=_("ΤΑΠ rate"))
    wholesale = build_wholesale_field(_("ΜΤΑ on the bill (€/MWh)"))
    lang = OptionField({"el": "Ελληνικά", "en": "English"})

    glossary_terms = {
        "kva": "kva",
        "power_factor": "power_factor",
        "social": "social",
        "area_m2": "municipal",
    }

    def __init__(self, data: Mapping[str, str] | None, snapshot: Snapshot, *, strict: bool) -> None:
        """With `strict`, accept numbers and dates only in the API's formats; without it, localized ones too."""
        super().__init__(data)
        self.snapshot, self.strict = snapshot, strict
        for field in self.fields.values():
            field.required = False
            field.strict = strict  # type: ignore[attr-defined]

    def has_input(self, name: str) -> bool:
        """Return whether the field `name` has non-blank input, valid or not."""
        return bool(self.data.get(name, "").strip())

    def get_value(self, name: str, default: Any = None) -> Any:
        """Return the cleaned value of the field `name`, or `default` if it is empty or invalid."""
        value = self.cleaned_data.get(name)
        return default if value is None or value == "" else value

    @property
    def values(self) -> dict[str, Any]:
        """The non-empty entries of `cleaned_data`."""
        return {name: value for name, value in self.cleaned_data.items() if value is not None and value != ""}

    def reject_field(self, name: str, message: StrOrPromise) -> None:
        """Add an error to the field `name`. Unlike add_error(), keep its cleaned value for later checks and links."""
        self.errors.setdefault(name, self.error_class()).append(str(message))

    def validate_period(self, start_field: str, end_field: str) -> Period | None:
        """Return the period between the two date fields, inclusive, or None if it is incomplete or invalid."""
        start: date | None = self.get_value(start_field)
        end: date | None = self.get_value(end_field)
        if start and end:
            if end < start:
                self.reject_field(end_field, _("The bill cannot end before it starts."))
            elif (period := Period.from_inclusive(start, end)).days > MAX_BILL_DAYS:
                self.reject_field(
                    end_field, _("A bill can cover at most %(days)s days.") % {"days": MAX_BILL_DAYS}
                )
            else:
                return period
        return None

    def get_error_messages(self) -> dict[str, list[str]]:
        return {name: [str(message) for message in errors] for name, errors in self.errors.items()}
