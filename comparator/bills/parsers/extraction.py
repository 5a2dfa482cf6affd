"""Extracts a bill's period, kWh, rates, kVA and amounts, omitting values that the bill contradicts."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice, product
from typing import NamedTuple

from tariffs.pricing.domain.codes import BillLine
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import Period

from .text import (
    DATE_RANGE,
    POWER_PRODUCT,
    STATED_POWER,
    BillLabel,
    BillText,
    KwhProduct,
    find_kwh_products,
    find_standalone_kwh,
    parse_amount_after_products,
    parse_leading_amount,
    parse_leading_dates,
    parse_printed_decimal,
)

type AmountKey = BillLabel | BillLine
STARRED_LINE = re.compile(r"^\*.*", re.MULTILINE)  # the payment slip repeats the total after an asterisk
MAX_COMBINATIONS = 1000

YEAR_FRACTION = re.compile(r"(?<!\d)(\d{1,3}) ?/ ?365")
NIGHT_PHRASES = "Μειωμένη|Νύχτας|Νυκτός|Νυχτερινή|Νυχτερινής|Νυχτερινό|Γ1Ν"


class SumConstraint(NamedTuple):
    total: AmountKey
    parts: tuple[AmountKey, ...]
    optional: tuple[AmountKey, ...] = ()  # parts that a bill may omit


BALANCE_LABELS = (BillLabel.BALANCE, BillLabel.DEPOSIT, BillLabel.NETWORK_WORKS)
SUPPLY_SUM = SumConstraint(
    BillLabel.SUPPLY, (BillLine.STANDING, BillLine.ENERGY), (BillLine.DISCOUNT, BillLine.SUBSIDY)
)
REGULATED_SUM = SumConstraint(
    BillLabel.REGULATED,
    (BillLine.TRANSMISSION, BillLine.DISTRIBUTION, BillLine.PUBLIC_SERVICE, BillLine.RENEWABLES),
)
SUM_CONSTRAINTS = (
    SUPPLY_SUM,
    REGULATED_SUM,
    SumConstraint(
        BillLabel.SUNDRIES,
        (BillLine.EXCISE, BillLine.SPECIAL_LEVY),
        (BillLabel.ROUNDING, BillLabel.PREVIOUS_ROUNDING),
    ),
    SumConstraint(
        BillLabel.SUNDRIES_AND_FEES, (BillLabel.SUNDRIES, BillLine.MUNICIPAL, BillLine.BROADCASTER)
    ),
    SumConstraint(
        BillLabel.TOTAL,
        (BillLabel.SUPPLY, BillLabel.REGULATED, BillLabel.SUNDRIES_AND_FEES, BillLine.VAT),
        (BillLabel.PREPAID, *BALANCE_LABELS),
    ),
)
DEDUCTIONS = (BillLine.DISCOUNT, BillLine.SUBSIDY, BillLabel.PREPAID)  # printed with or without a minus sign


class PrintedEnergyCharge(NamedTuple):
    """The energy rows of one register."""

    products: tuple[KwhProduct, ...]
    amount: Decimal | None

    @property
    def kwh(self) -> int:
        return sum(product.kwh for product in self.products)

    @property
    def is_consistent(self) -> bool:
        return bool(self.products) and _is_sum_of((product.amount for product in self.products), self.amount)


class BilledConsumption(NamedTuple):
    day_kwh: int
    night_kwh: int | None  # None if a night meter's kWh are included in `day_kwh`


class ExtractedAmounts(NamedTuple):
    amounts: dict[AmountKey, Decimal]
    confirmed: set[AmountKey]  # the keys that a printed sum or product confirms


def get_unique_value[T](candidates: Iterable[T]) -> T | None:
    """Return the only distinct value in `candidates`, or None if there are none or several."""
    distinct = set(candidates)
    return distinct.pop() if len(distinct) == 1 else None


def _is_sum_of(parts: Iterable[Decimal], amount: Decimal | None) -> bool:
    return sum(parts, ZERO) == amount


def find_billing_periods(bill: BillText) -> set[Period]:
    """Return the periods after a period label, or else every pair of dates joined by a dash."""

    def parse_periods(texts: Iterable[str]) -> set[Period]:
        dates = filter(None, map(parse_leading_dates, texts))
        return {Period.from_inclusive(first, last) for first, last in dates if first <= last}

    date_ranges = (match[0] for match in DATE_RANGE.finditer(bill.folded))
    return parse_periods(bill.segments[BillLabel.PERIOD]) or parse_periods(date_ranges)


def _find_day_counts(bill: BillText) -> set[int]:
    return bill.find_integers(BillLabel.DAYS) | set(map(int, YEAR_FRACTION.findall(bill.folded)))


def extract_billing_period(bill: BillText) -> Period | None:
    """Return the only period whose length matches a printed day count, if the bill prints any."""
    day_counts = _find_day_counts(bill)
    return get_unique_value(
        period for period in find_billing_periods(bill) if period.days in day_counts or not day_counts
    )


def extract_energy_charge(bill: BillText, label: BillLabel) -> PrintedEnergyCharge:
    rows = []
    for text in bill.segments[label]:
        amount = parse_leading_amount(text)
        amount = parse_amount_after_products(text) if amount is None else amount
        rows.append(PrintedEnergyCharge(find_kwh_products(text), amount))
    # Rows for different months are summed. A row that a summary repeats is counted once.
    product_rows = list(dict.fromkeys(row for row in rows if row.products))
    if not product_rows:
        return PrintedEnergyCharge((), get_unique_value(row.amount for row in rows if row.amount is not None))
    amounts = [row.amount for row in product_rows if row.amount is not None]
    products = tuple(product for row in product_rows for product in row.products)
    return PrintedEnergyCharge(products, sum(amounts, ZERO) if len(amounts) == len(product_rows) else None)


def _find_levied_kwh(bill: BillText) -> set[int]:
    """Return the kWh on which ΕΤΜΕΑΡ is charged, which equal the total consumption."""
    rows = map(find_kwh_products, bill.segments[BillLine.RENEWABLES])
    return {sum(product.kwh for product in products) for products in rows if products}


def extract_consumption(
    bill: BillText, day: PrintedEnergyCharge, night: PrintedEnergyCharge
) -> BilledConsumption | None:
    """Return the kWh by register if they sum to a printed total, or else the total alone."""
    totals = bill.find_integers(BillLabel.KWH) | _find_levied_kwh(bill)
    if day.products and day.kwh + night.kwh in totals:
        return BilledConsumption(day.kwh, night.kwh)

    day_kwh = get_unique_value(bill.find_integers(BillLabel.DAY_KWH)) or (
        day.kwh if day.is_consistent else None
    )
    night_kwh = get_unique_value(bill.find_integers(BillLabel.NIGHT_KWH)) or (
        night.kwh if night.is_consistent else None
    )
    has_night = bool(night_kwh or bill.count_phrase(NIGHT_PHRASES))
    if day_kwh is not None and (
        day_kwh + (night_kwh or 0) in totals or not (totals or (has_night and not night_kwh))
    ):
        return BilledConsumption(day_kwh, night_kwh or 0)
    total = get_unique_value(totals or find_standalone_kwh(bill.folded))  # the label may be misread
    if total is None or (day_kwh or 0) > total:
        return None
    has_night = has_night or bool(day_kwh)  # day_kwh < total, so the night row was missed
    return BilledConsumption(total, None if has_night else 0)


def extract_kva(bill: BillText) -> Decimal | None:
    """Return the kVA in the distribution charge's formula, or else the value after the kVA label."""
    for text in bill.segments[BillLine.DISTRIBUTION]:
        if matches := list(POWER_PRODUCT.finditer(text)):
            parts = [product.amount for product in find_kwh_products(text)]
            for match in matches:
                annual_charge = parse_printed_decimal(match["kva"]) * parse_printed_decimal(match["rate"])
                parts.append(round_to_cents(annual_charge * int(match["days"]) / 365))
            amount = parse_leading_amount(text)
            if amount is None or _is_sum_of(parts, amount):
                return get_unique_value(parse_printed_decimal(match["kva"]) for match in matches)
    stated = filter(None, map(STATED_POWER.match, bill.segments[BillLabel.KVA]))
    return get_unique_value(parse_printed_decimal(match["kva"] or match["before_unit"]) for match in stated)


