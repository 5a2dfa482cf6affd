"""Export one month's prices as rows, for the API and for CSV."""

import csv
from datetime import date
from decimal import Decimal
from io import StringIO
from typing import Any

from comparator.common.downloads import escape_formula
from comparator.common.labels import format_program_name, localize_text
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_plain_number
from tariffs.pricing.analysis.price_history import ListedOffer
from tariffs.pricing.domain.codes import Register


def build_price_rows(snapshot: Snapshot, month: date) -> list[dict[str, Any]]:
    """Return a row for each offer that has a price in `month`. docs/api.md describes the keys."""
    source = localize_text(snapshot.default_catalogue.source)
    offers = snapshot.get_price_history().list_offers(month)
    return [
        {"month": f"{month:%Y-%m}", **_build_price_row(offer), "source": source}
        for offer in offers
        if offer.price
    ]


def _build_price_row(offer: ListedOffer) -> dict[str, Any]:
    program, price = offer.program, offer.price
    assert price
    night_tier = next((tier for tier in offer.tiers if tier.register == Register.NIGHT), None)
    standing_charge = next(iter(offer.standing_charges), None)
    return {
        "program": program.slug,
        "supplier": localize_text(program.supplier.name),
        "name": format_program_name(program),
        "colour": program.colour,
        "customer": program.customer or None,
        "on_sale": offer.on_sale,
        "open_to_all": not program.requires,
        "price": _format_decimal(price.to_list_price(price.full)),
        "discounted_price": _format_decimal(price.to_list_price(price.discounted)),
        "is_mean": price.is_mean,
        "is_package": price.is_package,
        "night_price": _format_decimal(night_tier.price if night_tier else None),
        "discounted_night_price": _format_decimal(night_tier.lowest_price if night_tier else None),
        "standing_charge": _format_decimal(standing_charge.price if standing_charge else Decimal(0)),
        "discounted_standing_charge": _format_decimal(
            standing_charge.discounted_price if standing_charge else None
        ),
        "typical_bill": None if offer.typical_bill is None else f"{offer.typical_bill:.2f}",
    }


def _format_decimal(value: Decimal | None) -> str | None:
    return None if value is None else format_plain_number(value)


def build_csv_file(rows: list[dict[str, Any]]) -> bytes:
    """Return `rows` as CSV, with the byte order mark that Excel needs to detect UTF-8."""
    file = StringIO()
    writer = csv.DictWriter(file, list(rows[0]) if rows else ["program"])
    writer.writeheader()
    writer.writerows({name: escape_formula(cell) for name, cell in row.items()} for row in rows)
    return file.getvalue().encode("utf-8-sig")
