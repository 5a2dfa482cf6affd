"""Simulates customers who request a recommendation in past months, and follow it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from tariffs.pricing.billing.bill import price_bill
from tariffs.pricing.domain.errors import NoPriceError
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.request import ComparisonRequest, CurrentProgram
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.estimation.pricer import CostEstimate
from tariffs.pricing.estimation.ranking import rank_programs
from tariffs.pricing.recommendation.recommender import Recommendation, Recommender
from tariffs.pricing.recommendation.switching import Action

from .contract_sequences import ContractSequence, SignedContract
from .point_in_time import build_point_in_time_market, get_request_date


class PastRecommendation(NamedTuple):
    """The recommendation for one past month, and the baseline strategies' choices. Offers are slugs."""

    recommendation: Recommendation
    cheapest_fixed: str | None
    cheapest_first_month: str
    expected_totals: dict[str, Decimal]  # each offer's total, as estimated then
    expected_current_total: Decimal


@dataclass
class SimulatedCustomer:
    household: ComparisonRequest
    contracts: ContractSequence  # starts with the initial contract
    next_visit: date
    monthly: bool  # if False, the customer switches at most once, and returns only after SWITCH_LATER
    recommendations: dict[date, PastRecommendation] = field(default_factory=dict)

    def follow_recommendation(self, past: PastRecommendation | None, month: date, market: Market) -> None:
        """Sign the offer if the action is SWITCH_NOW, and set `next_visit`."""
        self.next_visit = add_months(month, 1) if self.monthly else date.max
        if past is None:
            return
        self.recommendations[month] = past
        recommendation = past.recommendation
        if recommendation.action == Action.SWITCH_NOW:
            offer = market.programs[recommendation.program]
            is_new_customer = all(contract.program is not offer for contract in self.contracts)
            new_contract = SignedContract(offer, month, gifts=is_new_customer)
            self.contracts += (new_contract,)
            self.next_visit = max(self.next_visit, new_contract.earliest_exit_month)
        elif recommendation.action == Action.SWITCH_LATER and recommendation.month:
            self.next_visit = min(self.next_visit, recommendation.month)


def simulate_customers(
    market: Market, catalogue: str, customers: Sequence[SimulatedCustomer], months: Sequence[date]
) -> None:
    """Advance all `customers` through `months` together, so that each past market is built and priced once."""
    for month in months:
        if visitors := [customer for customer in customers if customer.next_visit == month]:
            _simulate_visits(market, build_point_in_time_market(market, catalogue, month), visitors, month)


def _simulate_visits(
    market: Market, past_market: Market, visitors: Sequence[SimulatedCustomer], month: date
) -> None:
    @cache
    def recommend_offer(household: ComparisonRequest, contract: SignedContract) -> PastRecommendation | None:
        current = CurrentProgram(past_market.programs[contract.program.slug], contract.month)
        return _build_past_recommendation(past_market, replace(household, start=month, current=current))

    for visitor in visitors:
        past = recommend_offer(visitor.household, visitor.contracts[-1])
        visitor.follow_recommendation(past, month, market)


def _build_past_recommendation(past_market: Market, request: ComparisonRequest) -> PastRecommendation | None:
    """Return None if the current program has no price, or no offer is recommendable."""
    try:
        ranking = rank_programs(past_market, request)
    except NoPriceError:
        return None
    recommender = Recommender(ranking, get_request_date(request.start))
    if (recommendation := recommender.recommend_best_offer()) is None:
        return None

    def price_first_bill(offer: CostEstimate) -> Decimal:
        return price_bill(offer.rates.bills[0], ranking.pricer.shared_charges[0]).total

    assert ranking.current_estimate
    offers = recommender.filter_recommendable(ranking.ranked)
    return PastRecommendation(
        recommendation,
        cheapest_fixed=next((offer.program.slug for offer in offers if offer.program.is_fixed), None),
        cheapest_first_month=min(offers, key=price_first_bill).program.slug,
        expected_totals={offer.program.slug: offer.total for offer in ranking.ranked},
        expected_current_total=ranking.current_estimate.total,
    )
