"""The form that validates one bill's parameters and printed amounts, for the page and the API."""

from collections.abc import Mapping
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from comparator.common.fields import DateOrMonthField, FlagField, FlexibleDateField, IdentifierField
from comparator.common.forms import FlatSelect, JoinedCheckboxes
from comparator.comparison.forms.connection import (
    ConnectionForm,
    build_day_rate_field,
    build_kwh_field,
    build_night_rate_field,
    build_placeholder_input,
    build_standing_charge_field,
)
from comparator.comparison.inference import build_connection, build_payment_profile, parse_conditions
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.parsing.fields import NumberField
from tariffs.pricing.bill_check import BillRequest
from tariffs.pricing.bill_check.printed_bill import (
    PrintedBill,
    PrintedCharge,
    PrintedRate,
    Subtotal,
    apply_printed_rates,
    sum_printed_energy,
)
from tariffs.pricing.billing.parts import MONTH_DAYS, prorate_charge
from tariffs.pricing.domain.codes import BillLine, Forecast, Register
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Program, build_user_defined_program

from .fields import DeductionField, RateListField, build_amount_field, join_rate_rows

# The subsidy and the municipal charges have separate fields, because they are also inputs to the calculated total.
PRINTABLE_CHARGES: tuple[PrintedCharge, ...] = (*BillLine, *Subtotal)
CHARGES_BY_FIELD = {
    f"printed_{charge}": charge
    for charge in PRINTABLE_CHARGES
    if charge not in (BillLine.SUBSIDY, BillLine.MUNICIPAL)
}
RATE_LIST_FIELDS = ("day_rates", "night_rates")
SINGLE_RATE_FIELDS = ("day_rate", "night_rate", "standing_charge")


