"""A three-way merge of records, for undo, revert, publishing drafts and seed data upgrades.

It applies the change from `old` to `new` to a `current` record that may differ from `old`. The record is
split into groups of related fields. A group that only one side changed takes the value of that side. A group
that the two sides changed differently is a conflict.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import combinations, pairwise
from typing import Any

from tariffs.models import Program, Terms
from tariffs.pricing.domain.codes import Register

from .availability import SALE_FIELDS, is_on_sale, set_sale_interval
from .serialization import ModelClass, Record, get_child_models, index_by_key, normalize_record
from .timeline import (
    OPEN_END,
    extract_rates,
    filter_drafts,
    filter_published,
    find_row_in_force,
    get_end_date,
    has_kwh_overlap,
    with_validity,
)

# Fields of the terms that must merge together with certain child rows, and the name of their group.
MERGE_GROUP_BY_TERMS_FIELD = {
    "all_units": "day prices",
    "energy_discount_needs": "day prices",
    "band_lower": "day prices",
    "band_upper": "day prices",
    "standing_discount_needs": "standing charges",
    "low_load_factor": "power_charge",
    "low_load_power_charge": "power_charge",
    # One promotion can be entered in several ways, and must not be counted twice.
    "credits": "offers",
    "percent_discount": "offers",
    "percent_discount_needs": "offers",
}


class ThreeWayMerge:
    """Merges records. A conflict sets `has_conflict`; `current` wins it, or `new` with `prefer_new`."""

    def __init__(self, *, prefer_new: bool = False) -> None:
        self.prefer_new = prefer_new
        self.has_conflict = False

    def merge_record(self, model: ModelClass, old: Record, new: Record, current: Record) -> Record:
        if current == old or new == old:
            return self._merge_value(old, new, current)
        if model is Program:
            return normalize_record(Program, self._merge_program(old, new, current))
        if model.record_key in (("slug",), ()):
            return normalize_record(model, self._merge_by_group(_split_by_field, old, new, current))
        return self._merge_value(old, new, current)  # a value, its status and its source are one group

    def merge_terms(self, old: Record | None, new: Record | None, current: Record | None) -> Record | None:
        """Merge the rates of one set of terms. The arguments have no dates or state."""
        if old is None or new is None or current is None:
            return self._merge_value(old, new, current)
        return normalize_record(Terms, self._merge_by_group(_split_terms_fields, old, new, current))

    def _merge_value(self, old: Any, new: Any, current: Any) -> Any:
        if new in (old, current):
            return current
        if current == old:
            return new
        self.has_conflict = True
        return new if self.prefer_new else current

    def _merge_by_key(self, old: Record, new: Record, current: Record) -> list[Any]:
        merged = (
            self._merge_value(old.get(key), new.get(key), current.get(key)) for key in old | new | current
        )
        return [value for value in merged if value is not None]

    def _merge_by_group(
        self, split: Callable[[Record], Record], old: Record, new: Record, current: Record
    ) -> Record:
        result: Record = {}
        for group in self._merge_by_key(split(old), split(new), split(current)):
            for name, value in group.items():
                result[name] = result.get(name, []) + value if isinstance(value, list) else value
        return result

    def _merge_program(self, old: Record, new: Record, current: Record) -> Record:
        def map_sides(select: Callable[[Record], Any]) -> list[Any]:
            return [select(program) for program in (old, new, current)]

        result = self._merge_by_group(_split_program_fields, old, new, current)
        result["terms"] = self._merge_timeline(*map_sides(_list_published_terms))
        result["terms"] += self._merge_by_key(*map_sides(_index_draft_terms))
        result["announced"] = self._merge_announced_prices(*map_sides(_group_prices_by_month))
        result |= self._merge_sale_fields(*map_sides(_select_sale_fields))
        # The remaining fields hold what imports observed and no prices, so a conflict is not reported.
        unreported = ThreeWayMerge(prefer_new=self.prefer_new)
        result["other_names"] = "\n".join(unreported._merge_by_key(*map_sides(_index_other_names)))
        result["sale_periods"] = unreported._merge_sale_periods(
            *map_sides(lambda program: program.get("sale_periods", []))
        )
        for name in ("listings", "flags"):
            result[name] = unreported._merge_by_key(*map_sides(partial(_index_child_rows, name)))
        return result

    def _merge_sale_fields(self, old: Record, new: Record, current: Record) -> Record:
        """Merge `SALE_FIELDS` as one group, reporting a conflict only if a change of availability is lost.

        Every import moves `last_seen_on_sale`, so a difference in that field alone is not a conflict.
        """
        merged = ThreeWayMerge(prefer_new=self.prefer_new)._merge_value(old, new, current)
        if {_get_sale_end(new), _get_sale_end(current)} - {_get_sale_end(old), _get_sale_end(merged)}:
            self.has_conflict = True
        return merged

    def _merge_timeline(self, old: list[Record], new: list[Record], current: list[Record]) -> list[Record]:
        """Merge published terms by date interval, since the sides may change on different dates."""
        result: list[Record] = []
        for start, end in _split_into_intervals(old, new, current):
            rates = self.merge_terms(
                *(extract_rates(find_row_in_force(terms, start)) for terms in (old, new, current))
            )
            if rates is None:
                continue
            is_continuation = (
                result and get_end_date(result[-1]) == start and extract_rates(result[-1]) == rates
            )
            if is_continuation and not self._merge_value(
                *(_has_start_on(terms, start) for terms in (old, new, current))
            ):
                start = result.pop()["valid_from"]
            result.append(with_validity(rates, start, end))
        return result

    def _merge_sale_periods(
        self, old: list[Record], new: list[Record], current: list[Record]
    ) -> list[Record]:
        result: list[Record] = []
        for start, end in _split_into_intervals(old, new, current):
            if self._merge_value(
                *(bool(find_row_in_force(periods, start)) for periods in (old, new, current))
            ):
                result = set_sale_interval(result, start, end, on_sale=True)
        return result

    def _merge_announced_prices(self, old: Record, new: Record, current: Record) -> list[Record]:
        """Merge announced prices by month and register, or by whole month if `current` deleted it."""
        result = []
        for month in old | new | current:
            sides = [prices.get(month, {}) for prices in (old, new, current)]
            if month in old and month not in current:
                result += self._merge_value(*sides).values()
                continue
            for register in dict.fromkeys(row.get("register") for side in sides for row in side.values()):
                result += self._merge_announced_tiers(
                    *(_filter_by_register(side, register) for side in sides)
                )
        return result

    def _merge_announced_tiers(self, old: Record, new: Record, current: Record) -> list[Record]:
        """Merge a tier's limit and prices separately: one side may split it while the other corrects it."""
        rows = []
        for key in old | new | current:
            if key in old and key in new and key in current:
                rows.append(self._merge_by_group(_split_limit_from_prices, old[key], new[key], current[key]))
            elif row := self._merge_value(old.get(key), new.get(key), current.get(key)):
                rows.append(row)
        if any(has_kwh_overlap(first, second) for first, second in combinations(rows, 2)):
            return list(self._merge_value(old, new, current).values())
        return rows


