"""Chooses the offer to recommend from a ranking, and the action to take."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import add_months, count_months_between
from tariffs.pricing.domain.program import Program
from tariffs.pricing.estimation.breakdown import estimate_late_bill_cost
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer
from tariffs.pricing.estimation.ranking import Ranking
from tariffs.pricing.forecast.formulas import KWH_PER_MWH

from .risks import is_offer_stale, is_recommendable, is_reliable_estimate
from .switching import (
    Action,
    Expiry,
    SwitchingCosts,
    SwitchTiming,
    TieThreshold,
    choose_switch_timing,
    count_binding_months,
)


class LateBillImpact(NamedTuple):
    """The effect of one late bill on the recommended offer."""

    cost: Decimal
    min_cost: Decimal  # with monthly settlement, if the customer did not give a cycle
    safer_program: str = ""  # the offer that would then be cheapest, if it is a different one
    safer_extra_cost: Decimal | None = None  # of `safer_program`, with no late bill


@dataclass(frozen=True, slots=True, kw_only=True)
class Recommendation:
    """Holds only codes, slugs, dates and amounts, so that it can be stored and compared.

    For a commitment that runs to the end of March, with an unknown exit fee:

        Recommendation(action="switch_later", program="alfa-fixed", total=871.40, month=date(2027, 4, 1),
                       saving=148.09, commitment_end=Expiry(date(2027, 3, 31)), fee_limit=49.36, ...)

    means: switch to Alfa Fixed in April and save 148.09 €, or earlier if the fee is under 49.36 €.
    """

    action: Action
    program: str  # the best offer, even if the current program is cheaper
    total: Decimal  # of `program`

    # Why `program` may not be first in the ranking.
    skipped_cheaper_offer: bool = False  # a cheaper offer is disqualified or stale
    tied_with: str = ""  # an offer within the tie threshold; if it is cheaper, its commitment is longer
    first_year_winner: str = ""  # a cheaper offer with a longer commitment, which costs more over two years
    two_year_lead: Decimal | None = None  # how much more `first_year_winner` costs over two years
    floating_rival: str = ""  # a cheaper floating offer, whose lead is within `Assumptions.estimate_miss`
    late_bill: LateBillImpact | None = None
    forfeited_kwh: int = 0  # banked under net metering, and lost by the switch

    # The remaining fields are set only if the request has a current program.
    month: date | None = None  # of the switch; None if no switch is recommended
    saving: Decimal | None = None  # from switching in `month`, or else at the start
    saving_low: Decimal | None = None
    saving_high: Decimal | None = None
    saving_at_todays_prices: Decimal | None = None  # with floating prices held constant
    exit_fee: Decimal | None = None  # deducted from `saving`; None if unknown
    ties_with_staying: bool = False
    commitment_end: Expiry | None = None  # set only if the recommendation depends on it
    fee_limit: Decimal | None = None  # if the exit fee is unknown: the fee below which an earlier switch wins
    earlier_switch_is_tie: bool = False  # `fee_limit` is within the tie threshold


class Recommender:
    """Makes recommendations from one customer's `ranking`, as of `today`."""

    def __init__(self, ranking: Ranking, today: date) -> None:
        self.ranking = ranking
        self.today = today
        self.request = request = ranking.request
        self.assumptions = ranking.market.assumptions
        self.tie_threshold = TieThreshold.from_years(request.years, self.assumptions)
        self.switching_costs = None
        if request.current and ranking.current_estimate:
            self.switching_costs = SwitchingCosts(ranking.pricer, request.current, ranking.current_estimate)

    def recommend_best_offer(self) -> Recommendation | None:
        """Return the best offer and the action to take, or None if no offer is recommendable."""
        pricer = self.ranking.pricer
        offers = [offer for offer in self.ranking.ranked if not pricer.is_current_contract(offer.program)]
        recommendable = self.filter_recommendable(offers)
        if not recommendable:
            return None
        cheapest = recommendable[0]
        skipped_cheaper_offer = offers[0].total < cheapest.total
        if self.is_retrospective(cheapest.program):
            return replace(self.evaluate_offer(cheapest), skipped_cheaper_offer=skipped_cheaper_offer)
        candidates = self.exclude_marginal_floating(recommendable)
        recommendation = self._choose_offer(candidates)
        chosen = next(offer for offer in candidates if offer.program.slug == recommendation.program)
        return replace(
            recommendation,
            skipped_cheaper_offer=skipped_cheaper_offer,
            floating_rival="" if cheapest is candidates[0] else cheapest.program.slug,
            late_bill=_estimate_late_bill_impact(pricer, chosen, candidates),
        )

    def evaluate_offer(self, offer: CostEstimate) -> Recommendation:
        """Return whether and when to switch to `offer`, regardless of the other offers."""
        costs, pricer, threshold = self.switching_costs, self.ranking.pricer, self.tie_threshold
        if self.is_retrospective(offer.program):
            timing = SwitchTiming(Action.LOOK_BACK)
        elif self.is_out_of_date(offer.program):
            timing = SwitchTiming(Action.OUT_OF_DATE)
        else:
            timing = choose_switch_timing(costs, offer, threshold) if costs else SwitchTiming(Action.CHOOSE)
        delay, fee_limit = timing.delay_months or 0, timing.fee_limit
        recommendation = Recommendation(
            action=timing.action,
            program=offer.program.slug,
            total=offer.total,
            forfeited_kwh=pricer.get_forfeited_kwh(offer.program, delay),
        )
        if not costs:
            return recommendation

        saving = costs.calculate_saving(offer, delay) or ZERO
        saving_low, saving_high = costs.calculate_saving_range(offer, delay)
        return replace(
            recommendation,
            month=self._get_switch_month(timing),
            saving=saving,
            saving_low=saving_low,
            saving_high=saving_high,
            saving_at_todays_prices=costs.calculate_saving(offer, delay, pricer.estimate_at_todays_prices),
            exit_fee=costs.exit_fees[delay],
            ties_with_staying=timing.action == Action.STAY and not threshold.is_exceeded_by(-saving),
            commitment_end=self._find_relevant_commitment_end(costs, timing),
            fee_limit=fee_limit,
            earlier_switch_is_tie=fee_limit is not None
            and timing.action == Action.SWITCH_LATER
            and not threshold.is_exceeded_by(fee_limit),
        )

    def choose_switch_month(self, offer: CostEstimate) -> date | None:
        """Return the best month to switch to `offer`, even if it is stale. None if staying is best."""
        if not self.switching_costs:
            return None
        return self._get_switch_month(choose_switch_timing(self.switching_costs, offer, self.tie_threshold))

    def is_retrospective(self, program: Program) -> bool:
        """Return whether the request starts in a past month, or `program` is in an undated catalogue."""
        return not program.is_market_offer or self.request.start < self.today.replace(day=1)

    def is_out_of_date(self, program: Program) -> bool:
        return not self.is_retrospective(program) and is_offer_stale(program, self.today, self.assumptions)

    def filter_recommendable(self, offers: Iterable[CostEstimate]) -> list[CostEstimate]:
        """Return the `offers` with no disqualifying caution. Stale ones are kept only if all are stale."""
        qualified = [offer for offer in offers if self._is_qualified(offer)]
        return [offer for offer in qualified if not self.is_out_of_date(offer.program)] or qualified

    def exclude_marginal_floating(self, offers: list[CostEstimate]) -> list[CostEstimate]:
        """Drop the floating offers whose lead over the cheapest fixed one is within `estimate_miss`.

        `offers` must be sorted by total.
        """
        fixed = next((offer for offer in offers if offer.program.is_fixed), None)
        if not fixed:
            return offers
        charged_kwh = sum(charges.consumption.kwh for charges in fixed.shared_charges)
        margin = self.assumptions.estimate_miss * charged_kwh / KWH_PER_MWH
        return [offer for offer in offers if offer.program.is_fixed or fixed.total - offer.total > margin]

    def _is_qualified(self, offer: CostEstimate) -> bool:
        if self.is_retrospective(offer.program):
            return is_reliable_estimate(offer)
        return is_recommendable(self.ranking.pricer, offer)

    def _choose_offer(self, candidates: Sequence[CostEstimate]) -> Recommendation:
        """Recommend the cheapest of the sorted `candidates`, with two exceptions.

        A commitment of over a year must also win over two years, and a tie goes to the shorter commitment.
        """
        cheapest = candidates[0]
        if self.request.years == 1 and count_binding_months(cheapest) > 12:
            ranked = self._rank_over_two_years(candidates)
            if extended := next((offer for offer in ranked if offer.program is cheapest.program), None):
                winner, _rival = _resolve_tie(ranked, TieThreshold.from_years(2, self.assumptions))
                if winner.total < extended.total:
                    chosen = next(offer for offer in candidates if offer.program is winner.program)
                    return replace(
                        self.evaluate_offer(chosen),
                        first_year_winner=cheapest.program.slug,
                        two_year_lead=extended.total - winner.total,
                    )
        chosen, rival = _resolve_tie(candidates, self.tie_threshold)
        return replace(self.evaluate_offer(chosen), tied_with=rival.program.slug if rival else "")

    def _rank_over_two_years(self, offers: Sequence[CostEstimate]) -> list[CostEstimate]:
        """Return the `offers` with a reliable second year, sorted by `total`, which then covers both years."""
        try:
            pricer = Pricer(self.ranking.market, replace(self.request, years=2))
        except MissingDataError:
            return []
        second_year_options = pricer.options._replace(first_bill=12)
        ranked = []
        for offer in offers:
            second_year = pricer.estimate_cost(offer.program, second_year_options)
            if isinstance(second_year, CostEstimate) and is_reliable_estimate(second_year):
                ranked.append(offer._replace(total=offer.total + second_year.total))
        return sorted(ranked, key=lambda offer: offer.total)

    def _find_relevant_commitment_end(self, costs: SwitchingCosts, timing: SwitchTiming) -> Expiry | None:
        """Return the commitment's end if the exit fee is unknown, or it ends on an unknown day of the switch month."""
        current = costs.current
        if not (end := current.commitment_end):
            return None
        switch_month = self._get_switch_month(timing)
        ends_in_switch_month = current.program.commitment_months and switch_month == end.replace(day=1)
        is_relevant = timing.fee_limit is not None or (ends_in_switch_month and not current.day_known)
        return Expiry.from_exclusive_end(end, day_known=current.day_known) if is_relevant else None

    def _get_switch_month(self, timing: SwitchTiming) -> date | None:
        return None if timing.delay_months is None else add_months(self.request.start, timing.delay_months)