def extract_amounts(bill: BillText, energy_amount: Decimal | None) -> ExtractedAmounts:
    """Return the amounts that are confirmed, or unique and not contradicted.

    A sum with exactly one solution confirms its terms. A fully printed sum without one contradicts them.
    """
    candidates = {key: _normalize_signs(key, bill.find_amounts(key)) for key in (*BillLabel, *BillLine)}
    candidates[BillLine.ENERGY] = set() if energy_amount is None else {energy_amount}
    confirmed = _find_self_confirmed_amounts(bill)
    contradicted: set[AmountKey] = set()
    for constraint in SUM_CONSTRAINTS:
        keys = (constraint.total, *constraint.parts, *constraint.optional)
        options = [
            candidates[key] or _find_fallback_amounts(bill, key, optional=key in constraint.optional)
            for key in keys
        ]
        combinations = islice(product(*options), MAX_COMBINATIONS)
        if solution := get_unique_value(
            amounts for amounts in combinations if sum(amounts[1:], ZERO) == amounts[0]
        ):
            pairs = zip(keys, solution, strict=True)
            confirmed |= {key: amount for key, amount in pairs if amount or candidates[key]}
        elif all(candidates[key] for key in (constraint.total, *constraint.parts)):
            contradicted.update(keys)
    uncontradicted = {
        key: get_unique_value(amounts) for key, amounts in candidates.items() if key not in contradicted
    }
    unique_amounts = {key: amount for key, amount in uncontradicted.items() if amount is not None}
    return ExtractedAmounts(unique_amounts | confirmed, set(confirmed))


