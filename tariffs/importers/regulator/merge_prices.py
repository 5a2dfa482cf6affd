"""Merges one month's prices into a program record, in any order of months, preserving staff edits.

The regulator table has two price groups: the standing charges and the regular energy prices. A listing holds a
digest of each group as imported. A stored group that still matches its digest is replaced. One that does not was
edited by staff, so it is kept and flagged as a conflict.
"""

from collections.abc import Callable
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.changes.serialization import Record, compute_digest
from tariffs.changes.timeline import (
    OPEN_END,
    filter_drafts,
    filter_published,
    format_announced_prices,
    get_end_date,
    has_kwh_overlap,
    merge_adjacent_terms,
    splice_terms,
)
from tariffs.models import Flag, Program, Tier

from .listings import (
    ImportMonth,
    compute_energy_digest,
    compute_row_digests,
    compute_standing_digest,
    filter_regular_rows,
    get_listing,
    get_tier_key,
    has_stored_row,
    is_fixed_tier,
    is_listed_after,
    is_price_pending,
)
from .offers import RegulatorOffer


class PriceGroup(NamedTuple):
    """The fields of `Terms` that are compared and replaced as a unit."""

    column: str  # the table column that a conflict is reported on
    listing_field: str
    compute_digest: Callable[[Record], str]
    rows_field: str  # the child list in the terms record
    other_fields: tuple[str, ...]


STANDING_GROUP = PriceGroup(
    "standing", "standing_digest", compute_standing_digest, "standing_charges", ("standing_discount_needs",)
)
ENERGY_GROUP = PriceGroup(
    "price", "energy_digest", compute_energy_digest, "tiers", ("all_units", "energy_discount_needs")
)


def merge_offer_prices(program: Record, offer: RegulatorOffer, month: ImportMonth) -> None:
    """Merge `offer` into `program` in place, and add any conflict to `offer.problems`."""
    if offer.terms is None:
        return
    month_start = month.start
    _keep_fixed_blocks(program, offer, offer.terms)
    is_gap = not has_stored_row(program, month) and _fill_timeline_gap(program, offer.terms, month_start)
    _merge_group(program, offer, STANDING_GROUP, month_start, is_gap=is_gap)
    if not is_price_pending(compute_row_digests(offer, offer.terms)):
        _merge_group(program, offer, ENERGY_GROUP, month_start, is_gap=is_gap)
    _merge_announced_prices(program, offer, month_start, get_listing(program, month_start))
    if not is_listed_after(program, month_start):
        _merge_contract(program, offer)


def merge_late_prices(program: Record, offer: RegulatorOffer, month: ImportMonth) -> bool:
    """Merge the energy prices if `offer` has an announced price that `program` lacks. Return whether it did."""
    if offer.terms is None:
        return False
    _keep_fixed_blocks(program, offer, offer.terms)
    listing, digests = get_listing(program, month.start), compute_row_digests(offer, offer.terms)
    stored = filter_published(program.get("announced", []))
    is_late = any(not any(has_kwh_overlap(row, other) for other in stored) for row in offer.announced)
    # An equal digest means that this price was imported before, and was excluded or deleted by staff.
    if not is_late or digests["prices_digest"] == listing.get("prices_digest"):
        return False
    _merge_group(program, offer, ENERGY_GROUP, month.start, is_gap=False)
    _merge_announced_prices(program, offer, month.start, listing)
    listing.update(energy_digest=digests["energy_digest"], prices_digest=digests["prices_digest"])
    return True


