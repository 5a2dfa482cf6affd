"""Parses a bill's text into `BillForm` parameters. The output has only numbers, dates and slugs."""

import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_plain_number
from tariffs.parsing.names import fold_text
from tariffs.pricing.domain.codes import BillLine, CustomerType
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Program, Supplier

from .extraction import (
    BALANCE_LABELS,
    REGULATED_SUM,
    SUPPLY_SUM,
    AmountKey,
    BilledConsumption,
    PrintedEnergyCharge,
    extract_amounts,
    extract_billing_period,
    extract_consumption,
    extract_energy_charge,
    extract_kva,
    find_billing_periods,
    get_unique_value,
)
from .text import FUZZY_MATCH_TABLE, BillLabel, BillText, build_phrase_pattern

type BillFields = dict[str, Any]

MAX_BILL_CHARACTERS = 100_000
# The prefix of a kWh product: Α is on-time payment with an e-bill, Β on-time only, Γ e-bill only.
FIELDS_BY_DISCOUNT_LETTER: dict[str, BillFields] = {"A": {"ebill": 1}, "B": {}, "Γ": {"ebill": 1, "late": 1}}
# The printed amounts that sum to each field. The first one is required.
AMOUNT_KEYS_BY_FIELD: dict[str, tuple[AmountKey, ...]] = {
    **{f"printed_{line}": (line,) for line in BillLine if line not in (BillLine.SUBSIDY, BillLine.MUNICIPAL)},
    "subsidy": (BillLine.SUBSIDY,),
    "municipal": (BillLine.MUNICIPAL,),
    "prepaid": (BillLabel.PREPAID,),
    "rounding": (BillLabel.ROUNDING, BillLabel.PREVIOUS_ROUNDING),
    "charged": (BillLabel.TOTAL,),
}
UNSIGNED_FIELDS = ("subsidy", "printed_discount", "prepaid")

MAX_NAME_LENGTH = 120
MAX_PROGRAM_MENTIONS = 50

SETTLEMENT_OR_ESTIMATE = re.compile(
    rf"(?P<settlement>{build_phrase_pattern('Εκκαθαριστικός')})"
    rf"|{build_phrase_pattern('Έναντι Λογαριασμός|(Λογαριασμός|Λογαριασμού|Είδος|Τύπος) Έναντι(?! (Κατανάλωσης|ΕΡΤ))')}"
    rf"|^{build_phrase_pattern('Έναντι(?! (Κατανάλωσης|ΕΡΤ|Λογαριασμών|[0-9]))')}",
    re.MULTILINE,
)
# An electricity bill may mention gas, in a supplier's name or its fuel mix. Only electricity bills have these.
ELECTRICITY_PHRASES = "ΕΤΜΕΑΡ|ΥΚΩ|ΔΕΔΔΗΕ|ΑΔΜΗΕ|kVA|Κατανάλωση Ηλεκτρικής"
GAS_PHRASES = "(Λογαριασμός|Κατανάλωση|Κατανάλωσης|Χρέωση|Προμήθειας) Φυσικού Αερίου|ΗΚΑΣΠ|Θερμογόνος"
NET_METERING_PHRASES = "Ενεργειακός Συμψηφισμός|Ενεργειακού Συμψηφισμού|Εγχυθείσα|Εγχεόμενη|Net Metering"
WATER_PHRASES = "ΕΥΔΑΠ|ΕΥΑΘ|ΔΕΥΑ.{0,3}|Ύδρευσης|Αποχέτευσης|Κατανάλωση Νερού"


class ParsedBill(NamedTuple):
    fields: BillFields  # parameters of /api/v1/bill
    to_check: list[str]  # for OCR input: the fields that no printed sum confirms


