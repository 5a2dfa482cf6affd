"""Ranks every program of a catalogue for one request, or excludes it with a reason."""

from functools import cached_property
from operator import attrgetter

from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.eligibility import Applicant, Exclusion, find_exclusion_reason
from tariffs.pricing.domain.errors import NoPrice, NoPriceError
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import ComparisonRequest

from .market import Market
from .pricer import CostEstimate, Pricer


class Ranking:
    def __init__(self, pricer: Pricer, current_estimate: CostEstimate | None = None) -> None:
        self.pricer = pricer
        self.market = pricer.market
        self.request = request = pricer.request
        self.current_estimate = current_estimate  # None if the request has no current program
        # Only these two fields affect eligibility. Omitting the others lets more requests share a cache entry.
        profile = PaymentProfile(
            direct_debit=request.payment_profile.direct_debit, ebill=request.payment_profile.ebill
        )
        self._applicant = Applicant(request.connection, profile, request.conditions)

    def find_exclusion_reason(self, program: Program) -> ExclusionReason | None:
        return find_exclusion_reason(program, self.request.start, self._applicant)

    @cached_property
    def _ranked_and_excluded(self) -> tuple[list[CostEstimate], list[Exclusion]]:
        eligible, ineligible = self.market.partition_programs(
            self.request.catalogue, self.request.start, self._applicant
        )
        estimates, unpriced = [], []
        for program in eligible:
            if isinstance(estimate := self.pricer.estimate_cost(program), NoPrice):
                unpriced.append(Exclusion(program, estimate.code, estimate.day))
            else:
                estimates.append(estimate)
        estimates.sort(key=attrgetter("total"))
        return estimates, sorted(ineligible + unpriced, key=attrgetter("program.slug"))

    @property
    def ranked(self) -> list[CostEstimate]:
        """The estimates sorted by `total`, then by slug."""
        return self._ranked_and_excluded[0]

    @property
    def exclusions(self) -> list[Exclusion]:
        return self._ranked_and_excluded[1]

    def get_rank(self, program: Program) -> int | None:
        """Return the 1-based rank of `program`, or None if it is not ranked."""
        return next(
            (rank for rank, estimate in enumerate(self.ranked, 1) if estimate.program is program), None
        )


def rank_programs(market: Market, request: ComparisonRequest) -> Ranking:
    """Rank the programs of `request.catalogue`.

    Raise `MissingDataError` if a day lacks a regulated charge, and `NoPriceError` if the current program
    cannot be priced.
    """
    pricer = Pricer(market, request)
    if request.current is None:
        return Ranking(pricer)
    current_estimate = pricer.estimate_current_program(request.current)
    if isinstance(current_estimate, NoPrice):
        raise NoPriceError(current_estimate)
    return Ranking(pricer, current_estimate)