def _split_by_field(record: Record) -> Record:
    return {name: {name: value} for name, value in record.items()}


def _split_program_fields(program: Record) -> Record:
    excluded = (*Program.record_children, *SALE_FIELDS, "other_names")
    return {name: group for name, group in _split_by_field(program).items() if name not in excluded}


def _select_sale_fields(program: Record) -> Record:
    return {name: program[name] for name in SALE_FIELDS if name in program}


def _get_sale_end(program: Record) -> str | None:
    """Return the date until which `program` is on sale, or None if it is not on sale."""
    return program.get("on_sale_until", OPEN_END) if is_on_sale(program) else None


def _index_other_names(program: Record) -> Record:
    return {line: line for line in program.get("other_names", "").splitlines()}


def _index_child_rows(name: str, program: Record) -> Record:
    return index_by_key(get_child_models(Program)[name], program.get(name, []))


def _list_published_terms(program: Record) -> list[Record]:
    return filter_published(program.get("terms", []))


def _index_draft_terms(program: Record) -> Record:
    return index_by_key(Terms, filter_drafts(program.get("terms", [])))


def _group_prices_by_month(program: Record) -> Record:
    months: Record = defaultdict(dict)
    for key, price in _index_child_rows("announced", program).items():
        months[f"{price['month']} {price.get('state')}"][key] = price
    return dict(months)


def _filter_by_register(prices: Record, register: str | None) -> Record:
    return {key: price for key, price in prices.items() if price.get("register") == register}


def _split_limit_from_prices(price: Record) -> Record:
    limit = {"to_kwh": price["to_kwh"]} if "to_kwh" in price else {}
    return {"limit": limit, "prices": {name: value for name, value in price.items() if name not in limit}}


def _split_terms_fields(terms: Record) -> Record:
    groups: Record = defaultdict(dict)
    for name, value in terms.items():
        if name not in ("tiers", "standing_charges"):
            groups[MERGE_GROUP_BY_TERMS_FIELD.get(name, name)][name] = value
            continue
        for row in value:
            if row.get("from_month"):
                group_name = "offers"
            elif name == "standing_charges":
                group_name = "standing charges"
            else:
                group_name = "night prices" if row.get("register") == Register.NIGHT else "day prices"
            groups[group_name].setdefault(name, []).append(row)
    return dict(groups)


def _split_into_intervals(*timelines: list[Record]) -> list[tuple[str, str]]:
    """Return the (start, end) intervals within which none of `timelines` changes."""
    boundaries = {OPEN_END}
    for timeline in timelines:
        for row in timeline:
            boundaries.update((row["valid_from"], get_end_date(row)))
    return list(pairwise(sorted(boundaries)))


def _has_start_on(timeline: list[Record], day: str) -> bool:
    return any(terms["valid_from"] == day for terms in timeline)