def parse_bill_text(text: str, snapshot: Snapshot, *, is_from_ocr: bool = False) -> ParsedBill:
    """Parse one electricity bill. Raises ValidationError if `text` is too long or is any other document."""
    if len(text) > MAX_BILL_CHARACTERS:
        raise build_text_length_error()
    bill = BillText(text)
    _validate_document_type(bill)
    day = extract_energy_charge(bill, BillLabel.DAY_ENERGY)
    night = extract_energy_charge(bill, BillLabel.NIGHT_ENERGY)
    period, consumption = extract_billing_period(bill), extract_consumption(bill, day, night)
    if is_from_ocr and not period:  # the day count may be misread, and the customer confirms the dates
        period = get_unique_value(find_billing_periods(bill))
    market_cost = (
        get_unique_value(bill.find_amounts(BillLabel.MARKET_COST))
        if bill.segments[BillLabel.MARKET_COST]
        else ZERO
    )
    energy_amount = _calculate_energy_amount(day, night, consumption, market_cost)
    amounts, confirmed_keys = extract_amounts(bill, energy_amount)
    if not (period or consumption or BillLabel.TOTAL in amounts):
        raise ValidationError(
            _(
                "We found no period, kWh or total of an electricity bill. Give all its pages, or type the figures."
            ),
            "not_a_bill",
        )

    fields = _build_program_fields(bill, snapshot)
    confirmed_fields = {"supplier", "estimated", "customer"}
    if _is_estimated(bill):
        fields["estimated"] = 1
    if bill.count_phrase(NET_METERING_PHRASES):
        fields["netted"] = 1
    if period:
        fields |= {"from": period.start.isoformat(), "to": period.last_day.isoformat()}
    if consumption:
        fields |= _build_kwh_fields(consumption)
    if consumption and market_cost is not None:
        rate_fields = _build_rate_fields(
            day, night, consumption, market_cost, has_program="program" in fields
        )
        fields |= rate_fields
        # The rates reproduce the printed amounts, but a second product might belong to the night register.
        if len(day.products) == 1:
            confirmed_fields.update(rate_fields)
    if kva := extract_kva(bill):
        fields["kva"] = format_plain_number(kva)
    uses_printed_rates = "program" not in fields and fields.keys() & {"day_rate", "day_rates"}
    if uses_printed_rates and period and BillLine.STANDING in amounts:
        fields["standing_charge"] = format_plain_number(
            _infer_monthly_charge(amounts[BillLine.STANDING], period)
        )
    for field, keys in _map_fields_to_amount_keys(amounts).items():
        amount = sum((amounts[key] for key in keys), ZERO)
        fields[field] = f"{abs(amount) if field in UNSIGNED_FIELDS else amount:.2f}"
        if confirmed_keys.issuperset(keys):
            confirmed_fields.add(field)
    return ParsedBill(fields, [field for field in fields if is_from_ocr and field not in confirmed_fields])


def build_text_length_error() -> ValidationError:
    return ValidationError(_("This is too much text for one bill. Give one bill at a time."), "too_long")


def _is_estimated(bill: BillText) -> bool:
    """Return whether the heading marks an estimated bill. Settlement bills also contain “Έναντι”."""
    match = SETTLEMENT_OR_ESTIMATE.search(bill.folded)  # the heading precedes the small print
    return bool(match and not match["settlement"])


def _validate_document_type(bill: BillText) -> None:
    """Raise ValidationError for a gas bill, a water bill, or more than one bill."""
    if not bill.count_phrase(ELECTRICITY_PHRASES):
        if bill.count_phrase(GAS_PHRASES):
            raise ValidationError(_("This is a gas bill. We read and price only electricity."), "gas")
        if bill.count_phrase(WATER_PHRASES):
            raise ValidationError(_("This is a water bill. We read and price only electricity."), "water")
    if len(find_billing_periods(bill)) > 1 and (
        len(bill.find_amounts(BillLabel.TOTAL)) > 1 or len(bill.find_integers(BillLabel.KWH)) > 1
    ):
        raise ValidationError(_("This holds more than one bill. Give one bill at a time."), "several")


def _identify_supplier(bill: BillText, programs: Sequence[Program]) -> Supplier | None:
    """Return the supplier matched by tax number, or else by name. Return None unless the match is unique."""
    suppliers = {program.supplier for program in programs}
    tax_numbers = set(re.findall(r"(?<!\d)\d{9}(?!\d)", bill.folded))
    tax_number_matches = [supplier for supplier in suppliers if supplier.tax_number in tax_numbers]
    return get_unique_value(
        tax_number_matches or (supplier for supplier in suppliers if _is_supplier_named(supplier, bill))
    )


def _is_supplier_named(supplier: Supplier, bill: BillText) -> bool:
    names = filter(None, (*supplier.name, *supplier.other_names.splitlines()))
    return any(re.search(rf"\b{re.escape(fold_text(name))}\b", bill.folded) for name in names)


def _identify_program(bill: BillText, programs: Sequence[Program]) -> Program | None:
    """Return the program in `programs` with the longest name that follows a program label, if unique."""
    mentions = bill.segments[BillLabel.PROGRAM][:MAX_PROGRAM_MENTIONS]
    printed_names = {text.lstrip(" :\n").partition("\n")[0][:MAX_NAME_LENGTH] for text in mentions}
    matches = [
        (name, program)
        for program in programs
        for name in _iter_name_keys(program)
        if any(_has_name_prefix(text, name, program.supplier) for text in printed_names)
    ]
    longest_name = max((name for name, _program in matches), key=len, default="")
    # A name shared by several editions, such as “Home” and “Home 06.26”, does not identify the prices.
    edition_pattern = re.compile(rf"{longest_name}\d+")
    if any(edition_pattern.fullmatch(name) for program in programs for name in _iter_name_keys(program)):
        return None
    return get_unique_value(program for name, program in matches if name == longest_name)


def _iter_name_keys(program: Program) -> Iterator[str]:
    for name in (*program.name, *program.bill_name.split(","), *program.other_names.splitlines()):
        if key := _normalize_name(name):
            yield key


