"""Previews a change's effect on a program's annual cost and rank, for each typical customer."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs import catalogue
from tariffs.catalogue import Snapshot, TypicalCustomer
from tariffs.changes.diff import Change
from tariffs.changes.timeline import filter_drafts
from tariffs.changes.writing import apply_and_roll_back
from tariffs.pricing.domain.codes import MeterType
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.periods import DAY, add_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import DEFAULT_NIGHT_SHARE, ComparisonRequest
from tariffs.pricing.estimation.pricer import CostEstimate
from tariffs.pricing.estimation.ranking import rank_programs


class RankedCost(NamedTuple):
    total: Decimal | None = None
    rank: int | None = None
    ranked_count: int = 0


class CustomerPreview(NamedTuple):
    customer: TypicalCustomer
    request: ComparisonRequest
    before: RankedCost
    after: RankedCost


def preview_change(change: Change, today: date) -> list[CustomerPreview]:
    before = catalogue.get_snapshot()
    with apply_and_roll_back([change]):
        after = catalogue.load_snapshot()
    program = after.market.programs[change.key]
    start = _find_start_month(
        change, after.catalogues[program.catalogue].default_start or today.replace(day=1)
    )
    requests = [
        (typical, build_eligible_request(after, typical, program, start))
        for typical in after.typical_customers.values()
        if program.allows_customer_type(typical.customer)
    ]
    return [
        CustomerPreview(
            typical,
            request,
            _estimate_ranked_cost(before, request, program.slug),
            _estimate_ranked_cost(after, request, program.slug),
        )
        for typical, request in requests
    ]


def _find_start_month(change: Change, earliest: date) -> date:
    """Return the first whole month that the drafts affect, no earlier than `earliest`."""
    record = change.before or {}
    start_dates = [
        row.get("valid_from") or row["month"]
        for row in filter_drafts(record.get("terms", []) + record.get("announced", []))
    ]
    return (
        max(earliest, add_months(date.fromisoformat(min(start_dates)) - DAY, 1)) if start_dates else earliest
    )


def build_eligible_request(
    snapshot: Snapshot, typical: TypicalCustomer, program: Program, start: date
) -> ComparisonRequest:
    """Return the request of `typical`, with the minimal changes that make it eligible for `program`."""
    night_share = typical.night_share
    if program.meter == MeterType.SINGLE:
        night_share = 0
    elif program.meter == MeterType.NIGHT:
        night_share = night_share or DEFAULT_NIGHT_SHARE
    kva = typical.kva
    if program.above_kva is not None:
        kva = max(kva, int(program.above_kva) + 1)
    if program.up_to_kva is not None:
        kva = min(kva, int(program.up_to_kva))
    eligible = typical._replace(
        night_share=night_share, kva=kva, conditions=typical.conditions | program.requires
    )
    payment_profile = PaymentProfile(direct_debit=program.needs_direct_debit, ebill=program.needs_ebill)
    return replace(
        eligible.build_request(snapshot.market, program.catalogue, start), payment_profile=payment_profile
    )


def _estimate_ranked_cost(snapshot: Snapshot, request: ComparisonRequest, slug: str) -> RankedCost:
    try:
        ranking = rank_programs(snapshot.market, request)
    except MissingDataError:
        return RankedCost()
    program = snapshot.market.programs.get(slug)
    if program and isinstance(estimate := ranking.pricer.estimate_cost(program), CostEstimate):
        return RankedCost(estimate.total, ranking.get_rank(program), len(ranking.ranked))
    return RankedCost()
