"""The annual cost of one program for one typical customer, whether or not the program is ranked."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.catalogue import Snapshot, TypicalCustomer
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer

from .preview import build_eligible_request


class TypicalCost(NamedTuple):
    customer: TypicalCustomer | None
    start: date
    total: Decimal | None  # None if the program cannot be priced


def estimate_typical_cost(snapshot: Snapshot, slug: str, today: date) -> TypicalCost:
    """Price program `slug` for the typical customer of its type who has the median consumption."""
    program = snapshot.market.programs[slug]
    start = snapshot.catalogues[program.catalogue].get_start_month(today)
    customers = [
        typical
        for typical in snapshot.typical_customers.values()
        if typical.customer == (program.customer or CustomerType.HOUSEHOLD) and not typical.conditions
    ]
    if not customers:
        return TypicalCost(None, start, None)
    customer = sorted(customers, key=lambda typical: typical.kwh)[len(customers) // 2]
    try:
        pricer = Pricer(snapshot.market, build_eligible_request(snapshot, customer, program, start))
    except MissingDataError:
        return TypicalCost(customer, start, None)
    estimate = pricer.estimate_cost(program)
    return TypicalCost(customer, start, estimate.total if isinstance(estimate, CostEstimate) else None)
