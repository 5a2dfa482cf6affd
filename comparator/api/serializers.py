"""Serialize comparison and bill check results as JSON, for the API and the `compare` command."""

from dataclasses import asdict
from datetime import date

from comparator.bills.forms import BillForm
from comparator.bills.messages import list_cause_messages
from comparator.bills.services import get_assumed_values, iter_bill_notes
from comparator.common.labels import describe_exclusion, format_program_name, localize_text
from comparator.comparison.messages.notes import format_notes
from comparator.comparison.messages.recommendation import describe_recommendation
from comparator.comparison.messages.risks import describe_cautions
from comparator.comparison.notes import Note, NoteCode
from comparator.comparison.results import ComparisonResult, ProgramResult
from tariffs.pricing.bill_check.evaluation import BillCheckResult
from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.domain.eligibility import Exclusion
from tariffs.pricing.domain.program import Program

from . import schemas
from .schemas import Json, dump_with_schema

# The notes that explain why a response has no saving, although the request named a program or a supplier.
NO_CURRENT_PROGRAM_CODES = (NoteCode.CURRENT_TOO_SMALL, NoteCode.CURRENT_NOT_GUESSED)


def serialize_comparison(comparison: ComparisonResult, assumed: dict[str, str]) -> Json:
    body = _serialize_request(comparison, comparison.age_note, assumed) | {
        "verdict": _serialize_recommendation(comparison),
        "results": list(map(_serialize_result, comparison.results)),
        "excluded": [
            {
                "program": exclusion.program.slug,
                "code": exclusion.code,
                "reason": describe_exclusion(comparison.snapshot, exclusion),
            }
            for exclusion in comparison.exclusions
        ],
    }
    if comparison.current:
        body["current_total"] = comparison.current.result.total
    return dump_with_schema(schemas.Comparison, body)


def serialize_estimate(comparison: ComparisonResult, result: ProgramResult, assumed: dict[str, str]) -> Json:
    body: Json = (
        _serialize_request(comparison, result.age_note, assumed)
        | _serialize_result(result)
        | {"bills": list(map(_serialize_monthly_bill, result.build_bills()))}
    )
    if reasons := comparison.list_exclusion_reasons(result.program):
        body["reason"] = describe_exclusion(comparison.snapshot, Exclusion(result.program, reasons[-1]))
    return dump_with_schema(schemas.Estimate, body)


def serialize_programs(programs: list[Program]) -> Json:
    rows = [
        _serialize_program_identity(program)
        | {
            "catalogue": program.catalogue,
            "customer": program.customer or None,
            "availability": program.availability,
            "last_seen_on_sale": program.last_seen_on_sale,
        }
        for program in programs
    ]
    return dump_with_schema(schemas.Programs, {"programs": rows})


def serialize_bill_check(form: BillForm, result: BillCheckResult, today: date) -> Json:
    body = _serialize_bill(result.bill) | {
        "assumed": get_assumed_values(form, result),
        "notes": format_notes(form.snapshot, iter_bill_notes(form.snapshot.market, result, today)),
        "price_checked": False,
    }
    if form.printed_bill.total is not None:
        body["difference"] = form.printed_bill.total - result.bill.total
    if evaluation := result.evaluation:
        body["causes"] = list_cause_messages(evaluation)
        body["differing"] = form.printed_bill.list_differing_charges(result.bill)
        if result.can_be_evaluated(today):
            body |= {
                "finding": evaluation.finding,
                "questions": [cause.code for cause in evaluation.questions],
                "unexplained": evaluation.error_amount,
                "price_checked": result.price_checked,
            }
    return dump_with_schema(schemas.CheckedBill, body)


def _serialize_request(comparison: ComparisonResult, age_note: Note, assumed: dict[str, str]) -> Json:
    request, notes = comparison.request, comparison.notes
    current_program_notes = [note for note in notes.anomalies if note.code in NO_CURRENT_PROGRAM_CODES]
    body: Json = {
        "catalogue": request.catalogue,
        "start": _format_iso_month(request.start),
        "years": request.years,
        "kwh": request.annual_kwh,
        "offers_as_of": comparison.offers_as_of,
        "assumed": assumed,
        "notes": format_notes(
            comparison.snapshot, [age_note, *current_program_notes, *notes.current, *notes.solar]
        ),
    }
    return body | {"exit_fee": comparison.current.exit_fee} if comparison.current else body


def _serialize_recommendation(comparison: ComparisonResult) -> Json | None:
    if not (recommendation := comparison.recommendation):
        return None
    return asdict(recommendation) | {
        "month": _format_iso_month(recommendation.month),
        "forfeited_kwh": recommendation.forfeited_kwh if comparison.request.net_metering else None,
        "text": str(describe_recommendation(comparison, recommendation)),
    }


def _serialize_bill(bill: Bill) -> Json:
    return {
        "first_day": bill.period.start,
        "last_day": bill.period.last_day,
        "days": bill.period.days,
        "total": bill.total,
        "supply": bill.supply,
        "regulated": bill.regulated,
        "taxes": bill.taxes,
        "lines": bill.lines,
        "rests_on": sorted(bill.price_bases),
        "estimates": sorted(bill.estimates),
    }


def _serialize_monthly_bill(bill: Bill) -> Json:
    if not (netting := bill.netting):
        return _serialize_bill(bill)
    kwh = {
        "taken": netting.imported.kwh,
        "injected": netting.injected_kwh,
        "netted": netting.netted_kwh,
        "charged": netting.net.kwh,
        "banked": netting.banked_kwh,
    }
    return _serialize_bill(bill) | {"net_metering": kwh}


def _format_iso_month(month: date | None) -> str | None:
    return f"{month:%Y-%m}" if month else None


def _serialize_program_identity(program: Program) -> Json:
    name, supplier = format_program_name(program), localize_text(program.supplier.name)
    return {"program": program.slug, "name": name, "supplier": supplier, "colour": program.colour}


def _serialize_result(result: ProgramResult) -> Json:
    body = _serialize_program_identity(result.program) | result.breakdown._asdict()
    body |= {
        "rank": result.rank,
        "seen_on": result.seen_on,
        "rests_on": sorted(result.price_bases),
        "warnings": describe_cautions(result),
    }
    if result.request.net_metering:
        body |= {"forfeited_kwh": result.forfeited_kwh, "banked_kwh": result.banked_kwh}
    if (saving := result.saving) is not None:
        low, high = result.saving_range
        body |= {"saving": saving, "saving_low": low, "saving_high": high}
        body["best_month_to_leave"] = _format_iso_month(result.best_switch_month)
    return body
