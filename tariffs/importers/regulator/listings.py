"""Listings: for each imported month of a program, a digest of each price group as the regulator table gave it."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from tariffs.changes.serialization import Record, compute_digest, normalize_record
from tariffs.models import DiscountConditionChoices, Terms, Tier
from tariffs.pricing.domain.periods import add_months

from .offers import RegulatorOffer


class ImportMonth(NamedTuple):
    """One month of an import. Its dates are ISO strings, as in records."""

    start: str
    end: str  # the first day of the next month
    seen: str  # the date on which its offers are known to have been on sale
    is_past: bool  # a past month adds history only: no flags, and no change to today's availability
    saved_on: str = ""  # the date on which the file was saved; empty if unknown

    @property
    def label(self) -> str:
        return f"{date.fromisoformat(self.start):%m/%Y}"


class TierKey(NamedTuple):
    """Identifies the kWh that a tier or an announced price covers."""

    register: str | None
    from_kwh: int | None
    to_kwh: int | None
    share: str | None


def build_import_month(month: date, today: date, programs: Iterable[Record]) -> ImportMonth:
    """A month is past if a later month is stored. The previous month never is: its late prices are still arriving."""
    this_month = today.replace(day=1)
    start = month.isoformat()
    is_superseded = any(is_listed_after(program, start) for program in programs)
    return ImportMonth(
        start=start,
        end=add_months(month, 1).isoformat(),
        seen=today.isoformat() if month >= this_month else start,
        is_past=is_superseded and month < add_months(this_month, -1),
    )


def is_listed_after(program: Record, month_start: str) -> bool:
    return any(listing["month"] > month_start for listing in program.get("listings", []))


def get_listing(program: Record, month_start: str) -> Record:
    """Return the listing of the month that starts on `month_start`, or an empty dict."""
    return next((listing for listing in program.get("listings", []) if listing["month"] == month_start), {})


def has_stored_row(program: Record, month: ImportMonth) -> bool:
    return "standing_digest" in get_listing(program, month.start)


def get_tier_key(row: Record) -> TierKey:
    return TierKey(row.get("register"), row.get("from_kwh"), row.get("to_kwh"), row.get("share"))


def is_fixed_tier(tier: Record) -> bool:
    return tier.get("kind", Tier.Kind.FIXED) == Tier.Kind.FIXED


def filter_regular_rows(rows: list[Record]) -> list[Record]:
    """Return the `rows` that are neither introductory nor seasonal."""
    return [row for row in rows if not (row.get("from_month") or row.get("season_from"))]


def compute_energy_digest(terms: Record) -> str:
    # Only the key of a floating tier counts: a formula that staff added does not conflict with the table.
    tiers = [
        tier if is_fixed_tier(tier) else get_tier_key(tier)
        for tier in filter_regular_rows(terms.get("tiers", []))
    ]
    return compute_digest([tiers, terms.get("all_units"), terms.get("energy_discount_needs")])


def compute_standing_digest(terms: Record) -> str:
    return compute_digest(
        [filter_regular_rows(terms.get("standing_charges", [])), terms.get("standing_discount_needs")]
    )


NO_PRICES_DIGEST = compute_digest([])
SINGLE_FLOATING_TIER_DIGESTS = {
    compute_energy_digest(
        normalize_record(Terms, {"tiers": [{"kind": Tier.Kind.ANNOUNCED}], "energy_discount_needs": needs})
    )
    for needs in DiscountConditionChoices.values
}


def store_listing(program: Record, offer: RegulatorOffer, month: ImportMonth) -> None:
    """Update the listing of `month` from `offer`. Fields that the row does not state keep their values."""
    stored_listing = get_listing(program, month.start)
    fields: Record = {}
    if offer.terms is not None:
        fields = compute_row_digests(offer, offer.terms) | {"contract_months": offer.contract_months}
        if is_price_pending(fields) and "energy_digest" in stored_listing:
            del fields["energy_digest"], fields["prices_digest"]
    if offer.on_sale is not None:
        fields["on_sale"] = offer.on_sale
    if fields:
        update_listing(program, month, fields)


def update_listing(program: Record, month: ImportMonth, fields: Record) -> None:
    stored_listing = get_listing(program, month.start)
    others = [listing for listing in program.get("listings", []) if listing is not stored_listing]
    listings = [*others, {**stored_listing, **fields, "month": month.start}]
    program["listings"] = sorted(listings, key=lambda listing: listing["month"])


def differs_from_listing(program: Record, offer: RegulatorOffer, month: ImportMonth) -> bool:
    """Return whether `month` was imported before with different prices."""
    listing = get_listing(program, month.start)
    if offer.terms is None:
        return False
    digests = compute_row_digests(offer, offer.terms)
    return any(listing.get(name, digest) != digest for name, digest in digests.items())


def compute_row_digests(offer: RegulatorOffer, offer_terms: Record) -> Record:
    return {
        "standing_digest": compute_standing_digest(offer_terms),
        "energy_digest": compute_energy_digest(offer_terms),
        "prices_digest": compute_digest(offer.announced),
    }


def is_price_pending(listing: Record) -> bool:
    """Return whether the row's price is only “not known yet”, which implies no tiers, night rates or discounts."""
    return (
        listing.get("prices_digest") == NO_PRICES_DIGEST
        and listing.get("energy_digest") in SINGLE_FLOATING_TIER_DIGESTS
    )
