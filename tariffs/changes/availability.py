"""Opens and closes programs, keeping their sale periods consistent. The functions return new records."""

from datetime import date

from tariffs.models import Program

from .serialization import Record, normalize_record
from .timeline import OPEN_END, filter_published, get_end_date

# The fields that determine whether a program is on sale today. They merge as one group.
SALE_FIELDS = ("availability", "on_sale_until", "last_seen_on_sale")


def is_on_sale(program: Record) -> bool:
    return program.get("availability", Program.Availability.ON_SALE) == Program.Availability.ON_SALE


def set_sale_interval(periods: list[Record], start: str, end: str, *, on_sale: bool) -> list[Record]:
    """Return `periods` with [`start`, `end`) added if `on_sale`, or else removed. Adjacent periods merge."""
    if start >= end:
        return periods
    intervals = [(start, end)] if on_sale else []
    for period in periods:
        intervals.append((period["valid_from"], min(get_end_date(period), start)))
        intervals.append((max(period["valid_from"], end), get_end_date(period)))
    result: list[Record] = []
    for valid_from, valid_until in sorted(intervals):
        if valid_from >= valid_until:
            continue
        if result and get_end_date(result[-1]) == valid_from:
            valid_from = result.pop()["valid_from"]
        result.append(
            {"valid_from": valid_from}
            if valid_until == OPEN_END
            else {"valid_from": valid_from, "valid_until": valid_until}
        )
    return result


def sync_sale_periods(program: Record, today: date, *, was_on_sale: bool) -> Record:
    """Return `program` with its last sale period opened, closed or moved to match its availability."""
    periods = program.get("sale_periods", [])
    closing_date = program.get("on_sale_until") or OPEN_END
    if was_on_sale and not periods:
        # A program with no periods counts as on sale since its first rates.
        if is_on_sale(program):
            return program
        periods = [
            {"valid_from": terms["valid_from"]} for terms in filter_published(program.get("terms", []))[:1]
        ]
    if is_on_sale(program):
        # A ranking tests the first day of a month, so the period starts on the first of that month.
        last_seen = date.fromisoformat(program.get("last_seen_on_sale") or today.isoformat())
        periods = set_sale_interval(periods, last_seen.replace(day=1).isoformat(), closing_date, on_sale=True)
    else:
        closing_date = min(closing_date, today.isoformat())
    return {**program, "sale_periods": set_sale_interval(periods, closing_date, OPEN_END, on_sale=False)}


def reconcile_sale_periods(current: Record, target: Record, today: date) -> Record:
    """Return `target` with sale periods that match its availability. A merge handles them separately."""
    sale_changed = any(current.get(name) != target.get(name) for name in SALE_FIELDS)
    if sale_changed and target.get("sale_periods") and target["sale_periods"] == current.get("sale_periods"):
        return normalize_record(Program, sync_sale_periods(target, today, was_on_sale=is_on_sale(current)))
    return target


def mark_on_sale(program: Record, today: date) -> Record:
    sale_fields = {"availability": Program.Availability.ON_SALE, "last_seen_on_sale": today.isoformat()}
    return apply_availability_change(program, _clear_past_closing_date(program | sale_fields, today), today)


def mark_closed(program: Record, today: date) -> Record:
    return apply_availability_change(program, program | {"availability": Program.Availability.CLOSED}, today)


def mark_absent(program: Record, month_start: date, seen_on: date) -> Record:
    """Return `program` as not known to be on sale, because the complete table of a month lacks it."""
    was_seen_in_month = program.get("last_seen_on_sale", "") >= month_start.isoformat()
    unknown = program | {"availability": Program.Availability.UNKNOWN}
    return sync_sale_periods(unknown, seen_on if was_seen_in_month else month_start, was_on_sale=True)


def mark_withdrawn(program: Record, today: date) -> Record:
    return program | {"state": Program.State.WITHDRAWN}


def apply_availability_change(before: Record, after: Record, today: date) -> Record:
    """Return `after` with `on_sale_until` and its sale periods updated for the change from `before`."""
    day = today.isoformat()
    if is_on_sale(after) and not is_on_sale(before):
        after = _clear_past_closing_date(after, today) | {"last_seen_on_sale": day}
    elif is_on_sale(before) and after.get("availability") == Program.Availability.CLOSED:
        after = after | {"on_sale_until": min(after.get("on_sale_until") or OPEN_END, day)}
    return sync_sale_periods(after, today, was_on_sale=is_on_sale(before))


def _clear_past_closing_date(program: Record, today: date) -> Record:
    """Clear `on_sale_until` unless it is after `today`, since it would keep the program closed."""
    if (program.get("on_sale_until") or OPEN_END) <= today.isoformat():
        return program | {"on_sale_until": None}
    return program
