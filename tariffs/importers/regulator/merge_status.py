"""Merges a row's availability and problems into a program record, as sale periods and flags."""

from tariffs.changes.availability import is_on_sale, set_sale_interval
from tariffs.changes.serialization import Record, compute_digest
from tariffs.changes.timeline import OPEN_END, get_end_date
from tariffs.models import Flag, Program

from .cell_parsers import is_closure_note
from .listings import ImportMonth, differs_from_listing, get_listing, is_listed_after
from .offers import RegulatorOffer, RowProblem

type FlagIndex = dict[tuple[str, str], Record]  # by code and digest


def is_reported_on_sale(program: Record, offer: RegulatorOffer, month: ImportMonth) -> bool:
    """Return the availability to report: today's for the current month, and otherwise that in `month`."""
    if _is_current_month(program, month):
        return is_on_sale(program)
    if offer.on_sale is not None:
        return offer.on_sale
    return bool(_list_sale_periods(program, month))


def merge_availability(
    program: Record, offer: RegulatorOffer, month: ImportMonth, sale_override: bool | None, all_on_sale: bool
) -> None:
    """Open or close the offer. `sale_override` takes precedence, then `offer.on_sale`, then `all_on_sale`."""
    on_sale = offer.on_sale if sale_override is None else sale_override
    # `all_on_sale` does not reopen an offer with a known closing date.
    has_closing_date = program.get("availability") == Program.Availability.CLOSED and program.get(
        "on_sale_until"
    )
    if on_sale is None and all_on_sale and not has_closing_date:
        on_sale = True
    if _is_delisted(program):
        if _is_older_than_delisting(program, month):
            if sale_override is None and _is_current_month(program, month):
                return
        elif on_sale is None and _is_current_month(program, month):
            on_sale = True  # it left the ranking only for lack of a row
    if on_sale is None:
        return
    if is_on_sale(program) and not program.get("sale_periods"):
        # An offer on sale with no sale period gets one that starts at its latest listing.
        latest_month = max((listing["month"] for listing in program.get("listings", [])), default=month.end)
        _set_period(program, latest_month, program.get("on_sale_until") or OPEN_END, on_sale=True)
    if _is_current_month(program, month):
        if on_sale:
            _open_offer(program, month)
        else:
            _close_offer(program, offer, month)
    elif not month.saved_on or is_listed_after(program, month.start):
        _merge_older_month(program, month, on_sale)
    # The remaining case is a page's past month that is still the offer's latest row.
    elif on_sale:
        _merge_older_month(program, month, on_sale)
        program["last_seen_on_sale"] = max(month.seen, program.get("last_seen_on_sale", ""))
    else:
        _close_offer(program, offer, month)


def _is_delisted(program: Record) -> bool:
    """Return whether `program` was on sale in its latest listing, and `mark_absent` has ended its sale since."""
    latest_month = max((listing["month"] for listing in program.get("listings", [])), default="")
    return (
        program.get("availability") == Program.Availability.UNKNOWN
        and bool(program.get("sale_periods"))
        and program.get("last_seen_on_sale", "") >= latest_month
    )


def _is_older_than_delisting(program: Record, month: ImportMonth) -> bool:
    delisted_on = get_end_date(program["sale_periods"][-1])
    return delisted_on != OPEN_END and (month.end <= delisted_on or month.seen < delisted_on)


def is_availability_outdated(program: Record, month: ImportMonth, on_sale: bool | None) -> bool:
    """Return whether the opposite of `on_sale` was observed after the file was saved, or after a past `month`."""
    if on_sale is None or is_listed_after(program, month.start):
        return False
    if on_sale:
        closed_on = program.get("on_sale_until") or ""
        return not (is_on_sale(program) or month.is_past) and closed_on > month.seen
    last_seen = program.get("last_seen_on_sale", "")
    is_seen_after_month = last_seen >= month.end and (month.is_past or month.seen < month.end)
    return is_on_sale(program) and (last_seen > month.saved_on or is_seen_after_month)


def is_overridden_by_staff(program: Record, month: ImportMonth, on_sale: bool | None) -> bool:
    """Return whether staff set the opposite of `on_sale` after importing `month`, or closed it on `month.seen`."""
    if on_sale is None or on_sale == is_on_sale(program) or is_listed_after(program, month.start):
        return False
    imported_on_sale = get_listing(program, month.start).get("on_sale")
    if imported_on_sale is None:
        return on_sale and not month.is_past and program.get("on_sale_until") == month.seen
    return imported_on_sale == on_sale


def _is_current_month(program: Record, month: ImportMonth) -> bool:
    return not (month.is_past or is_listed_after(program, month.start))


