"""Creates and publishes draft terms and prices. The functions take a record and return a new one."""

from datetime import date
from itertools import product
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.models import PublicationState, Terms

from .availability import is_on_sale
from .merge import ThreeWayMerge
from .serialization import CatalogueValidationError, Record, normalize_record
from .timeline import (
    extract_rates,
    filter_drafts,
    filter_published,
    find_row_in_force,
    format_announced_prices,
    get_end_date,
    has_kwh_overlap,
    splice_terms,
)

FIELDS_NOT_DUPLICATED = (
    "announced",
    "listings",
    "flags",
    "sale_periods",
    "bill_name",
    "usual_tariff",
    "other_names",
    "name_en",
    "last_seen_on_sale",
    "on_sale_until",
    "availability",
)


def add_draft_terms(program: Record, day: date) -> Record:
    """Return `program` with a draft copy of the terms in force on `day`, valid from `day`."""
    start = day.isoformat()
    all_terms = program.get("terms", [])
    if any(terms["valid_from"] == start for terms in filter_drafts(all_terms)):
        raise CatalogueValidationError(_("There are already draft rates from that day."))
    timeline = filter_published(all_terms) or all_terms
    if not timeline:
        raise CatalogueValidationError(_("This program has no rates yet. Add them first."))
    started = [terms for terms in timeline if terms["valid_from"] <= start]
    source = started[-1] if started else timeline[0]
    draft = _copy_as_draft(source, start) | {"copied_from": extract_published_rates(program, start)}
    return {**program, "terms": [*all_terms, draft]}


def extract_published_rates(program: Record, day: str) -> Record | None:
    """Return the published rates in force on `day`, which a draft from `day` would replace."""
    return _extract_rates_from(find_row_in_force(filter_published(program.get("terms", [])), day), day)


def _extract_rates_from(terms: Record | None, day: str) -> Record | None:
    return terms and extract_rates(normalize_record(Terms, _copy_as_draft(terms, day)))


def _copy_as_draft(terms: Record, start: str) -> Record:
    caps = [cap for cap in terms.get("caps", []) if cap["valid_until"] > start]
    return {
        **terms,
        "valid_from": start,
        "valid_until": None,
        "state": PublicationState.DRAFT,
        "caps": caps,
        "copied_from": None,
    }


def duplicate_program(program: Record, slug: str, name: str, first_day: date) -> Record:
    """Return a draft copy of `program` with only its latest terms, starting no earlier than `first_day`."""
    all_terms = program.get("terms", [])
    timeline = filter_published(all_terms) or all_terms
    copy = {field: value for field, value in program.items() if field not in FIELDS_NOT_DUPLICATED}
    latest_terms = [
        _copy_as_draft(terms, max(terms["valid_from"], first_day.isoformat())) for terms in timeline[-1:]
    ]
    return {**copy, "slug": slug, "name": name, "state": PublicationState.DRAFT, "terms": latest_terms}


class Publication(NamedTuple):
    program: Record
    warnings: list[str]  # one for each draft that is out of date


def publish_drafts(program: Record, today: date) -> Publication:
    """Publish the drafts of `program`, merging in later changes to the rates that they were copied from.

    A new program that is on sale and has no `last_seen_on_sale` counts as seen on `today`.
    """
    is_new = program.get("state", PublicationState.DRAFT) == PublicationState.DRAFT
    if is_new and is_on_sale(program) and not (program.get("last_seen_on_sale") or program.get("old_offer")):
        program = program | {"last_seen_on_sale": today.isoformat()}
    all_terms = program.get("terms", [])
    timeline = filter_published(all_terms)
    warnings = []
    for draft in filter_drafts(all_terms):
        start = draft["valid_from"]
        later_terms = [terms for terms in timeline if terms["valid_from"] > start]
        end = (
            get_end_date(draft) if "valid_until" in draft or not later_terms else later_terms[0]["valid_from"]
        )
        base_rates = _extract_rates_from(draft.get("copied_from"), start)
        published_rates = _extract_rates_from(find_row_in_force(timeline, start), start)
        rates = extract_rates(draft)
        if base_rates and published_rates:
            merge = ThreeWayMerge()
            rates = merge.merge_terms(base_rates, published_rates, rates)
            if merge.has_conflict:
                warning = _(
                    "The draft from %(day)s is out of date: figures that it changes have changed since it was made. "
                    "Publishing it replaces them."
                )
                warnings.append(warning % {"day": _format_iso_date(start)})
            next_rates = extract_rates(find_row_in_force(later_terms, end))
            if (
                "valid_until" not in draft
                and next_rates
                and ThreeWayMerge().merge_terms(published_rates, rates, next_rates) != next_rates
            ):
                warning = _(
                    "The rates from %(day)s are live already, and lack this draft's changes. They stay as they are."
                )
                warnings.append(warning % {"day": _format_iso_date(end)})
        elif published_rates and published_rates != rates:
            warning = _(
                "The draft from %(day)s may be out of date: it does not record the rates that it was made from. "
                "Check every change below, since publishing it replaces the live rates whole."
            )
            warnings.append(warning % {"day": _format_iso_date(start)})
        timeline = splice_terms(timeline, rates or {}, start, end)
    if not timeline:
        raise CatalogueValidationError(_("This program has no rates yet. Add them first."))
    announced = program.get("announced", [])
    warnings += list_overwrite_warnings(program, filter_drafts(announced))
    prices = merge_announced_prices(
        filter_published(announced), filter_drafts(announced), PublicationState.PUBLISHED
    )
    return Publication(
        {**program, "state": PublicationState.PUBLISHED, "terms": timeline, "announced": prices}, warnings
    )


def list_overwrite_warnings(program: Record, draft_prices: list[Record]) -> list[str]:
    """Return a warning for each draft price that would replace a different published price."""
    warnings = []
    for draft, published in product(draft_prices, filter_published(program.get("announced", []))):
        if has_kwh_overlap(draft, published) and format_announced_prices(draft) != format_announced_prices(
            published
        ):
            month = f"{date.fromisoformat(draft['month']):%m/%Y}"
            values = {
                "month": month,
                "draft": format_announced_prices(draft),
                "live": format_announced_prices(published),
            }
            warnings.append(
                _("The draft price for %(month)s, %(draft)s, replaces the live one, %(live)s.") % values
            )
    return warnings


def _format_iso_date(day: str) -> str:
    return f"{date.fromisoformat(day):%d/%m/%Y}"


def merge_announced_prices(
    old_rows: list[Record], new_rows: list[Record], state: PublicationState
) -> list[Record]:
    """Return `old_rows` with `new_rows` added in `state`.

    A published row replaces every row that it overlaps. A draft replaces only drafts.
    """
    replaceable = filter_drafts(old_rows) if state == PublicationState.DRAFT else old_rows
    replaced = [old for old in replaceable if any(has_kwh_overlap(old, new) for new in new_rows)]
    kept = [row for row in old_rows if row not in replaced]
    return kept + [{**row, "state": state} for row in new_rows]


def split_rate(rate: Record, day: date, values: Record) -> list[Record]:
    """Return `rate` ending on `day`, and a copy of it with `values` that starts on `day`."""
    start = day.isoformat()
    if not rate["valid_from"] < start <= get_end_date(rate):
        raise CatalogueValidationError(_("Choose a day after this rate starts, and no later than it ends."))
    end = rate.get("valid_until") if start < get_end_date(rate) else None
    return [rate | {"valid_until": start}, rate | values | {"valid_from": start, "valid_until": end}]
