"""Build the program page's context: the cost, switching steps, terms and monthly bills."""

from typing import Any, NamedTuple

from django.http import QueryDict
from django.utils.translation import gettext as _

from comparator.common import bill_lines, charts
from comparator.common.glossary import find_glossary_terms
from comparator.common.labels import (
    describe_missing_price,
    format_full_name,
    format_name_with_bill_name,
    format_short_month,
)
from comparator.common.links import REGULATOR_LIST_URL, build_supplier_contacts
from comparator.common.program_terms import (
    COLOUR_LABELS,
    build_term_rows,
    describe_commitment,
    describe_expiries,
    describe_price_bases,
    format_sheet_date,
)
from comparator.comparison.messages.notes import format_current_program_notes, format_note, format_notes
from comparator.comparison.messages.recommendation import describe_switch_timing
from comparator.comparison.messages.results import (
    describe_banked_kwh,
    describe_breakdown,
    describe_exclusion_reasons,
    describe_late_payment_cost,
    describe_saving,
    format_comparison_months,
)
from comparator.comparison.messages.risks import describe_cautions, describe_program_cautions
from comparator.comparison.query import ComparisonQuery, build_query_dict
from comparator.comparison.results import ComparisonResult, ProgramResult
from comparator.comparison.view_helpers import build_request_context
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.billing.consumption import Netting
from tariffs.pricing.domain.codes import PriceBasis
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.recommendation.risks import list_program_cautions

from .prices import (
    build_price_history_context,
    build_rate_table,
    describe_price_caveat,
    format_listed_price,
    format_unit_price,
    list_forecast_notes,
)


class MonthlyBillRow(NamedTuple):
    name: str
    kwh: str
    netting: list[tuple[str, str]]  # (label, kWh) rows; empty without net metering
    total: str
    sections: list[bill_lines.BillSection]
    cap_saving: str  # empty if the cap saves nothing in this month
    without_cap: str
    is_estimated: bool  # the month has no known price


def build_program_context(
    query: ComparisonQuery, comparison: ComparisonResult, program: Program
) -> dict[str, Any]:
    is_current = comparison.is_current_contract(program)
    exclusions = describe_exclusion_reasons(comparison, program)
    can_join = not (is_current or exclusions)
    is_on_sale = program.is_market_offer and not find_off_sale_reason(
        program, add_months(comparison.today, 1)
    )
    context = {
        **build_request_context(query, comparison),
        **_build_terms_context(comparison, program),
        "program": program,
        "name": format_full_name(program),
        "colour_label": COLOUR_LABELS[program.colour],
        "sheet_date": format_sheet_date(program),
        "is_current": is_current,
        "exclusions": exclusions,
        "current_program_query": _build_current_program_query(query, comparison, program),
        "steps": _build_switching_steps(comparison, program) if is_on_sale and can_join else None,
        "price_history": build_price_history_context(query.snapshot, program),
    }
    result = comparison.price_program(program)
    if isinstance(result, NoPrice):
        exclusions.append(describe_missing_price(result.code, result.day))
        return context | {
            "warnings": describe_program_cautions(list_program_cautions(program)),
            "offer_age_note": "",
        }
    show_age = can_join and program.is_market_offer
    return context | {
        **_build_monthly_bills_context(result),
        "cost": _build_cost_summary(comparison, result, is_eligible=not exclusions),
        "has_customer_input": query.has_customer_input,
        "customer_type": query.customer_type,
        "timing": describe_switch_timing(result.recommendation) if can_join else "",
        "recommends_signing": can_join and result.recommendation.action.leads_to_signing,
        "offer_age_note": format_note(comparison.snapshot, result.age_note) if show_age else "",
        "current_program_notes": [] if exclusions else format_current_program_notes(comparison),
        "solar_notes": format_notes(comparison.snapshot, comparison.notes.solar[:1]),
        "has_reminder": not exclusions and bool(result.expiries),
        "warnings": describe_cautions(result),
        "cost_notes": [*describe_breakdown(result.breakdown), describe_price_bases(result.price_bases)],
    }


def _build_cost_summary(
    comparison: ComparisonResult, result: ProgramResult, *, is_eligible: bool
) -> dict[str, Any]:
    breakdown = result.breakdown
    current = comparison.current if is_eligible and not result.is_current_contract else None
    has_late_cost = breakdown.lateness_cost or breakdown.one_late_bill
    return {
        "total": format_euros(breakdown.total),
        "period": format_comparison_months(comparison.request.years),
        "monthly": format_euros(breakdown.monthly),
        "without_vat": format_euros(breakdown.total_without_vat) if comparison.request.reclaims_vat else "",
        "rank": result.rank,
        "ranked_count": len(comparison.results),
        "lowest_total": format_euros(comparison.results[0].total) if result.rank and result.rank > 1 else "",
        "current_name": format_name_with_bill_name(current.program) if current else "",
        "current_total": format_euros(current.result.total) if current else "",
        "commitment": describe_commitment(result.program, result.terms),
        "late_payment": describe_late_payment_cost(breakdown) if has_late_cost else "",
        "saving": describe_saving(comparison, result) if is_eligible else [],
        "banked_kwh": describe_banked_kwh(result),
        "supply": format_euros(breakdown.supply),
        "regulated": format_euros(breakdown.regulated),
        "taxes": format_euros(breakdown.taxes),
        "cap_saving": format_euros(breakdown.cap_saving),
    }