def _open_offer(program: Record, month: ImportMonth) -> None:
    if not is_on_sale(program):
        program.update(availability=Program.Availability.ON_SALE, on_sale_until=None)
    program["last_seen_on_sale"] = max(month.seen, program.get("last_seen_on_sale", ""))
    periods = _list_sale_periods(program, month)
    start = periods[0]["valid_from"] if periods else month.start
    _set_period(program, start, program.get("on_sale_until") or OPEN_END, on_sale=True)


def _close_offer(program: Record, offer: RegulatorOffer, month: ImportMonth) -> None:
    was_on_sale, last_seen = is_on_sale(program), program.get("last_seen_on_sale", "")
    if was_on_sale and not is_closure_note(offer.row.notes):
        program["on_sale_until"] = max(month.seen, last_seen)
    if was_on_sale or offer.is_closed:
        program["availability"] = Program.Availability.CLOSED
    if was_on_sale:
        closed_on = max(month.seen, last_seen) if last_seen >= month.start else month.start
        _set_period(program, closed_on, OPEN_END, on_sale=False)


def _merge_older_month(program: Record, month: ImportMonth, on_sale: bool) -> None:
    """Set the availability for `month` alone, unless a period starts or ends within it, which is more precise."""
    if get_listing(program, month.start).get("on_sale") == on_sale:
        return  # already imported, and staff may have corrected it since
    boundaries = [
        boundary
        for period in _list_sale_periods(program, month)
        for boundary in (period["valid_from"], get_end_date(period))
    ]
    if any(month.start < boundary < month.end for boundary in boundaries):
        return
    _set_period(program, month.start, month.end, on_sale=on_sale)


def _list_sale_periods(program: Record, month: ImportMonth) -> list[Record]:
    return [
        period
        for period in program.get("sale_periods", [])
        if period["valid_from"] < month.end and month.start < get_end_date(period)
    ]


def _set_period(program: Record, start: str, end: str, *, on_sale: bool) -> None:
    program["sale_periods"] = set_sale_interval(program.get("sale_periods", []), start, end, on_sale=on_sale)


def merge_flags(program: Record, offer: RegulatorOffer, month: ImportMonth) -> None:
    """Store `offer.problems` as flags. A past month raises none, so that it cannot block the current offer."""
    flags = {(flag["code"], flag["digest"]): flag for flag in program.get("flags", [])}
    if differs_from_listing(program, offer, month):
        flags = {key: flag for key, flag in flags.items() if not _is_anomaly_flag(flag, month.start)}
    if accepts_flags(program, month):
        flags = _replace_problem_flags(flags, offer, month.start)
    offer.problems = [problem for problem in offer.problems if not _is_resolved(problem, flags)]
    program["flags"] = list(flags.values())


def accepts_flags(program: Record, month: ImportMonth) -> bool:
    """Return whether the problems of `month` become flags, which only the program's latest month does."""
    has_later_flag = any(flag["month"] > month.start for flag in program.get("flags", []))
    return not (month.is_past or has_later_flag or is_listed_after(program, month.start))


def is_quarantined_for(program: Record, month: ImportMonth) -> bool:
    """Return whether `program` has an unresolved anomaly flag for `month`."""
    return any(
        _is_anomaly_flag(flag, month.start) and not flag.get("resolved") for flag in program.get("flags", [])
    )


def _is_anomaly_flag(flag: Record, month_start: str) -> bool:
    return flag["code"] == Flag.Code.DOUBT and flag["month"] == month_start


def _build_flag_key(problem: RowProblem) -> tuple[str, str]:
    return str(problem.code), compute_digest([problem.column, problem.text])


def _is_resolved(problem: RowProblem, flags: FlagIndex) -> bool:
    """Return whether `problem` is a warning that staff resolved. An error is reported on every import."""
    return problem.code in Flag.WARNINGS and flags.get(_build_flag_key(problem), {}).get("resolved", False)


def _replace_problem_flags(stored_flags: FlagIndex, offer: RegulatorOffer, month_start: str) -> FlagIndex:
    """Return `stored_flags` without the expired ones, and with a flag for each of `offer.problems`."""
    flags = {key: flag for key, flag in stored_flags.items() if not _has_expired(flag, month_start)}
    for problem in offer.problems:
        key = _build_flag_key(problem)
        new_flag = {"code": key[0], "digest": key[1], "detail": problem.detail}
        flags[key] = {**stored_flags.get(key, new_flag), "month": month_start}
    return flags


def _has_expired(flag: Record, month_start: str) -> bool:
    """A conflict or an anomaly lasts until staff resolve it, since the same row does not raise it again."""
    if flag["code"] in (Flag.Code.CONFLICT, Flag.Code.DOUBT):
        return flag.get("resolved", False) and flag["month"] < month_start
    return flag["code"] not in (Flag.Code.NOTE, *Flag.NOTE_REVIEWS)
