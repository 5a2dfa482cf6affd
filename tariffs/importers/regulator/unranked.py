"""Lists the offers that are not ranked after an import, each with a reason code."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from tariffs.catalogue import Snapshot
from tariffs.changes.availability import is_on_sale
from tariffs.changes.serialization import Record
from tariffs.importers.notes.flags import list_flagged_sentences
from tariffs.models import Flag, Program
from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.errors import MissingDataError, NoPrice
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.estimation.pricer import Pricer

from .planner import ImportPlanner, ImportReport


class UnrankedReason(models.TextChoices):
    """In display order. Every result of `find_off_sale_reason` needs a member with the same value."""

    QUARANTINED = ExclusionReason.QUARANTINED.value, _("Held until its flag is dealt with")
    UNREVIEWED_NOTE = ExclusionReason.UNREVIEWED_NOTE.value, _("Its note awaits review")
    ABSENT = "absent", _("Absent from a complete table")
    NOT_KNOWN_ON_SALE = ExclusionReason.NOT_KNOWN_ON_SALE.value, _("Not known to be on sale")
    NO_PRICE = ExclusionReason.NO_PRICE.value, _("Its year cannot be priced")
    CLOSED = ExclusionReason.CLOSED.value, _("Closed before a new contract would start")
    WITHDRAWN = ExclusionReason.WITHDRAWN.value, _("Withdrawn, or still a draft")


class UnrankedOffer(NamedTuple):
    slug: str
    title: str
    reason: UnrankedReason
    detail: str = ""  # translated


def list_unranked_offers(
    planner: ImportPlanner, report: ImportReport, after: Snapshot | None
) -> list[UnrankedOffer]:
    """Return the offers that are not ranked in `after`, the snapshot with `report.changes`, sorted by reason."""
    if after is None or report.is_past:
        return []
    start = after.default_catalogue.get_start_month(planner.today)
    pricer = _build_typical_pricer(after, planner.file.customer, start)
    offers = []
    for record in _iter_offer_records(planner, report):
        slug, program = record["slug"], after.market.programs.get(record["slug"])
        if program is None:
            reason = UnrankedReason.WITHDRAWN
        elif slug in report.delisted:
            reason = UnrankedReason.ABSENT
        elif exclusion := find_off_sale_reason(program, start):
            reason = UnrankedReason(exclusion.value)
        else:
            try:
                if not (pricer and isinstance(pricer.estimate_cost(program), NoPrice)):
                    continue
            except MissingDataError:
                continue  # a missing regulated charge affects every offer, and has its own task
            reason = UnrankedReason.NO_PRICE
        detail = ""
        if reason == UnrankedReason.QUARANTINED:
            detail = _describe_quarantine(record)
        elif reason == UnrankedReason.UNREVIEWED_NOTE:
            detail = " ".join(
                item.sentence.text for item in list_flagged_sentences(record) if item.sentence.figures
            )
        offers.append(UnrankedOffer(slug, planner.matcher.format_program_title(record), reason, detail))
    return sorted(offers, key=lambda offer: (list(UnrankedReason).index(offer.reason), offer.title))


def _iter_offer_records(planner: ImportPlanner, report: ImportReport) -> Iterator[Record]:
    """Yield the imported record of each program that was on sale, or that the file may offer for sale."""
    stored = {program["slug"]: program for program in planner.matcher.list_stored_programs()}
    records = planner.matcher.stored_programs | {
        change.key: change.after
        for change in report.changes
        if change.record_type == "program" and change.after
    }
    previous_month = add_months(planner.file.month, -1).isoformat()
    slugs = {
        slug
        for slug, program in stored.items()
        if is_on_sale(program) and program.get("state") == Program.State.PUBLISHED
    }
    slugs |= {entry.slug for entry in report.history if entry.on_sale and entry.month >= previous_month}
    slugs |= {
        entry.slug
        for entry in report.entries
        if entry.is_overridden or records[entry.slug].get("availability") != Program.Availability.CLOSED
    }
    return (records[slug] for slug in slugs)


def _build_typical_pricer(snapshot: Snapshot, customer_type: str, start: date) -> Pricer | None:
    if not (sample := snapshot.find_sample_customer(customer_type)):
        return None
    request = sample.build_request(snapshot.market, snapshot.default_catalogue.slug, start)
    return Pricer(snapshot.market, request)


def _describe_quarantine(program: Record) -> str:
    flags = [flag for flag in program.get("flags", []) if not flag.get("resolved")]
    codes = sorted({flag["code"] for flag in flags if flag["code"] not in Flag.WARNINGS})
    return "; ".join(str(Flag.Code(code).label) for code in codes)
