"""Summarizes an import: opened and closed offers, the largest price changes, and changed recommendations."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.catalogue import Snapshot, TypicalCustomer
from tariffs.changes.availability import is_on_sale
from tariffs.changes.diff import Change, Difference, diff_records, find_previous_row
from tariffs.changes.serialization import Record
from tariffs.changes.timeline import filter_published, format_announced_prices, get_end_date
from tariffs.models import AnnouncedPrice, Program
from tariffs.pricing.domain.codes import Register
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.ranking_impact import TypicalRecommendation, recommend_for_typical_customers

from .listings import filter_regular_rows, is_fixed_tier
from .planner import ImportReport

MAX_PRICE_CHANGES = 5  # applied separately to announced prices and to the others, which change less
DATED_CHILDREN = ("terms", "sale_periods")


class PriceKey(NamedTuple):
    """Identifies one price of a program."""

    is_standing: bool
    is_night: bool
    from_kwh: int
    is_discounted: bool


class ImportedPriceChange(NamedTuple):
    title: str
    key: PriceKey
    before: Decimal
    after: Decimal
    month: str  # the month of `before` if it is an announced price, and otherwise empty

    @property
    def percent(self) -> int:
        return round(100 * (self.after / self.before - 1))


class ImportSummary(NamedTuple):
    opened: list[str]  # program titles
    closed: list[str]
    price_changes: list[ImportedPriceChange]  # the largest of each offer on sale, descending
    changed: list[tuple[str, list[Difference]]]  # the title and differences of each stored program
    wholesale: list[Change]


class RecommendationChange(NamedTuple):
    """The recommendations for one typical customer. Each is None if there is no recommendation."""

    customer: TypicalCustomer
    before: TypicalRecommendation | None
    after: TypicalRecommendation | None
    if_acknowledged: TypicalRecommendation | None  # with every anomaly acknowledged


def summarize_import(report: ImportReport, month: date) -> ImportSummary:
    titles = {entry.slug: entry.title for entry in report.history + report.entries} | report.absent
    wholesale = [change for change in report.changes if change.record_type == "wholesale_price"]
    summary = ImportSummary([], [], [], [], wholesale)
    for change in sorted(report.changes, key=lambda change: titles.get(change.key, "")):
        if change.record_type != "program" or change.after is None:
            continue
        title, before, after = titles[change.key], change.before, change.after
        if is_on_sale(after) != bool(before and is_on_sale(before)) and change.key not in report.delisted:
            (summary.opened if is_on_sale(after) else summary.closed).append(title)
        if before and (differences := list_significant_differences(before, after, month)):
            summary.changed.append((title, differences))
            if is_on_sale(after) and (price_changes := list(_iter_price_changes(title, before, after))):
                summary.price_changes.append(max(price_changes, key=_compute_change_ratio))
    largest = sorted(summary.price_changes, key=_compute_change_ratio, reverse=True)
    announced = [price_change for price_change in largest if price_change.month][:MAX_PRICE_CHANGES]
    others = [price_change for price_change in largest if not price_change.month][:MAX_PRICE_CHANGES]
    return summary._replace(price_changes=sorted(announced + others, key=_compute_change_ratio, reverse=True))


def list_significant_differences(before: Record | None, after: Record, month: date) -> list[Difference]:
    """Diff the records from the month before `month` on, ignoring flags, the last-seen date and repeated prices."""
    since, old = add_months(month, -1).isoformat(), before or {}
    old_prices = old.get("announced", [])
    old = old | {name: _filter_ending_after(old.get(name, []), since) for name in DATED_CHILDREN}
    new: Record = after | {"last_seen_on_sale": old.get("last_seen_on_sale"), "flags": old.get("flags", [])}
    new["announced"] = [
        row
        for row in after.get("announced", [])
        if row in old_prices or (row["month"] >= since and not _is_repeated_price(row, old_prices))
    ]
    for name in DATED_CHILDREN:
        new[name] = _filter_ending_after(after.get(name, []), since)
        # Ignore history that only moves the start of the same terms or period earlier.
        if old[name] and new[name] and max(old[name][0]["valid_from"], new[name][0]["valid_from"]) <= since:
            new[name][0] = new[name][0] | {"valid_from": old[name][0]["valid_from"]}
    return list(diff_records(Program, before and old, new))


def _filter_ending_after(rows: list[Record], since: str) -> list[Record]:
    return [row for row in rows if get_end_date(row) > since]


def _is_repeated_price(price: Record, others: list[Record]) -> bool:
    previous = find_previous_row(AnnouncedPrice, price, others)
    return previous is not None and format_announced_prices(previous) == format_announced_prices(price)


def _compute_change_ratio(price_change: ImportedPriceChange) -> Decimal:
    return max(price_change.before, price_change.after) / min(price_change.before, price_change.after)


def _iter_price_changes(title: str, before: Record, after: Record) -> Iterator[ImportedPriceChange]:
    old_prices, new_prices = _collect_latest_prices(before), _collect_latest_prices(after)
    for key, (new_price, _month) in new_prices.items():
        old_price, month = old_prices.get(key, (None, ""))
        if new_price and old_price and new_price != old_price:
            yield ImportedPriceChange(title, key, old_price, new_price, month)


def _collect_latest_prices(program: Record) -> dict[PriceKey, tuple[Decimal, str]]:
    """Return the latest standing charges, fixed prices and announced prices. Only the last have a month."""
    latest_terms = next(reversed(filter_published(program.get("terms", []))), {})
    fixed = [tier for tier in filter_regular_rows(latest_terms.get("tiers", [])) if is_fixed_tier(tier)]
    rows = [(False, row) for row in filter_published(program.get("announced", [])) + fixed]
    rows += [(True, row) for row in filter_regular_rows(latest_terms.get("standing_charges", []))]
    prices = {}
    for is_standing, row in rows:
        key = PriceKey(is_standing, row.get("register") == Register.NIGHT, row.get("from_kwh", 0), False)
        price, month = row.get("price", 0), row.get("month", "")
        prices[key] = Decimal(price), month
        prices[key._replace(is_discounted=True)] = Decimal(row.get("discounted_price") or price), month
    return prices


def compare_recommendations(
    before: Snapshot | None,
    after: Snapshot | None,
    all_acknowledged: Snapshot | None,
    customer: str,
    today: date,
) -> list[RecommendationChange]:
    """Return the recommendation in each snapshot for every typical customer of the type `customer`."""
    if not (before and after and all_acknowledged):
        return []
    snapshots = (before, after, all_acknowledged)
    distinct = {snapshot.token: snapshot for snapshot in snapshots}
    recommendations = {
        token: recommend_for_typical_customers(snapshot, today) for token, snapshot in distinct.items()
    }
    return [
        RecommendationChange(typical, *(recommendations[snapshot.token].get(slug) for snapshot in snapshots))
        for slug, typical in before.typical_customers.items()
        if typical.customer == customer
    ]
