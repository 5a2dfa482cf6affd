"""Operations on a program's dated records: terms and announced prices.

Dates are ISO strings, and ranges exclude their end. A timeline is a list of published terms sorted by date.
"""

from decimal import Decimal
from operator import itemgetter

from tariffs.formatting.numbers import format_number
from tariffs.models import PublicationState, Terms

from .serialization import Record, normalize_record

OPEN_END = "9999"  # sorts after every date
TERMS_METADATA_FIELDS = ("valid_from", "valid_until", "state", "copied_from")


def filter_published(rows: list[Record]) -> list[Record]:
    return [row for row in rows if row.get("state") == PublicationState.PUBLISHED]


def filter_drafts(rows: list[Record]) -> list[Record]:
    return [row for row in rows if row.get("state") != PublicationState.PUBLISHED]


def get_end_date(row: Record) -> str:
    return row.get("valid_until", OPEN_END)


def find_row_in_force(timeline: list[Record], day: str) -> Record | None:
    return next((row for row in timeline if row["valid_from"] <= day < get_end_date(row)), None)


def extract_rates(terms: Record | None) -> Record | None:
    """Return `terms` without `TERMS_METADATA_FIELDS`."""
    if terms is None:
        return None
    return {name: value for name, value in terms.items() if name not in TERMS_METADATA_FIELDS}


def with_validity(terms: Record, start: str, end: str) -> Record:
    """Return `terms` as a published record, valid from `start` until `end`."""
    dates = {"valid_from": start, "valid_until": None if end == OPEN_END else end}
    return normalize_record(Terms, {**terms, **dates, "state": PublicationState.PUBLISHED})


def splice_terms(timeline: list[Record], terms: Record, start: str, end: str) -> list[Record]:
    """Return `timeline` with `terms` valid from `start` until `end`, trimming the terms that overlap."""
    segments = [(terms, start, end)]
    for old in timeline:
        segments.append((old, old["valid_from"], min(get_end_date(old), start)))  # before `start`
        segments.append((old, max(old["valid_from"], end), get_end_date(old)))  # after `end`
    result = [
        with_validity(rates, valid_from, valid_until)
        for rates, valid_from, valid_until in segments
        if valid_from < valid_until
    ]
    return sorted(result, key=itemgetter("valid_from"))


def merge_adjacent_terms(timeline: list[Record]) -> list[Record]:
    """Return `timeline` with adjacent terms merged where their rates are equal."""
    result: list[Record] = []
    for terms in timeline:
        if result and get_end_date(result[-1]) == terms["valid_from"]:
            start, end = result[-1]["valid_from"], get_end_date(terms)
            if with_validity(result[-1], start, end) == with_validity(terms, start, end):
                result[-1] = with_validity(terms, start, end)
                continue
        result.append(terms)
    return result


def has_kwh_overlap(first: Record, second: Record) -> bool:
    """Return whether two announced prices have the same month and register, and overlapping kWh ranges."""
    if first["month"] != second["month"] or first.get("register") != second.get("register"):
        return False
    start = max(first.get("from_kwh", 0), second.get("from_kwh", 0))
    return all(start < price["to_kwh"] for price in (first, second) if "to_kwh" in price)


def format_announced_prices(row: Record) -> str:
    """Format the price and any discounted price of `row`, as in "0.2 / 0.15"."""
    return " / ".join(
        format_number(Decimal(row[name])) for name in ("price", "discounted_price") if name in row
    )
