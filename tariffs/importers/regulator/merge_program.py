"""Merges all of a file's rows for one program into its record, oldest month first."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date

from django.utils.translation import gettext as _

from tariffs.changes.availability import is_on_sale
from tariffs.changes.serialization import Record, compute_digest
from tariffs.changes.timeline import filter_published
from tariffs.models import Flag

from .listings import (
    ImportMonth,
    compute_row_digests,
    differs_from_listing,
    filter_regular_rows,
    get_listing,
    has_stored_row,
    is_listed_after,
    store_listing,
    update_listing,
)
from .merge_prices import merge_late_prices, merge_offer_prices
from .merge_status import (
    accepts_flags,
    is_availability_outdated,
    is_overridden_by_staff,
    is_quarantined_for,
    is_reported_on_sale,
    merge_availability,
    merge_flags,
)
from .offers import REWRITTEN, RegulatorOffer, RegulatorRow, RowProblem
from .row_parser import build_offer

type MonthRows = Mapping[ImportMonth, list[RegulatorRow]]  # oldest first; a month can have duplicate rows


@dataclass
class MergedProgram:
    """A program record after the merge, and the data for the import report."""

    program: Record
    latest_offer: RegulatorOffer | None = None  # None if the program is not imported at all
    on_sale: bool = False  # after merging `latest_offer`
    is_overridden: bool = False  # staff's availability took precedence over `latest_offer`
    note: tuple[str, str] | None = None  # the latest note that may raise flags, and its month
    problems: list[tuple[ImportMonth, RowProblem]] = field(default_factory=list)
    anomalies: list[tuple[ImportMonth, str]] = field(default_factory=list)
    months_added: list[str] = field(default_factory=list)
    late_price_count: int = 0


def merge_program_rows(
    stored: Record,
    rows: MonthRows,
    *,
    is_new: bool,
    replaces_rows: bool,
    sale_override: bool | None,
    all_on_sale: bool,
    excluded_months: Collection[str],
) -> MergedProgram:
    """Merge `rows` into a copy of `stored`, without the prices of `excluded_months`.

    `sale_override` is the availability that staff selected. It applies to the latest month only.
    """
    merged = MergedProgram(deepcopy(stored))
    program, last_month = merged.program, list(rows)[-1]
    colour = "" if is_new else _get_confirmed_colour(stored)
    # A new program takes its colour from its latest row.
    earlier_colour = colour or rows[last_month][0].colour
    for month, month_rows in rows.items():
        is_last = month is last_month
        offer = _build_month_offer(program, month_rows, month, colour if is_last else earlier_colour)
        program["colour"] = offer.colour
        is_final = not replaces_rows and _is_stored_row_final(program, month)
        if month.saved_on and is_availability_outdated(program, month, offer.on_sale):
            offer.on_sale = None
        is_overridden = bool(month.saved_on) and is_overridden_by_staff(program, month, offer.on_sale)
        # Even a final month sets the availability, if no later month does.
        sets_availability = (
            is_last and not is_listed_after(program, month.start) and (offer.is_closed or not month.is_past)
        )

        if offer.has_errors and not accepts_flags(program, month):
            offer.terms = None  # no flag would hide the invalid prices from customers
        _exclude_anomalous_prices(
            program, offer, month, month.start in excluded_months, persist=not replaces_rows
        )
        (_keep_stored_row if is_final else _apply_row)(merged, offer, month)
        if (is_last and sale_override is not None) or (
            not is_overridden and (sets_availability or not is_final)
        ):
            merge_availability(program, offer, month, sale_override if is_last else None, all_on_sale)
        if not is_final:
            store_listing(program, offer, month)  # last: the steps above read the previous listing

        merged.latest_offer, merged.is_overridden = offer, is_overridden and not month.is_past
        merged.on_sale = is_reported_on_sale(program, offer, month)
    if is_new and last_month.is_past and not program.get("terms"):
        merged.latest_offer = None  # it has no terms, and no flag would prompt staff to add them
    return merged


def _exclude_anomalous_prices(
    program: Record, offer: RegulatorOffer, month: ImportMonth, is_excluded: bool, *, persist: bool
) -> None:
    """Clear `offer.terms` if excluded. With `persist`, later imports exclude the same prices, anomalous or not."""
    excluded_digest = get_listing(program, month.start).get("left_out_digest") if persist else None
    if offer.terms is None or not (is_excluded or excluded_digest):
        return
    digest = compute_digest(compute_row_digests(offer, offer.terms))
    if is_excluded or digest == excluded_digest:
        offer.terms = None
        if persist:
            update_listing(program, month, {"left_out_digest": digest})


def _apply_row(merged: MergedProgram, offer: RegulatorOffer, month: ImportMonth) -> None:
    program = merged.program
    if offer.terms is not None and not has_stored_row(program, month):
        merged.months_added.append(month.start)
    before = (
        deepcopy([program.get("terms", []), program.get("announced", [])]) if offer.anomaly_messages else None
    )
    merge_offer_prices(program, offer, month)
    merge_flags(program, offer, month)
    if accepts_flags(program, month) and "notes" not in offer.row.error_columns:
        merged.note = offer.row.notes, month.start
    merged.problems += [(month, problem) for problem in offer.problems]
    if before and before != [program.get("terms", []), program.get("announced", [])]:
        merged.anomalies += [(month, message) for message in offer.anomaly_messages]


def _keep_stored_row(merged: MergedProgram, offer: RegulatorOffer, month: ImportMonth) -> None:
    """Keep the stored data of `month`, and add only the announced prices that it lacks."""
    is_recent = month.end[:7] >= month.saved_on[:7]  # older months change too often to report
    if merge_late_prices(merged.program, offer, month):
        merged.late_price_count += 1
    elif is_recent and offer.is_priced and differs_from_listing(merged.program, offer, month):
        cell = offer.row.cells["price"]
        merged.problems.append((month, RowProblem(offer.row.number, "price", REWRITTEN, cell)))


def _is_stored_row_final(program: Record, month: ImportMonth) -> bool:
    """Return whether `month` is stored and not quarantined, and is past or newer than the file."""
    if not has_stored_row(program, month) or is_quarantined_for(program, month):
        return False
    last_known = program.get("last_seen_on_sale") if is_on_sale(program) else program.get("on_sale_until")
    return month.is_past or is_listed_after(program, month.start) or (last_known or "") > month.saved_on


def _get_confirmed_colour(program: Record) -> str:
    """Return the stored colour, or "" while an unresolved `NO_COLOUR` flag marks it as a placeholder."""
    flags = program.get("flags", [])
    is_placeholder = any(flag["code"] == Flag.Code.NO_COLOUR and not flag.get("resolved") for flag in flags)
    return "" if is_placeholder else program["colour"]


def _build_month_offer(
    program: Record, rows: list[RegulatorRow], month: ImportMonth, colour: str
) -> RegulatorOffer:
    offer, *others = (build_offer(row, date.fromisoformat(month.start), colour) for row in rows)
    for other in others:
        offer = _resolve_duplicate(offer, other)
    if offer.terms is not None and offer.row.tier_type_unknown:
        _infer_tier_type(program, offer, offer.terms, month)
    return offer


def _resolve_duplicate(first: RegulatorOffer, second: RegulatorOffer) -> RegulatorOffer:
    """Choose between two rows of one name and month. An open offer takes precedence over a closed one."""
    kept, other = first, second
    if first.is_closed and not second.is_closed:
        kept, other = second, first
    has_same_prices = kept.terms == other.terms and kept.announced == other.announced
    kept_notes, other_notes = kept.row.notes, other.row.notes
    if not has_same_prices and kept.is_closed == other.is_closed:
        kept.problems.append(RowProblem(other.row.number, "program", Flag.Code.REPEATED, other.row.program))
    elif other_notes not in kept_notes and not other.is_closed:
        joined = ". ".join(filter(None, [kept_notes.rstrip("."), other_notes]))
        kept.row = replace(kept.row, notes=joined, cells=kept.row.cells | {"notes": joined})
    return kept


def _infer_tier_type(program: Record, offer: RegulatorOffer, offer_terms: Record, month: ImportMonth) -> None:
    """Set `all_units` from the stored tiered terms, since the page does not state it. Warn if there are none."""
    tiered = [
        terms
        for terms in filter_published(program.get("terms", []))
        if any(tier.get("to_kwh") for tier in filter_regular_rows(terms["tiers"]))
    ]
    if tiered:
        started = [terms for terms in tiered if terms["valid_from"] < month.end]
        if (started[-1] if started else tiered[0]).get("all_units"):
            offer_terms["all_units"] = True
    else:
        note = _(
            "We assume that each tier's price covers only its own kWh. The page does not say: check it with "
            "the supplier."
        )
        offer.add_problem("price", Flag.Code.NOTE, note)