def _keep_fixed_blocks(program: Record, offer: RegulatorOffer, offer_terms: Record) -> None:
    """Keep a floating program's fixed-price block as a fixed tier in `offer_terms`.

    Once the floating tier above the block is announced, the row no longer shows that the block is fixed. A price
    with the same tier key and values as a stored fixed block is therefore treated as that block.
    """
    blocks = {}
    for terms in filter_published(program.get("terms", [])):
        for tier in filter_regular_rows(terms["tiers"]):
            if is_fixed_tier(tier) and tier.get("to_kwh"):
                blocks[get_tier_key(tier), tier.get("price"), tier.get("discounted_price")] = tier
    for row in list(offer.announced):
        if block := blocks.get((get_tier_key(row), row["price"], row.get("discounted_price"))):
            offer.announced.remove(row)
            offer_terms["tiers"] = [
                block if get_tier_key(tier) == get_tier_key(row) else tier for tier in offer_terms["tiers"]
            ]


def _get_timeline(program: Record) -> list[Record]:
    return sorted(filter_published(program.get("terms", [])), key=lambda terms: terms["valid_from"])


def _store_timeline(program: Record, timeline: list[Record]) -> None:
    # Merging equal adjacent terms makes the result independent of the import order.
    program["terms"] = merge_adjacent_terms(timeline) + filter_drafts(program.get("terms", []))


def _fill_timeline_gap(program: Record, offer_terms: Record, month_start: str) -> bool:
    """If no terms are in force on `month_start`, copy the nearest ones into the gap and return True."""
    timeline = _get_timeline(program)
    started = [terms for terms in timeline if terms["valid_from"] <= month_start]
    following = timeline[len(started) :]
    if started and month_start < get_end_date(started[-1]):
        return False
    if started:
        nearest = started[-1]
    elif following:
        nearest = {**following[0], "credits": []}  # a later credit may not have been offered then
    else:
        nearest = offer_terms
    _store_timeline(
        program,
        splice_terms(timeline, nearest, month_start, following[0]["valid_from"] if following else OPEN_END),
    )
    return True


def _merge_group(
    program: Record, offer: RegulatorOffer, group: PriceGroup, month_start: str, *, is_gap: bool
) -> None:
    """Apply the offer's `group` from `month_start` until the next month whose listing has that group."""
    assert offer.terms is not None
    offer_digest = group.compute_digest(offer.terms)
    listings = [listing for listing in program.get("listings", []) if group.listing_field in listing]
    pending = [listing for listing in listings if group is ENERGY_GROUP and is_price_pending(listing)]
    earlier = [listing for listing in listings if listing["month"] <= month_start and listing not in pending]
    later = [listing for listing in listings if listing["month"] > month_start and listing not in pending]
    if earlier and (earlier[-1]["month"], earlier[-1][group.listing_field]) == (month_start, offer_digest):
        return  # already imported

    timeline = _get_timeline(program)
    in_force = [terms for terms in timeline if terms["valid_from"] <= month_start < get_end_date(terms)]
    if not in_force or group.compute_digest(in_force[0]) == offer_digest:
        return
    nearest = earlier[-1:] or later[:1]
    imported_digests = {listing[group.listing_field] for listing in nearest + pending}
    if group.compute_digest(in_force[0]) not in imported_digests:
        if offer_digest in imported_digests:
            return  # staff corrected a price that the table still repeats
        if not is_gap:
            stored_rows = filter_regular_rows(in_force[0].get(group.rows_field, []))
            offer.add_problem(group.column, Flag.Code.CONFLICT, _describe_stored_prices(stored_rows))
            return

    start = month_start if earlier else min([month_start, *(listing["month"] for listing in pending)])
    end = later[0]["month"] if later else OPEN_END
    for terms in list(timeline):
        valid_from, valid_until = max(start, terms["valid_from"]), min(end, get_end_date(terms))
        if valid_from < valid_until and (
            terms is in_force[0] or group.compute_digest(terms) in imported_digests
        ):
            timeline = splice_terms(
                timeline, _replace_group(terms, offer.terms, group), valid_from, valid_until
            )
    _store_timeline(program, timeline)


