"""The comparison form, which every interface uses, and the ranking's filters. docs/api.md lists the fields."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from comparator.common.fields import (
    DateOrMonthField,
    FlagField,
    FlexibleDateField,
    HourlyWeightsField,
    IdentifierField,
    MonthlyValuesField,
    OptionField,
    format_choice_error,
    format_parameter,
)
from comparator.common.forms import FlatSelect, JoinedCheckboxes, PageForm, ValueCheckbox
from comparator.comparison.inference import (
    NET_METERING_FIELDS,
    UNKNOWN,
    USER_DEFINED,
    build_comparison_request,
    infer_missing_values,
    parse_conditions,
    resolve_catalogue,
    resolve_solar_scheme,
    resolve_start_month,
)
from comparator.comparison.normalization import (
    BILL_DATE_FIELDS,
    USER_RATE_FIELDS,
    get_customer_type,
    normalize_parameters,
)
from tariffs.catalogue import Catalogue, Snapshot, TypicalCustomer
from tariffs.formatting.numbers import format_number
from tariffs.parsing.fields import MonthField, NumberField
from tariffs.pricing.domain.codes import CustomerType, Forecast, LoadShape, SolarScheme
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import ComparisonRequest

from .connection import (
    MAX_KWH,
    ConnectionForm,
    build_day_rate_field,
    build_kwh_field,
    build_night_rate_field,
    build_placeholder_input,
    build_standing_charge_field,
    build_wholesale_field,
)

CONSUMPTION_FIELDS = ("kwh", "monthly_eur", "bill_kwh", "bill_eur", "monthly_kwh")  # mutually exclusive
EURO_PATTERN = re.compile(r"€|eur|ευρ", re.IGNORECASE)
FORECAST_LABELS = {Forecast.EXPECTED: _("Expected"), Forecast.LOW: _("Low"), Forecast.HIGH: _("High")}
# Fields from which other fields are inferred, or that only add a note. Links keep them; subscriptions do not.
AUXILIARY_FIELDS = ("home", "bill_night_kwh", "bill_estimated", "months_estimated", "adults", "children")
PAGE_CONTROLS = ("use", "bill_day_kwh", "mta")
# Submits an input that is rendered outside the <form> element with that form.
FORM_OWNER_ATTRS = {"form": "comparison-form"}


class ComparisonForm(ConnectionForm):
    """Normalizes and validates the parameters, infers the missing ones and builds `comparison_request`."""

    catalogue = IdentifierField(label=_("Catalogues"))
    kwh = build_kwh_field(_("kWh a year"))
    monthly_eur = NumberField(
        low=0, high=100_000, places=2, label=_("€ a month"), widget=build_placeholder_input("€")
    )
    bill_kwh = build_kwh_field(_("The bill's kWh"), widget=build_placeholder_input("kWh"))
    bill_eur = NumberField(
        low=0, high=1_200_000, places=2, label=_("The bill's amount (€)"), widget=build_placeholder_input("€")
    )
    bill_from = FlexibleDateField(label=_("First day"))
    bill_to = FlexibleDateField(label=_("Last day"))
    monthly_kwh = MonthlyValuesField(low=0, high=MAX_KWH, label=_("kWh in each month"))
    shape = OptionField(
        {
            "": _("Not sure"),
            LoadShape.TYPICAL: _("All year round"),
            LoadShape.WINTER: _("In winter: I heat with electricity"),
            LoadShape.HOLIDAY: _("In summer: a holiday home"),
            LoadShape.FLAT: _("The same every month"),
        },
        label=_("When do you use it?"),
    )
    night_share = NumberField(low=0, high=100, places=6, label=_("Night meter"), widget=FlatSelect)
    hours = HourlyWeightsField(low=0, high=MAX_KWH, places=8, label=_("At what hours do you use power?"))
    shift = NumberField(
        low=0,
        high=100,
        places=2,
        label=_("Percent that I would move to the cheap hours"),
        widget=build_placeholder_input("0"),
    )
    solar = OptionField(
        {
            SolarScheme.NONE: _("No"),
            SolarScheme.NET_METERING: _("Yes: net metering (ενεργειακός συμψηφισμός)"),
            SolarScheme.NET_BILLING: _("Yes: net billing (ταυτοχρονισμένος συμψηφισμός)"),
        },
        label=_("Do you have solar panels?"),
    )
    injected_kwh = build_kwh_field(_("kWh a year sent to the grid"))
    panel_kwp = NumberField(low=Decimal("0.1"), high=1000, places=3, label=_("Or the panels' power (kWp)"))
    produced_kwh = build_kwh_field(_("kWh a year produced, if known"))
    banked_kwh = build_kwh_field(_("kWh banked with your supplier"), widget=build_placeholder_input("0"))
    late_bills = NumberField(
        low=0, high=12, label=_("Late bills a year"), widget=FlatSelect(choices=[(n, n) for n in range(13)])
    )
    cycle = OptionField(
        {"": _("Not sure"), 1: _("Every month"), 4: _("Every four months")}, label=_("Settlement bill")
    )
    conditions = IdentifierField(label=_("Special cases"), widget=JoinedCheckboxes)
    gifts = FlagField(
        default=1, label=_("Leave out joining gifts"), widget=ValueCheckbox("0", attrs=FORM_OWNER_ATTRS)
    )
    start = MonthField(label=_("Start month"), widget=FlatSelect)
    years = OptionField({1: _("One year"), 2: _("Two years")}, label=_("Compare over"))
    current_supplier = IdentifierField(label=_("My supplier"), widget=FlatSelect)
    current = IdentifierField(label=_("My program"), widget=FlatSelect)
    current_since = DateOrMonthField(label=_("When did you sign?"), widget=FlatSelect)
    current_until = DateOrMonthField(label=_("Ends on"))
    current_day_rate = build_day_rate_field()
    current_night_rate = build_night_rate_field()
    current_standing_charge = build_standing_charge_field()
    exit_fee = NumberField(low=0, high=100_000, places=2, label=_("Exit fee (€)"))
    wholesale = build_wholesale_field(_("Wholesale forecast"))

    use = OptionField(
        {
            "year": _("kWh a year"),
            "euros": _("€ a month"),
            "bill": _("kWh on one bill"),
            "bill_euros": _("€ on one bill"),
            "months": _("kWh month by month"),
            "home": _("I don't know: guess from my home"),
        },
        label=_("What do you know of your use?"),
    )
    bill_day_kwh = build_kwh_field(_("Day kWh"), widget=build_placeholder_input(_("Day kWh")))
    # The CSS detects an empty input with :placeholder-shown, which needs a placeholder.
    bill_night_kwh = build_kwh_field(_("Night kWh"), widget=build_placeholder_input(" "))
    bill_estimated = FlagField(label=_("It is an estimated (έναντι) bill"))
    months_estimated = NumberField(low=0, high=12, widget=forms.HiddenInput)  # missing from a meter file
    home = IdentifierField(label=_("What is nearest to yours?"), widget=FlatSelect)
    adults = NumberField(low=1, high=30, label=_("Adults at home"), widget=build_placeholder_input("1"))
    children = NumberField(low=0, high=30, label=_("Children"), widget=build_placeholder_input("0"))
    mta = build_wholesale_field(_("Or one ΜΤΑ (€/MWh)"))

    glossary_terms = ConnectionForm.glossary_terms | {
        "night_share": "night",
        "cycle": "settlement",
        "solar": "solar",
        "mta": "mta",
    }

    comparison_request: ComparisonRequest  # set when the form is valid
    assumed: list[str]  # the inferred fields, which the next request infers again; set by clean()

    def __init__(
        self, parameters: Mapping[str, str], snapshot: Snapshot, today: date, *, strict: bool, **defaults: str
    ) -> None:
        data = normalize_parameters(defaults | dict(parameters), snapshot, strict=strict)
        super().__init__(data, snapshot, strict=strict)
        self.parameters, self.today, self.customer_type = parameters, today, get_customer_type(data)
        data.setdefault("start", f"{self.selected_catalogue.get_start_month(today):%Y-%m}")
        if not strict:  # the page takes a numeric `wholesale` in `mta`
            self.fields["wholesale"] = OptionField(
                FORECAST_LABELS, label=self.fields["wholesale"].label, required=False
            )

    @property
    def typical_customer(self) -> TypicalCustomer | None:
        return self.snapshot.typical_customers.get(self.data.get("home", ""))

    @property
    def current_program(self) -> Program | None:
        """The listed program that was given or inferred."""
        return self.snapshot.market.programs.get(self.get_value("current", ""))

    @property
    def selected_catalogue(self) -> Catalogue:
        return resolve_catalogue({"catalogue": self.data.get("catalogue", "").strip()}, self.snapshot)

    @property
    def start_month(self) -> date:
        return resolve_start_month(self.values, self.snapshot, self.today)

    @property
    def has_user_rates(self) -> bool:
        return any(map(self.has_input, USER_RATE_FIELDS))

    @property
    def assumed_values(self) -> dict[str, str]:
        """The inferred values by parameter: those in `assumed`, and those that `home` or a program implies."""
        implied = {
            "customer": self.customer_type != CustomerType.HOUSEHOLD and not self.parameters.get("customer"),
            "kwh": not self.has_input("kwh"),
            "conditions": self.typical_customer and self.typical_customer.conditions,
        }
        names = [*filter(implied.get, implied), *self.assumed]
        return {name: self.format_field(name) for name in names if self.get_value(name) is not None}

    def format_field(self, name: str) -> str:
        """Return the value of the field `name` in the API's format, or its raw input if it is invalid."""
        value = self.get_value(name, self.data.get(name))
        is_month = isinstance(value, date) and name not in BILL_DATE_FIELDS
        return f"{value:%Y-%m}" if is_month else format_parameter(value)

    def has_input(self, name: str) -> bool:
        return super().has_input(name) or (name == "bill_kwh" and super().has_input("bill_day_kwh"))

    def reject_field(self, name: str, message: StrOrPromise) -> None:
        """Redirect an error on `bill_kwh`, which has no input on the page, to the visible input."""
        if name == "bill_kwh" and not self.strict:
            name = "bill_day_kwh"
            if self.data["use"] == "bill_euros":
                name, message = "bill_eur", _("Enter the bill's amount.")
        super().reject_field(name, message)

    def clean(self) -> None:
        if not self.strict:
            self._check_units()
        self._infer_values()
        self._check_night_consumption()
        if self.has_input("home") and not self.typical_customer and self.strict:
            self.reject_field("home", format_choice_error(self.snapshot.typical_customers))
        if self.get_value("catalogue", self.selected_catalogue.slug) != self.selected_catalogue.slug:
            self.reject_field("catalogue", format_choice_error(self.snapshot.catalogues))
        if not parse_conditions(self.values) <= self.snapshot.conditions.keys():
            options = ", ".join(self.snapshot.conditions)
            self.reject_field("conditions", _("Choose among: %(options)s.") % {"options": options})
        consumption_fields = [name for name in CONSUMPTION_FIELDS if self.has_input(name)]
        self._check_consumption(consumption_fields)
        self._check_solar()
        self._check_current_program()
        if not self.errors:
            self.comparison_request = build_comparison_request(self.values, self.snapshot, self.today)
            if self.comparison_request.annual_kwh > MAX_KWH:
                self.reject_excess_consumption(consumption_fields[0])

    def _infer_values(self) -> None:
        """Add the inferred values to `cleaned_data`, so that they are validated like given ones."""
        values = self.values
        if "mta" in values:
            values["wholesale"] = values["mta"]
        if "bill_day_kwh" in values:
            values.setdefault("bill_kwh", values["bill_day_kwh"] + values.get("bill_night_kwh", 0))
        values = infer_missing_values(values, self.snapshot, self.today)
        # An invalid field gets no inferred value, so that its raw input is redisplayed.
        self.cleaned_data = {name: value for name, value in values.items() if name not in self.errors}
        self.assumed = [name for name in values["assumed"] if name not in self.errors]

    def _check_units(self) -> None:
        """Reject a wrong unit. The number parser ignores units, so it would read 185 € as 185 kWh."""
        for name in ("kwh", "bill_day_kwh", "bill_night_kwh", "monthly_kwh"):
            if EURO_PATTERN.search(self.data.get(name, "")):
                self.errors.pop(name, None)
                self.add_error(name, _("This box takes kWh, not euros."))
        for name in ("monthly_eur", "bill_eur"):
            if "kwh" in self.data.get(name, "").lower():
                self.add_error(name, _("This box takes euros, not kWh."))

    def _check_night_consumption(self) -> None:
        if self.get_value("bill_night_kwh", 0) > self.get_value("bill_kwh", MAX_KWH):
            self.reject_field("bill_night_kwh", _("The night kWh cannot be more than the bill's total kWh."))
        elif not self.strict and self.has_input("current_night_rate") and not self.get_value("night_share"):
            message = _("You gave a night price, so say how much of your use is at night.")
            self.reject_field(
                "bill_night_kwh" if self.has_input("bill_night_kwh") else "night_share", message
            )

    def _check_consumption(self, consumption_fields: list[str]) -> None:
        if len(consumption_fields) > 1:
            message = _("Give a year's kWh, euros a month, one bill or twelve months: only one of them.")
            for name in consumption_fields:
                self.reject_field(name, message)
        elif any(map(self.has_input, ("bill_kwh", "bill_eur", *BILL_DATE_FIELDS))):
            self._require_complete_bill()
            self.validate_period("bill_from", "bill_to")

    def _require_complete_bill(self) -> None:
        if not (self.has_input("bill_kwh") or self.has_input("bill_eur")):
            self.reject_field("bill_kwh", _("Enter the bill's kWh, or 0."))
        for name in BILL_DATE_FIELDS:
            if not self.has_input(name):
                self.reject_field(name, _("Enter this date from the bill."))

    def _check_solar(self) -> None:
        scheme = resolve_solar_scheme(self.values)
        if scheme != SolarScheme.NONE:
            for name in filter(self.has_input, ("monthly_eur", "bill_eur")):
                self.reject_field(
                    name, _("With panels, euros do not tell your use. Give the kWh taken from the grid.")
                )
        if scheme != SolarScheme.NET_METERING:
            for name in self.values.keys() & NET_METERING_FIELDS:
                self.reject_field(name, _("This goes only with net metering."))
        elif not self.snapshot.market.solar_yield:
            self.reject_field("solar", _("We lack the figures to price solar panels."))
        elif not (self.has_input("injected_kwh") or self.has_input("panel_kwp")):
            self.reject_field("injected_kwh", _("Enter the kWh sent to the grid, or the panels' kWp."))
        elif self.get_value("produced_kwh", MAX_KWH) < self.get_value("injected_kwh", 0):
            self.reject_field("produced_kwh", _("The panels cannot send more than they produce."))

    def reject_excess_consumption(self, name: str) -> None:
        self.reject_field(
            name, _("That makes more than %(limit)s kWh a year.") % {"limit": format_number(MAX_KWH)}
        )

    def _check_current_program(self) -> None:
        selection, supplier = self.data.get("current", USER_DEFINED), self.get_value("current_supplier")
        slug = self.get_value("current")
        if supplier and supplier not in self.snapshot.suppliers:
            self.reject_field("current_supplier", _("There is no such supplier."))
        if selection != USER_DEFINED and self.has_user_rates:
            self.reject_field("current", _("Choose a program or type its rates, not both."))
        elif (slug and not self.current_program) or (
            selection == UNKNOWN and not self.has_input("current_supplier")
        ):
            self.reject_field("current", _("There is no such program."))
        elif self.has_user_rates and not self.has_input("current_day_rate"):
            self.reject_field("current_day_rate", _("Enter the price per kWh too."))
        join_period, end_period = self.get_value("current_since"), self.get_value("current_until")
        if join_period and join_period.start.replace(day=1) > self.start_month and "start" not in self.errors:
            self.reject_field("current_since", _("You cannot have joined after the start month."))
        elif join_period and end_period and end_period.end <= join_period.start:
            self.reject_field("current_until", _("The contract cannot end before you signed it."))
        if (
            self.strict
            and self.has_input("current_until")
            and selection == USER_DEFINED
            and not self.has_user_rates
        ):
            message = _("This goes with a program or with typed rates. Give one of those too.")
            self.reject_field("current_until", message)


