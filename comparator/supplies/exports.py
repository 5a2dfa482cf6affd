"""Writes the input template and the result files of a batch comparison, one row at a time."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from io import BytesIO
from typing import IO, Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from comparator.common.downloads import LITERAL_TEXT_OPTIONS, MONEY_FORMAT, escape_formula
from comparator.common.labels import format_full_name, format_program_name, localize_text
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.customer import Connection

from .columns import TEMPLATE_HEADINGS
from .messages import describe_supply_assumptions, describe_supply_recommendation
from .services import SupplyResult

RESULT_COLUMNS = (
    "name",
    "action",
    "program",
    "month",
    "saving",
    "total",
    "current_total",
    "error",
    "assumed",
)
ExportRows = Iterable[Sequence[Any]]


def build_result_row(supply: SupplyResult) -> list[Any]:
    """Return the cells under RESULT_COLUMNS, with the same codes and amounts as the API."""
    comparison = supply.comparison
    if not (comparison and supply.query and (recommendation := comparison.recommendation)):
        return [supply.row.name, *[None] * 6, supply.error, None]
    month = f"{recommendation.month:%Y-%m}" if recommendation.month else None
    current_total = comparison.current.result.total if comparison.current else None
    return [
        supply.row.name,
        str(recommendation.action),
        recommendation.program,
        month,
        recommendation.saving,
        recommendation.total,
        current_total,
        None,
        urlencode(supply.query.form.assumed_values) or None,
    ]


def write_csv(file: IO[str], rows: ExportRows) -> None:
    csv.writer(file).writerows([escape_formula(cell) for cell in row] for row in rows)


def write_workbook(file: Any, rows: ExportRows, widths: Sequence[int], notes: Sequence[str] = ()) -> None:
    """Write `rows`, header first, to `file`. A path is streamed to; a BytesIO never touches the disk."""
    from xlsxwriter import Workbook  # slow to import, and rarely needed

    memory_option = {"in_memory" if isinstance(file, BytesIO) else "constant_memory": True}
    with Workbook(file, LITERAL_TEXT_OPTIONS | memory_option) as workbook:
        sheet = workbook.add_worksheet(_("Supplies"))
        header_format, money_format = (
            workbook.add_format({"bold": True}),
            workbook.add_format({"num_format": MONEY_FORMAT}),
        )
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(1, 0)
        for row_index, row in enumerate(rows):
            for column, cell in enumerate(row):
                cell_format = money_format if isinstance(cell, Decimal) else None
                sheet.write(row_index, column, cell, cell_format if row_index else header_format)
        if notes:
            notes_sheet = workbook.add_worksheet(_("Together"))
            notes_sheet.set_column(0, 0, 110, workbook.add_format({"text_wrap": True}))
            notes_sheet.write_column(0, 0, notes)


def build_report_row(supply: SupplyResult, ranking_url: str) -> list[Any]:
    """Return a row of the page's workbook. Only a switch has a saving, so the column sums to the total."""
    name, _action, slug, month, saving, total, current_total, error, _assumed = build_result_row(supply)
    if not (comparison := supply.comparison):
        return [name, *[None] * 5, error]
    program = format_full_name(comparison.snapshot.market.programs[slug])
    description = " ".join(
        [*describe_supply_recommendation(comparison), describe_supply_assumptions(comparison)]
    )
    return [name, program, month, saving if month else None, total, current_total, description, ranking_url]


def build_report_workbook(rows: ExportRows, notes: Sequence[str]) -> bytes:
    file = BytesIO()
    amounts = [_("Saving (€)"), _("The offer's total (€)"), _("Staying as you are (€)")]
    header = [_("Name"), _("Program"), _("Month"), *amounts, _("Our advice"), _("Its ranking")]
    write_workbook(file, [header, *rows], (24, 36, 10, 14, 20, 20, 90, 40), notes)
    return file.getvalue()


def build_template_workbook(snapshot: Snapshot) -> bytes:
    file = BytesIO()
    write_workbook(
        file, [list(map(str, TEMPLATE_HEADINGS.values())), *_build_example_rows(snapshot)], [22] * 9
    )
    return file.getvalue()


def _build_example_rows(snapshot: Snapshot) -> Iterator[list[Any]]:
    """Yield the two largest typical customers of each customer type, on its default tariff."""
    for customer_type, label in (
        (CustomerType.HOUSEHOLD, _("Household")),
        (CustomerType.BUSINESS, _("Business")),
    ):
        customers = sorted(
            (
                customer
                for customer in snapshot.typical_customers.values()
                if customer.customer == customer_type
            ),
            key=lambda customer: customer.kwh,
        )
        program = snapshot.market.fallbacks.find_usual_tariff(Connection(customer=customer_type))
        names = [localize_text(program.supplier.name), format_program_name(program)] if program else []
        for customer in customers[-2:]:
            name = _("Example: %(name)s") % {"name": localize_text(customer.name)}
            yield [name, label, customer.kwh, customer.night_share or None, customer.kva, *names]