def _replace_group(terms: Record, offer_terms: Record, group: PriceGroup) -> Record:
    """Return `terms` with the offer's `group`, preserving formulas and introductory and seasonal rows."""
    old_rows = terms.get(group.rows_field, [])
    regular = filter_regular_rows(old_rows)
    formulas = {get_tier_key(row): row for row in regular if row.get("kind") == Tier.Kind.FORMULA}
    new_rows = [
        row if is_fixed_tier(row) else formulas.get(get_tier_key(row), row)
        for row in offer_terms.get(group.rows_field, [])
    ]
    registers = {row.get("register") for row in new_rows}
    staff_rows = [row for row in old_rows if row not in regular and row.get("register") in registers]
    kept_fields = {name: value for name, value in terms.items() if name not in group.other_fields}
    offer_fields = {name: offer_terms[name] for name in group.other_fields if name in offer_terms}
    return {**kept_fields, **offer_fields, group.rows_field: new_rows + staff_rows}


def _merge_announced_prices(
    program: Record, offer: RegulatorOffer, month_start: str, listing: Record
) -> None:
    """Merge `offer.announced` into the month's announced prices, preserving those that staff entered."""
    # For a capped program, the table may show the cap instead of the price.
    caps = {cap["price"] for terms in program["terms"] for cap in terms.get("caps", [])}
    imported = [row for row in offer.announced if row["price"] not in caps]
    if not imported or compute_digest(offer.announced) == listing.get("prices_digest"):
        return
    all_rows = program.get("announced", [])
    month_rows = [row for row in filter_published(all_rows) if row["month"] == month_start]
    if not month_rows or compute_digest(month_rows) == listing.get("prices_digest"):
        program["announced"] = [row for row in all_rows if row not in month_rows] + imported
        return
    # Staff entered some of the month's prices. Keep those that differ, and import the rest.
    kept = [row for row in month_rows if not any(_is_superset(new_row, row) for new_row in imported)]
    added = [new_row for new_row in imported if not any(has_kwh_overlap(new_row, row) for row in kept)]
    others = [row for row in all_rows if row not in month_rows]
    program["announced"] = others + kept + added
    if conflicts := [
        row for row in kept if any(_has_conflicting_price(new_row, row) for new_row in imported)
    ]:
        offer.add_problem("price", Flag.Code.CONFLICT, _describe_stored_prices(conflicts))


def _is_superset(imported: Record, stored: Record) -> bool:
    """Return whether `imported` has the same start and price as `stored`, and any discount that `stored` has."""
    same_start = has_kwh_overlap(imported, stored) and imported.get("from_kwh") == stored.get("from_kwh")
    same_discount = stored.get("discounted_price") in (None, imported.get("discounted_price"))
    return same_start and imported["price"] == stored["price"] and same_discount


def _has_conflicting_price(imported: Record, stored: Record) -> bool:
    """Return whether both price the same kWh differently. A discount that only one has is no conflict."""
    common_fields = {"price", "discounted_price"} & imported.keys() & stored.keys()
    return has_kwh_overlap(imported, stored) and any(imported[name] != stored[name] for name in common_fields)


def _describe_stored_prices(rows: list[Record]) -> str:
    prices = "; ".join(format_announced_prices(row) for row in rows if "price" in row)
    return _("We have %(figures)s.") % {"figures": prices or "—"}


def _merge_contract(program: Record, offer: RegulatorOffer) -> None:
    listings = [listing for listing in program.get("listings", []) if STANDING_GROUP.listing_field in listing]
    imported_months = listings[-1].get("contract_months") if listings else None
    stored = {
        "commitment_months": program.get("commitment_months", 0),
        "guarantee_months": program.get("guarantee_months"),
    }
    if stored == _build_contract_fields(offer.colour, imported_months):
        program.update(_build_contract_fields(offer.colour, offer.contract_months))


def _build_contract_fields(colour: str, months: int | None) -> Record:
    """A fixed (blue) contract's `months` are both commitment and guarantee. A green tariff has no commitment."""
    return {
        "commitment_months": 0 if colour == Program.Colour.GREEN else months or 0,
        "guarantee_months": months if colour == Program.Colour.BLUE else None,
    }