def _build_current_program_query(
    query: ComparisonQuery, comparison: ComparisonResult, program: Program
) -> QueryDict | None:
    """Return the query with `program` as the current program, or None if one is set or it cannot apply."""
    if comparison.request.current or not (
        program.is_market_offer and program.allows_customer_type(query.customer_type)
    ):
        return None
    return build_query_dict({**query.params.dict(), "current": program.slug})


def _build_switching_steps(comparison: ComparisonResult, program: Program) -> dict[str, Any]:
    contacts, current = build_supplier_contacts(program.supplier), comparison.current
    url = contacts.select_url(comparison.request.connection.customer)
    return {
        "contacts": contacts,
        "url": url,
        "is_regulator_url": url == REGULATOR_LIST_URL,
        "net_metering": comparison.request.net_metering is not None,
        "same_supplier": comparison.request.has_supplier_of(program),
        "exit_fee": format_euros(current.exit_fee) if current and current.exit_fee else "",
        "free_to_leave": current is not None and current.exit_fee == 0,
    }


def _build_terms_context(comparison: ComparisonResult, program: Program) -> dict[str, Any]:
    snapshot, request = comparison.snapshot, comparison.request
    is_current = comparison.is_current_contract(program)
    contract = request.current if request.current and is_current else CurrentProgram(program, request.start)
    terms = program.get_display_terms(request.start, contract.joined)
    rates = build_rate_table(program, terms, request.start) if terms else None
    return {
        "rates": rates,
        "rate_notes": list_forecast_notes(snapshot.market, program, terms) if terms else [],
        "mean_price": "" if is_current else _describe_mean_price(comparison, program),
        "rate_glossary_terms": find_glossary_terms(rates.format_lines()) if rates else [],
        # The first row describes the program's colour.
        "term_rows": [
            (label, lines, find_glossary_terms(lines) if index else ["colours"])
            for index, (label, lines) in enumerate(build_term_rows(snapshot, program, terms).items())
            if lines
        ],
        "expiries": describe_expiries(snapshot, contract, terms, request),
    }


def _describe_mean_price(comparison: ComparisonResult, program: Program) -> str:
    """Describe the price that the directory lists for `program` if it is a mean of tiers, else return ""."""
    history = comparison.snapshot.get_price_history(program.catalogue)
    price = history.find_latest_price(program, comparison.request.start)
    if not price or not price.is_mean or price.is_package:
        return ""
    return f"{describe_price_caveat(price)}: {format_listed_price(price, price.discounted)} €/kWh."


def _build_monthly_bills_context(result: ProgramResult) -> dict[str, Any]:
    bills, uncapped_bills = result.build_bills(), result.build_bills(caps=False)
    months = list(map(_build_monthly_bill_row, bills, uncapped_bills, strict=True))
    labels = [f"{bill.period.start:%m/%y}" for bill in bills]
    section_amounts = [
        (str(name), [bill.sum_lines(lines) for bill in bills]) for name, lines in bill_lines.BILL_SECTIONS
    ]

    # `unit_price` is None for a month with no consumption.
    price_series = [(_("What you pay"), [bill.unit_price for bill in bills])]
    if any(month.cap_saving for month in months):
        price_series.append((_("Without the cap"), [bill.unit_price for bill in uncapped_bills]))
    price_varies = len({price for _name, prices in price_series for price in prices} - {None}) > 1
    return {
        "months": months,
        "capped_months": [month for month in months if month.cap_saving],
        "bills_chart": charts.build_stacked_chart(_("Each month's bill, in euros"), labels, section_amounts),
        "bills_rows": [
            (month.name, [format_number(amounts[index], 2) for _name, amounts in section_amounts])
            for index, month in enumerate(months)
        ],
        "price_chart": price_varies
        and charts.build_line_chart(_("Your mean price before VAT, in €/kWh"), labels, price_series),
        "price_rows": [
            (month.name, [format_unit_price(prices[index], 5) for _name, prices in price_series])
            for index, month in enumerate(months)
        ],
    }


def _build_monthly_bill_row(bill: Bill, uncapped: Bill) -> MonthlyBillRow:
    saving = uncapped.total - bill.total
    return MonthlyBillRow(
        name=format_short_month(bill.period.start),
        kwh=format_number(bill.netting.imported.kwh if bill.netting else bill.kwh),
        netting=_build_netting_rows(bill.netting) if bill.netting else [],
        total=format_euros(bill.total),
        sections=bill_lines.build_bill_sections(bill),
        cap_saving=format_euros(saving) if saving else "",
        without_cap=format_euros(uncapped.total),
        is_estimated=PriceBasis.GAP in bill.price_bases,
    )


def _build_netting_rows(netting: Netting) -> list[tuple[str, str]]:
    rows = {
        _("Taken from the grid"): netting.imported.kwh,
        _("Sent to the grid"): netting.injected_kwh,
        _("Netted"): netting.netted_kwh,
        _("Charged by the supplier"): netting.net.kwh,
        _("Banked after this bill"): netting.banked_kwh,
    }
    return [(name, format_number(kwh)) for name, kwh in rows.items()]