def _normalize_signs(key: AmountKey, amounts: set[Decimal]) -> set[Decimal]:
    return {-abs(amount) for amount in amounts} if key in DEDUCTIONS else amounts


def _find_fallback_amounts(bill: BillText, key: AmountKey, *, optional: bool) -> set[Decimal]:
    """Return the candidates for a term of a sum that has no amount directly after its label."""
    candidates = _normalize_signs(key, bill.find_amounts_after_small_print(key))
    if key == BillLabel.SUNDRIES_AND_FEES:
        # OCR may drop the rest of this label, and read its dash as a minus sign.
        candidates |= set(map(abs, bill.find_amounts(BillLabel.SUNDRIES)))
    return candidates | {ZERO} if optional else candidates


def _find_self_confirmed_amounts(bill: BillText) -> dict[AmountKey, Decimal]:
    """Return the lines that equal their printed kWh × rate, and the total if it is printed twice."""
    confirmed: dict[AmountKey, Decimal] = {}
    for line in (BillLine.TRANSMISSION, BillLine.PUBLIC_SERVICE, BillLine.RENEWABLES):
        rows = {(parse_leading_amount(text), find_kwh_products(text)) for text in bill.segments[line]}
        consistent_amounts = (
            amount for amount, parts in rows if parts and _is_sum_of((part.amount for part in parts), amount)
        )
        if (amount := get_unique_value(consistent_amounts)) is not None:
            confirmed[line] = amount
    starred_amounts = {parse_leading_amount(text) for text in STARRED_LINE.findall(bill.folded)}
    total = get_unique_value(bill.find_amounts(BillLabel.TOTAL))
    if total is not None and starred_amounts == {total} and bill.folded.count("*") > 1:
        confirmed[BillLabel.TOTAL] = total
    return confirmed