def _normalize_name(name: str) -> str:
    return re.sub(r"\W", "", fold_text(name.replace("+", "plus")))


def _has_name_prefix(text: str, name: str, supplier: Supplier) -> bool:
    """Return whether `text` starts with all of `name`, not followed by an edition number."""
    name_pattern = r"\W{0,3}".join(letter.translate(FUZZY_MATCH_TABLE) for letter in name)
    supplier_pattern = "|".join(map(_normalize_name, supplier.name))
    return bool(re.match(rf"(?:(?:{supplier_pattern}) )?{name_pattern}(?!\w| \d)", text.replace("+", "PLUS")))


def _build_program_fields(bill: BillText, snapshot: Snapshot) -> BillFields:
    programs = snapshot.market.list_programs(next(iter(snapshot.catalogues)))
    if not (supplier := _identify_supplier(bill, programs)):
        return {}
    fields = {"supplier": supplier.slug}
    if program := _identify_program(bill, [program for program in programs if program.supplier == supplier]):
        fields["program"] = program.slug
        if program.customer == CustomerType.BUSINESS:
            fields["customer"] = CustomerType.BUSINESS.value
    return fields


def _build_kwh_fields(consumption: BilledConsumption) -> BillFields:
    if consumption.night_kwh is None:
        return {"all_kwh": consumption.day_kwh}
    return {"day_kwh": consumption.day_kwh} | (
        {"night_kwh": consumption.night_kwh} if consumption.night_kwh else {}
    )


def _calculate_energy_amount(
    day: PrintedEnergyCharge,
    night: PrintedEnergyCharge,
    consumption: BilledConsumption | None,
    market_cost: Decimal | None,
) -> Decimal | None:
    """Return the energy charge, or None if a row is missing or contradicts its own kWh × rate."""
    if (
        consumption is None
        or day.amount is None
        or market_cost is None
        or (consumption.night_kwh != 0 and night.amount is None)
    ):
        return None
    if any(charge.products and not charge.is_consistent for charge in (day, night)):
        return None
    return day.amount + (night.amount or ZERO) + market_cost


def _build_rate_fields(
    day: PrintedEnergyCharge,
    night: PrintedEnergyCharge,
    consumption: BilledConsumption,
    market_cost: Decimal,
    *,
    has_program: bool,
) -> BillFields:
    """Return the rates of both registers or of neither: a lone day rate would also apply to the night."""
    charges = {"day": day, "night": night} if consumption.night_kwh else {"day": day}
    if BilledConsumption(day.kwh, night.kwh) != consumption or not all(
        charge.is_consistent for charge in charges.values()
    ):
        return {}
    market_rate = round(market_cost / (day.kwh + night.kwh or 1), 6)
    discount_letter = get_unique_value(product.discount_letter for product in day.products) or ""
    fields = dict(FIELDS_BY_DISCOUNT_LETTER.get(discount_letter, {}))
    for register, charge in charges.items():
        if not has_program and len(charge.products) == 1:
            fields[f"{register}_rate"] = format_plain_number(charge.products[0].rate + market_rate)
        else:
            rows = (
                f"{product.kwh}x{format_plain_number(product.rate + market_rate)}"
                for product in charge.products
            )
            fields[f"{register}_rates"] = ";".join(rows)
    return fields


def _infer_monthly_charge(amount: Decimal, period: Period) -> Decimal:
    """Return the monthly charge with the fewest decimals that gives `amount`: 4.83 € in 29 days is 5 €."""
    exact_charge = amount * 30 / period.days
    for decimal_places in (1, 2):
        if round_to_cents(round(exact_charge, decimal_places) * period.days / 30) == amount:
            return round(exact_charge, decimal_places)
    return round(exact_charge, 4)


def _map_fields_to_amount_keys(parsed_keys: Collection[AmountKey]) -> dict[str, list[AmountKey]]:
    """Return the keys to sum for each available field. A subtotal is used only if one of its lines is missing."""
    keys_by_field = AMOUNT_KEYS_BY_FIELD | {
        "balance": tuple(key for key in BALANCE_LABELS if key in parsed_keys)
    }
    for field, (subtotal, lines, _optional) in (
        ("printed_supply", SUPPLY_SUM),
        ("printed_regulated", REGULATED_SUM),
    ):
        if not all(line in parsed_keys for line in lines):
            keys_by_field[field] = (subtotal,)
    if BillLine.MUNICIPAL not in parsed_keys:
        has_separate_fees = BillLabel.SUNDRIES in parsed_keys and BillLabel.FEES in parsed_keys
        keys_by_field["sundries"] = (
            (BillLabel.SUNDRIES, BillLabel.FEES) if has_separate_fees else (BillLabel.SUNDRIES_AND_FEES,)
        )
    return {
        field: [key for key in keys if key in parsed_keys]
        for field, keys in keys_by_field.items()
        if keys and keys[0] in parsed_keys
    }