class BillForm(ConnectionForm):
    vars()["from"] = FlexibleDateField(label=_("First day"))  # `from` is a keyword in Python
    to = FlexibleDateField(label=_("Last day"))
    day_kwh = build_kwh_field(_("Day kWh"))
    # The blank placeholder lets CSS match an empty input with :placeholder-shown.
    night_kwh = build_kwh_field(_("Night kWh, if any"), widget=build_placeholder_input(" "))
    all_kwh = build_kwh_field(_("Day and night kWh together"))
    estimated = FlagField(label=_("It is an estimated (έναντι) bill"))
    netted = FlagField(label=_("It nets the power of my solar panels"))
    program = IdentifierField(label=_("Your program"), widget=FlatSelect)
    supplier = IdentifierField(label=_("Your supplier, if the program is not in the list"), widget=FlatSelect)
    joined = DateOrMonthField(label=_("When did you join it?"), widget=FlatSelect)
    day_rate = build_day_rate_field()
    night_rate = build_night_rate_field()
    day_rates = RateListField(label=_("Day prices"))
    night_rates = RateListField(label=_("Night prices"))
    standing_charge = build_standing_charge_field()
    late = FlagField(label=_("I paid late"))
    conditions = IdentifierField(widget=JoinedCheckboxes)
    subsidy = DeductionField(label=_("State subsidy (€)"))
    municipal = build_amount_field(_("Municipality (€)"))
    charged = build_amount_field(_("Total to pay (€)"))
    rounding = NumberField(low=-2, high=2, places=2, label=_("Rounding, with the last bill's"))
    balance = build_amount_field(_("Unpaid balance"))
    prepaid = DeductionField(label=_("Estimated (έναντι) bills taken off"))
    vars().update({name: build_amount_field(None) for name in CHARGES_BY_FIELD})  # the presenter sets labels
    printed_discount = DeductionField()
    sundries = build_amount_field(_("Sundries, municipality and ΕΡΤ together"))
    ruled_out = IdentifierField(widget=forms.HiddenInput)

    glossary_terms = ConnectionForm.glossary_terms | {"day_kwh": "kwh", "wholesale": "mta"}

    # Set when the form is valid.
    bill_request: BillRequest
    printed_bill: PrintedBill

    def __init__(self, data: Mapping[str, str] | None, snapshot: Snapshot, *, strict: bool) -> None:
        if data is not None:
            rate_lists = {name: rows for name in RATE_LIST_FIELDS if (rows := join_rate_rows(data, name))}
            data = rate_lists | dict(data)
        super().__init__(data, snapshot, strict=strict)

    def clear_field(self, name: str) -> None:
        """Remove `name` from the bound data, so that the field renders empty."""
        self.data = {key: value for key, value in self.data.items() if key != name}

    def clean(self) -> None:
        self._complete_register_kwh()
        for name in ("from", "to"):
            if not self.has_input(name):
                self.reject_field(name, _("Enter this date from the bill."))
        period, rates = self.validate_period("from", "to"), self._collect_printed_rates()
        program = (
            self._get_catalogue_program()
            if self.has_input("program")
            else self._build_program_from_rates(rates)
        )
        joined = self.get_value("joined")
        if period and joined and joined.start > period.start:
            self.reject_field("joined", _("You cannot have joined after the bill's first day."))
        if self.errors or not (period and program):
            return
        self.printed_bill = self._build_printed_bill(program, period, rates)
        self.bill_request = BillRequest(
            program=program,
            period=period,
            day_kwh=self.get_value("day_kwh", 0),
            night_kwh=self.get_value("night_kwh", 0),
            night_unknown=self.is_night_kwh_unknown,
            connection=build_connection(self.values, self.snapshot),
            kva_assumed=not self.has_input("kva"),
            payment_profile=build_payment_profile(self.values),
            late=bool(self.get_value("late")),
            estimated=bool(self.get_value("estimated")),
            netted=bool(self.get_value("netted")),
            joined=joined and joined.start,
            joined_within=self.stated_join_period,
            ruled_out=frozenset(self.get_value("ruled_out", "").split(";")),
            scenario=self.get_value("wholesale", Forecast.EXPECTED),
            subsidy=self.get_value("subsidy"),
            conditions=parse_conditions(self.values),
            line_overrides=self._collect_line_overrides(program),
            sundries=self._calculate_sundries(),
        )

    @property
    def stated_join_period(self) -> Period | None:
        """The value of `joined`, or None if the URL marks it as assumed."""
        return None if self.data.get("assumed") == "joined" else self.get_value("joined")

    @property
    def is_night_kwh_unknown(self) -> bool:
        return self.has_input("all_kwh") and not (self.has_input("day_kwh") or self.has_input("night_kwh"))

    def _complete_register_kwh(self) -> None:
        """Derive a missing `day_kwh` or `night_kwh` from `all_kwh`, and validate their sum."""
        day_kwh, night_kwh, total_kwh = (
            self.get_value("day_kwh"),
            self.get_value("night_kwh"),
            self.get_value("all_kwh"),
        )
        if total_kwh is not None:
            if day_kwh is None:
                day_kwh = max(total_kwh - (night_kwh or 0), 0)
            if night_kwh is None:
                night_kwh = max(total_kwh - day_kwh, 0)
            self.cleaned_data |= {"day_kwh": day_kwh, "night_kwh": night_kwh}
            if day_kwh + night_kwh != total_kwh:
                message = _("These add up to %(listed)s kWh, but the bill has %(kwh)s.")
                self.reject_field(
                    "night_kwh",
                    message % {"listed": format_number(day_kwh + night_kwh), "kwh": format_number(total_kwh)},
                )
        elif not (self.strict or any(map(self.has_input, ("day_kwh", "night_kwh", "all_kwh")))):
            self.reject_field("day_kwh", _("Enter the bill's kWh, or 0."))

    def _calculate_sundries(self) -> Decimal | None:
        """Return `sundries` less `rounding`, or None if it is not needed to derive the municipal charges."""
        if self.has_input("municipal") or self.has_input("area_m2") or not self.has_input("sundries"):
            return None
        amount: Decimal = self.get_value("sundries") - self.get_value("rounding", ZERO)
        return amount

    def _collect_printed_rates(self) -> tuple[PrintedRate, ...]:
        rates = []
        for register in (Register.DAY, Register.NIGHT):
            rate_field, list_field, kwh = (
                f"{register}_rate",
                f"{register}_rates",
                self.get_value(f"{register}_kwh", 0),
            )
            rows = self.get_value(list_field, ())
            if rows and self.has_input(rate_field):
                self.reject_field(rate_field, _("Give one price or several, not both."))
            elif rows and (listed_kwh := sum(row[0] for row in rows)) != kwh:
                message = _("These add up to %(listed)s kWh, but the bill has %(kwh)s.")
                self.reject_field(
                    list_field, message % {"listed": format_number(listed_kwh), "kwh": format_number(kwh)}
                )
            elif self.get_value(rate_field) is not None:
                rows = ((kwh, self.get_value(rate_field)),)
            rates += [PrintedRate(register, *row) for row in rows if row[0] or len(rows) == 1]
        return tuple(rates)

    def _get_catalogue_program(self) -> Program | None:
        """Return the selected program, or add an error and return None.

        With a program, the page treats `day_rate` as the printed rate. A strict form requires `day_rates` for that.
        """
        if self.strict and any(map(self.has_input, SINGLE_RATE_FIELDS)):
            self.reject_field("program", _("Choose a program or type its rates, not both."))
        elif program := self.snapshot.market.programs.get(self.get_value("program", "")):
            return program
        else:
            self.reject_field("program", _("There is no such program."))
        return None

    def _build_program_from_rates(self, rates: tuple[PrintedRate, ...]) -> Program | None:
        if not any(map(self.has_input, SINGLE_RATE_FIELDS + RATE_LIST_FIELDS)):
            self.reject_field("program", _("Choose a program, or type the price per kWh."))
        elif not (self.has_input("day_rate") or self.has_input("day_rates")):
            self.reject_field("day_rate", _("Enter the price per kWh too."))
        elif rates:
            supplier = self.snapshot.suppliers.get(self.get_value("supplier"))
            program = build_user_defined_program(
                rates[0].rate, None, self.get_value("standing_charge"), supplier=supplier
            )
            return apply_printed_rates(program, rates)
        elif not self.errors:
            self.reject_field("day_rates", _("Give each price with its kWh."))
        return None

    def _collect_printed_amounts(self) -> dict[PrintedCharge, Decimal]:
        amounts = {
            charge: self.get_value(name)
            for name, charge in CHARGES_BY_FIELD.items()
            if self.get_value(name) is not None
        }
        return {
            charge: -amount if charge == BillLine.DISCOUNT else amount for charge, amount in amounts.items()
        }

    def _build_printed_bill(
        self, program: Program, period: Period, rates: tuple[PrintedRate, ...]
    ) -> PrintedBill:
        derived_amounts: dict[PrintedCharge, Decimal] = {}
        if not program.is_user_defined:  # its rates would only be compared with themselves
            total_kwh = self.get_value("day_kwh", 0) + self.get_value("night_kwh", 0)
            if rates and sum(rate.kwh for rate in rates) == total_kwh:
                derived_amounts[BillLine.ENERGY] = sum_printed_energy(rates)
            if (monthly_charge := self.get_value("standing_charge")) is not None:
                derived_amounts[BillLine.STANDING] = prorate_charge(
                    BillLine.STANDING, monthly_charge, period, MONTH_DAYS
                ).amount
        return PrintedBill(
            total=self.get_value("charged"),
            amounts=derived_amounts | self._collect_printed_amounts(),
            rates=rates,
            rounding=self.get_value("rounding"),
            balance=self.get_value("balance", ZERO),
            prepaid=self.get_value("prepaid", ZERO),
        )

    def _collect_line_overrides(self, program: Program) -> dict[BillLine, Decimal]:
        """Return the amounts taken as printed: municipal charges, and lines that user-defined rates omit."""
        unpriced_lines = [BillLine.POWER, BillLine.DISCOUNT] + (
            [] if self.has_input("standing_charge") else [BillLine.STANDING]
        )
        printed_amounts = self._collect_printed_amounts()
        overrides = {
            line: printed_amounts[line]
            for line in unpriced_lines
            if program.is_user_defined and line in printed_amounts
        }
        if program.is_user_defined and self.get_value("standing_charge") == 0:  # unlike an omitted one
            overrides[BillLine.STANDING] = ZERO
        if self.get_value("municipal") is not None:
            overrides[BillLine.MUNICIPAL] = self.get_value("municipal")
        return overrides
