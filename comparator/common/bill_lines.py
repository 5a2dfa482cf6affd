"""Format a bill as table rows, in the order of a printed bill, with the calculation of each part."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.billing.parts import REGULATED_LINES, SUPPLY_LINES, TAX_LINES, BillPart
from tariffs.pricing.domain.codes import BillLine, PartLabel, QuantityUnit, Register

from .glossary import GLOSSARY
from .labels import LINE_LABELS

BILL_SECTIONS = (
    (gettext_lazy("Supply charges"), SUPPLY_LINES),
    (gettext_lazy("Regulated charges"), REGULATED_LINES),
    (gettext_lazy("Taxes and fees"), TAX_LINES),
)
PART_LABELS = {
    Register.DAY: gettext_lazy("day"),
    Register.NIGHT: gettext_lazy("night"),
    PartLabel.PERCENT: gettext_lazy("discount"),
    PartLabel.GIFT: gettext_lazy("joining gift"),
    PartLabel.CREDIT: gettext_lazy("credit"),
    PartLabel.SOCIAL: gettext_lazy("ΚΟΤ"),
    PartLabel.ON_SUPPLY: gettext_lazy("on supply"),
    PartLabel.ON_REGULATED: gettext_lazy("on regulated charges"),
    PartLabel.ON_EXCISE: gettext_lazy("on excise duty"),
    PartLabel.MUNICIPAL_FEE: gettext_lazy("ΔΤ"),
    PartLabel.MUNICIPAL_TAX: gettext_lazy("ΔΦ"),
    PartLabel.PROPERTY_LEVY: gettext_lazy("ΤΑΠ"),
}
UNIT_SYMBOLS = {
    QuantityUnit.KWH: "kWh",
    QuantityUnit.KVA: "kVA",
    QuantityUnit.KW: "kW",
    QuantityUnit.M2: "m²",
}


class BillLineRow(NamedTuple):
    name: str
    term: str  # a key of GLOSSARY, or empty
    amount: str
    calculations: list[str]
    estimate: bool
    code: BillLine


class BillSection(NamedTuple):
    name: str
    amount: str
    lines: list[BillLineRow]


def build_bill_sections(bill: Bill, extra_lines: Iterable[BillLine] = ()) -> list[BillSection]:
    """Return the sections of `bill`. Each of `extra_lines` gets a row even if the bill has no part for it."""
    included_lines = {*extra_lines, *(part.line for part in bill.parts)}
    return [
        BillSection(
            name=str(name),
            amount=format_euros(bill.sum_lines(lines)),
            lines=[_build_line_row(bill, line) for line in lines if line in included_lines],
        )
        for name, lines in BILL_SECTIONS
    ]


def _build_line_row(bill: Bill, line: BillLine) -> BillLineRow:
    calculations = [_format_calculation(part, bill) for part in bill.parts if part.line == line]
    return BillLineRow(
        name=str(LINE_LABELS[line]),
        term=line if line in GLOSSARY else "",
        amount=format_euros(bill.sum_lines([line])),
        calculations=list(filter(None, calculations)),
        estimate=bill.is_estimate(line),
        code=line,
    )


def _format_calculation(part: BillPart, bill: Bill) -> str:
    qualifiers = [str(PART_LABELS[part.label])] if part.label in PART_LABELS else []
    if part.period and part.period != bill.period:
        qualifiers.append(f"{part.period.start:%d/%m}–{part.period.last_day:%d/%m}")
    if part.rate is None:
        return f"{', '.join(qualifiers)}: {format_euros(part.amount)}" if qualifiers else ""
    if part.unit == QuantityUnit.EUR:
        expression = f"{format_number(part.rate * 100)}% × {format_euros(part.quantity or Decimal(0))}"
    elif part.quantity is None or part.unit is None:
        expression = f"{format_number(part.rate)} €"
    else:
        unit = UNIT_SYMBOLS[part.unit]
        expression = f"{format_number(part.quantity)} {unit} × {format_number(part.rate)} €/{unit}"
    if part.rate_days and part.period:
        expression += " × " + _("%(days)s/%(per)s days") % {"days": part.period.days, "per": part.rate_days}
    if part.divisor != 1:
        expression += f" ÷ {format_number(part.divisor)}"
    return f"{', '.join(qualifiers) + ': ' if qualifiers else ''}{expression} = {format_euros(part.amount)}"