# The fields that suffice to reproduce a comparison.
PRIMARY_FIELDS = tuple(
    name for name in ComparisonForm.base_fields if name not in AUXILIARY_FIELDS + PAGE_CONTROLS
)


class RankingFilterForm(PageForm):
    """Renders the search, filter and sort inputs. It is never validated: see `filter_results`."""

    q = forms.Field(
        label=_("Search by program or supplier"),
        widget=forms.TextInput(FORM_OWNER_ATTRS | {"inputmode": "search"}),
    )
    kind = forms.Field(
        widget=forms.RadioSelect(
            FORM_OWNER_ATTRS, choices=[("", _("All")), ("fixed", _("Fixed")), ("floating", _("Floating"))]
        )
    )
    colour = forms.Field(label=_("Colour"), widget=FlatSelect(FORM_OWNER_ATTRS))
    supplier = forms.Field(label=_("Supplier"), widget=FlatSelect(FORM_OWNER_ATTRS))
    sort = forms.Field(
        label=_("Sort by"),
        widget=FlatSelect(
            FORM_OWNER_ATTRS, choices=[("", _("Expected cost")), ("high", _("Cost if prices are high"))]
        ),
    )
    free = forms.Field(
        label=_("Only with no commitment or exit fee"), widget=ValueCheckbox(attrs=FORM_OWNER_ATTRS)
    )

    use_required_attribute = False
    glossary_terms = {"colour": "colours"}
