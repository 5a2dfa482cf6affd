"""Descriptions of the query parameters, for the OpenAPI document and `compare --help`."""

from typing import Any

from django import forms

from comparator.bills.forms import CHARGES_BY_FIELD
from comparator.common.fields import DateOrMonthField, FlexibleDateField, OptionField
from tariffs.parsing.fields import MonthField, NumberField

CONNECTION_DESCRIPTIONS = {
    "customer": "Default: that of the program, else household",
    "phase": "Default: 1 up to 12 kVA, else 3",
    "kva": "Agreed power. Default: 8, or 25 with phase 3",
    "demand_kw": "Metered peak, for power charges. Default: kva",
    "reactive_meter": "Default: 0",
    "power_factor": "cos φ. Default: 1",
    "smart_meter": "Hourly programs need 1. Default: 0",
    "direct_debit": "Default: 0",
    "ebill": "Default: 0",
    "social": "The household's ΚΟΤ class. Default: none",
    "social_limit": "ΚΟΤ's kWh per four months. Default: 1400",
    "reduced_vat": "1 for an island with the reduced rate. Default: 0",
    "area_m2": "Floor area. Without it there is no municipal line",
    "municipal_fee": "ΔΤ, € per m² a year",
    "municipal_tax": "ΔΦ, € per m² a year",
    "zone_price": "For ΤΑΠ, € per m². Default: 0",
    "age_factor": "For ΤΑΠ. Default: 1",
    "property_levy": "ΤΑΠ's rate. Default: 0.00035",
    "wholesale": "expected (default), low, high, or one ΜΤΑ in €/MWh",
    "lang": "Default: the browser's, else el",
}
COMPARISON_DESCRIPTIONS = CONNECTION_DESCRIPTIONS | {
    "catalogue": "market (default) or sheets",
    "kwh": "A year's kWh, day and night together. Default: 3750, or 12000 for a business",
    "monthly_eur": "A usual month's whole bill in €, in place of kwh",
    "bill_kwh": "One bill's kWh, in place of kwh",
    "bill_night_kwh": "The night kWh among bill_kwh",
    "bill_eur": "One bill's whole amount in €, in place of kwh",
    "bill_from": "That bill's first day",
    "bill_to": "That bill's last day",
    "monthly_kwh": "Twelve numbers, January first, separated by ;",
    "home": "A typical customer, such as small-flat, which gives the defaults of kwh, kva, shape and night_share",
    "adults": "Adults in the household, to infer social_limit",
    "children": "Children in the household, to infer social_limit",
    "shape": "How a year's kWh fall over the months. Default: typical",
    "night_share": "Percent of kWh at night. 0 means no night meter. Default: from bill_night_kwh, else 0",
    "hours": "24 numbers separated by ;, from midnight: each hour's weight in a day's use. Default: an assumption",
    "shift": "Percent of the other hours' use that moves to the reduced hours. Default: 0",
    "solar": "With panels, every other kWh is one taken from the grid. Default: net_metering if its figures are given",
    "injected_kwh": "A year's kWh sent to the grid under net metering",
    "panel_kwp": "The panels' power, to estimate injected_kwh and produced_kwh if they are left out",
    "produced_kwh": "A year's output of the panels. Default: from panel_kwp, or else injected_kwh",
    "banked_kwh": "The surplus held with the current supplier. Default: 0",
    "late_bills": "Bills paid late in a year. Default: 0",
    "cycle": "Months between settlement bills. Default: 4 for a bill of over 100 days, else 1",
    "conditions": "What is true of the customer, separated by ;",
    "gifts": "0 leaves out joining gifts. Default: 1",
    "start": "The first month. Default: the catalogue's, or next month",
    "years": "The years that every total covers. Default: 1",
    "current": "The customer's program",
    "current_since": "The month or the day on which they joined it. Default: from current_until, else inferred",
    "current_day_rate": "€/kWh typed from a bill, in place of current",
    "current_night_rate": "€/kWh at night, typed from a bill",
    "current_standing_charge": "Standing charge typed from a bill, € a month",
    "current_until": "The contract's last day, or its last whole month. Default: from current_since",
    "current_supplier": "A supplier, or unknown. Its green tariff is the default of current, and follows typed rates",
    "exit_fee": "€ to leave. Default: the current program's",
}
BILL_DESCRIPTIONS = CONNECTION_DESCRIPTIONS | {
    "from": "The bill's first day. Required",
    "to": "The bill's last day. Required",
    "day_kwh": "Default: 0",
    "night_kwh": "Default: 0",
    "all_kwh": "Day and night together, for a night meter. Either register's kWh then give the other's",
    "estimated": "1 for an estimated (έναντι) bill, which is priced but not judged",
    "netted": "1 for a bill under net metering, which is priced without the netting, and not judged",
    "program": "A program, or else day_rate",
    "joined": "The day or month of joining it. Default: inferred, as current_since is",
    "day_rate": "€/kWh, in place of program",
    "night_rate": "€/kWh at night. Default: day_rate",
    "day_rates": "The printed prices with their kWh, as 184x0.1594;13x0.16391. They price a bill with no program",
    "night_rates": "The same for the night",
    "standing_charge": "Standing charge typed from a bill, € a month",
    "supplier": "The supplier of typed rates",
    "late": "1 loses the on-time discount",
    "conditions": "What is true of the customer, separated by ;",
    "subsidy": "€, positive. Default: the state's figures, for a program",
    "municipal": "The municipal charges in €, in place of area_m2",
    "charged": "The total charged, to compare with ours",
    "rounding": "€ of rounding in that total, with the last bill's",
    "balance": "€ in that total that were unpaid from earlier bills",
    "prepaid": "€ that estimated bills charged and this one takes off, positive",
    **{
        name: f"The amount printed for {line}, to compare with ours"
        for name, line in CHARGES_BY_FIELD.items()
    },
    "printed_discount": "The amount printed for discount, positive",
    "sundries": "€ printed for excise, special_levy, broadcaster, rounding and municipal together",
    "ruled_out": "The codes of questions whose answer is no, separated by ;",
}


def build_openapi_parameter(name: str, field: forms.Field, description: str) -> dict[str, Any]:
    schema: dict[str, Any] = {"type": "string"}
    if isinstance(field, OptionField):
        options = list(field.options.values())
        schema = {"type": "integer" if isinstance(options[0], int) else "string", "enum": options}
    elif type(field) is NumberField:
        bounds = {"minimum": field.low, "maximum": field.high}
        schema = {"type": "number" if field.places else "integer"}
        schema |= {
            key: bound if isinstance(bound, int) else float(str(bound)) for key, bound in bounds.items()
        }
    elif isinstance(field, DateOrMonthField):
        schema["pattern"] = "^20[0-9]{2}-(0[1-9]|1[0-2])(-[0-3][0-9])?$"
    elif isinstance(field, FlexibleDateField):
        schema["format"] = "date"
    elif isinstance(field, MonthField):
        schema["pattern"] = "^20[0-9]{2}-(0[1-9]|1[0-2])$"
    return {
        "name": name,
        "in": "query",
        "required": name in ("from", "to"),
        "description": description,
        "schema": schema,
    }