def _resolve_tie(
    sorted_offers: Sequence[CostEstimate], threshold: TieThreshold
) -> tuple[CostEstimate, CostEstimate | None]:
    """Of the offers that tie with the cheapest, return the shortest commitment and the cheapest other offer."""
    lowest_total = sorted_offers[0].total
    tied = [offer for offer in sorted_offers if not threshold.is_exceeded_by(offer.total - lowest_total)]
    winner = min(tied, key=count_binding_months)
    return winner, next((offer for offer in tied if offer is not winner), None)


def _estimate_late_bill_impact(
    pricer: Pricer, chosen: CostEstimate, sorted_offers: Sequence[CostEstimate]
) -> LateBillImpact | None:
    """Return None if a late bill costs nothing on `chosen`, or if the totals already include late bills."""
    profile = pricer.request.payment_profile
    if profile.late_bills or not (cost := estimate_late_bill_cost(pricer, chosen)):
        return None
    impact = LateBillImpact(cost, estimate_late_bill_cost(pricer, chosen, profile.cycle))
    lowest_late_total = chosen.total + cost
    for offer in sorted_offers:
        if (
            chosen.total < offer.total < lowest_late_total
            and (late_total := offer.total + estimate_late_bill_cost(pricer, offer)) < lowest_late_total
        ):
            lowest_late_total = late_total
            impact = impact._replace(
                safer_program=offer.program.slug, safer_extra_cost=offer.total - chosen.total
            )
    return impact


def estimate_cost_by_supplier(recommender: Recommender, recommendation: Recommendation) -> dict[str, Decimal]:
    """Return the cost by supplier slug, for the current supplier and each one with a recommendable offer.

    Costs include a known exit fee. The switch is in `recommendation.month`, or else at the start, so the
    recommended supplier's cost equals the recommendation's.
    """
    ranking, switching_costs = recommender.ranking, recommender.switching_costs
    switch_month = recommendation.month
    delay = count_months_between(recommender.request.start, switch_month) if switch_month else 0

    def calculate_cost(offer: CostEstimate) -> Decimal | None:
        if not switching_costs:
            return offer.total
        saving = switching_costs.calculate_saving(offer, delay)
        return None if saving is None else switching_costs.current_estimate.total - saving

    offers_by_supplier = defaultdict(list)
    for offer in recommender.filter_recommendable(
        offer for offer in ranking.ranked if not ranking.pricer.is_current_contract(offer.program)
    ):
        offers_by_supplier[offer.program.supplier.slug].append(offer)

    costs = {}
    for supplier, offers in offers_by_supplier.items():
        recommended = [offer for offer in offers if offer.program.slug == recommendation.program]
        for offer in recommended or recommender.exclude_marginal_floating(offers):
            if (cost := calculate_cost(offer)) is not None:
                costs[supplier] = cost
                break
    if switching_costs and (supplier := switching_costs.current.program.supplier.slug):
        total = switching_costs.current_estimate.total
        costs[supplier] = min(total, costs.get(supplier, total)) if switch_month else total
    return costs
