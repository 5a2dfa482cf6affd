"""Detects changes with a large effect on the public ranking, or on the recommended program."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from tariffs.catalogue import Snapshot, TypicalCustomer
from tariffs.formatting.numbers import format_euros
from tariffs.models import CustomerChoices
from tariffs.pricing.domain.codes import Availability
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.pricer import CostEstimate
from tariffs.pricing.estimation.ranking import Ranking, rank_programs
from tariffs.pricing.recommendation.recommender import Recommender
from tariffs.pricing.recommendation.switching import Action, TieThreshold

from .reference_prices import calculate_ratio

# Limits on ratios of annual costs. A change that passes one is reported.
MIN_RATIO_TO_CHEAPEST = Decimal("0.8")  # a changed program, against the cheapest before the change
MAX_PROGRAM_COST_RATIO = Decimal("1.5")  # a changed program, before and after
MAX_MEDIAN_COST_RATIO = Decimal("1.2")  # the median of the unchanged programs, before and after


class RankingImpact(NamedTuple):
    message: str
    slug: str = ""  # the affected program, or "" for an impact on the whole ranking


class TypicalRecommendation(NamedTuple):
    customer: TypicalCustomer
    program: Program  # the recommended program
    total: Decimal  # its annual cost
    action: Action


def iter_ranking_impacts(
    before: Snapshot, after: Snapshot, changed_slugs: Collection[str], today: date
) -> Iterator[RankingImpact]:
    """Yield the impacts on each catalogue's ranking, for one typical household and one business."""
    for request in _iter_sample_requests(before, today):
        try:
            old = rank_programs(before.market, request)
        except MissingDataError:
            continue  # the data was missing before the change
        try:
            new = rank_programs(after.market, request)
        except MissingDataError as error:
            message = _("Customers would get no ranking: a regulated charge is missing from %(day)s.")
            yield RankingImpact(message % {"day": f"{error.day:%d/%m/%Y}"})
            continue
        for message in _iter_market_impacts(old, new, changed_slugs):
            yield RankingImpact(f"{CustomerChoices(request.connection.customer).label}: {message}")
        yield from _iter_program_impacts(old, new, changed_slugs)


def _iter_sample_requests(snapshot: Snapshot, today: date) -> Iterator[ComparisonRequest]:
    for customer_type in CustomerChoices.values:
        if sample := snapshot.find_sample_customer(customer_type):
            for catalogue in snapshot.catalogues.values():
                yield sample.build_request(snapshot.market, catalogue.slug, catalogue.get_start_month(today))


def _get_totals(ranking: Ranking) -> dict[str, Decimal]:
    return {estimate.program.slug: estimate.total for estimate in ranking.ranked}


def _get_unpriced_slugs(ranking: Ranking) -> set[str]:
    return {exclusion.program.slug for exclusion in ranking.exclusions if exclusion.day}


def _iter_market_impacts(old: Ranking, new: Ranking, changed_slugs: Collection[str]) -> Iterator[str]:
    old_totals = {slug: total for slug, total in _get_totals(old).items() if slug not in changed_slugs}
    if unpriced_slugs := _get_unpriced_slugs(new) & old_totals.keys():
        message = _("Programs that would leave the ranking for want of a price: %(count)s.")
        yield message % {"count": len(unpriced_slugs)}
    for is_fixed in (True, False):
        estimates = [
            estimate
            for estimate in new.ranked
            if estimate.program.is_fixed == is_fixed and estimate.program.slug in old_totals
        ]
        if estimates:
            old_median = median(old_totals[estimate.program.slug] for estimate in estimates)
            new_median = median(estimate.total for estimate in estimates)
            if calculate_ratio(old_median, new_median) > MAX_MEDIAN_COST_RATIO:
                message = _("A typical offer's year would go from %(old)s to %(new)s.")
                yield message % _format_amounts(old_median, new_median)
                return


def _iter_program_impacts(
    old: Ranking, new: Ranking, changed_slugs: Collection[str]
) -> Iterator[RankingImpact]:
    for slug in sorted(_get_totals(old).keys() & _get_unpriced_slugs(new) & set(changed_slugs)):
        yield RankingImpact(_("It would leave the ranking for want of a price."), slug)
    if not old.ranked:
        return
    cheapest, median_total = old.ranked[0].total, median(_get_totals(old).values())
    for slug in changed_slugs:
        if (new_total := _estimate_total_on_sale(new, slug)) is None:
            continue
        old_total = _estimate_total_on_sale(old, slug)
        if new_total < MIN_RATIO_TO_CHEAPEST * min(cheapest, old_total or cheapest):
            message = _("Its year would cost %(new)s, and the cheapest until now costs %(old)s.")
            yield RankingImpact(message % _format_amounts(cheapest, new_total), slug)
        # A move towards the median is the correction of an error, and is not reported.
        elif (
            old_total
            and calculate_ratio(old_total, new_total) > MAX_PROGRAM_COST_RATIO
            and calculate_ratio(new_total, median_total) > calculate_ratio(old_total, median_total)
        ):
            message = _("Its year would go from %(old)s to %(new)s.")
            yield RankingImpact(message % _format_amounts(old_total, new_total), slug)


def _estimate_total_on_sale(ranking: Ranking, slug: str) -> Decimal | None:
    """Return the annual cost of `slug` if it is on sale, even if this customer fails its conditions."""
    program, request = ranking.market.programs.get(slug), ranking.request
    if program is None or program.availability != Availability.ON_SALE:
        return None
    if program.catalogue != request.catalogue or not program.allows_customer_type(
        request.connection.customer
    ):
        return None
    estimate = ranking.pricer.estimate_cost(program)
    return estimate.total if isinstance(estimate, CostEstimate) else None


def _format_amounts(old_amount: Decimal, new_amount: Decimal) -> dict[str, str]:
    return {"old": format_euros(old_amount), "new": format_euros(new_amount)}


def recommend_for_typical_customers(snapshot: Snapshot, today: date) -> dict[str, TypicalRecommendation]:
    """Map each typical customer's slug to its recommendation in the default catalogue, if it has one."""
    market, catalogue = snapshot.market, snapshot.default_catalogue
    recommendations = {}
    for slug, customer in snapshot.typical_customers.items():
        request = customer.build_request(market, catalogue.slug, catalogue.get_start_month(today))
        try:
            recommendation = Recommender(rank_programs(market, request), today).recommend_best_offer()
        except MissingDataError:
            continue
        if recommendation:
            recommendations[slug] = TypicalRecommendation(
                customer, market.programs[recommendation.program], recommendation.total, recommendation.action
            )
    return recommendations


def iter_new_recommendations(
    before: Snapshot,
    after: Snapshot,
    changed_slugs: Collection[str],
    anomalous_slugs: Collection[str],
    today: date,
) -> Iterator[RankingImpact]:
    """Yield an impact for each of `changed_slugs` that would become a recommendation for a typical customer.

    An error in such a program would mislead the most customers. An unacknowledged program is quarantined and
    the next one is recommended, so `anomalous_slugs` are skipped, and a runner-up is reported too if it costs
    less than the old recommendation.
    """
    if not set(changed_slugs) - set(anomalous_slugs):
        return
    old_recommendations = recommend_for_typical_customers(before, today)
    tie = TieThreshold.from_years(1, after.market.assumptions)
    quarantined = set(anomalous_slugs)
    is_first_round = True
    while True:
        recommended_by_slug = defaultdict(list)
        snapshot = _quarantine_programs(after, quarantined)
        for customer_slug, new in recommend_for_typical_customers(snapshot, today).items():
            old = old_recommendations.get(customer_slug)
            if new.program.slug not in changed_slugs or _is_unchanged_recommendation(old, new, tie):
                continue
            if is_first_round or (old and old.action != Action.OUT_OF_DATE and new.total < old.total):
                recommended_by_slug[new.program.slug].append(new)
        if not recommended_by_slug:
            return
        for slug, recommendations in recommended_by_slug.items():
            yield RankingImpact(_format_recommendation_warning(recommendations), slug)
        quarantined.update(recommended_by_slug)
        is_first_round = False


def _is_unchanged_recommendation(
    old: TypicalRecommendation | None, new: TypicalRecommendation, tie: TieThreshold
) -> bool:
    """Return whether `new` names the same program as `old`, at most `tie` cheaper."""
    return (
        old is not None
        and old.program.slug == new.program.slug
        and not tie.is_exceeded_by(old.total - new.total)
    )


def _quarantine_programs(snapshot: Snapshot, slugs: Collection[str]) -> Snapshot:
    programs = snapshot.market.programs
    quarantined = [replace(programs[slug], quarantined_from=date.min) for slug in slugs if slug in programs]
    return replace(snapshot, market=snapshot.market.with_programs(quarantined))


def _format_recommendation_warning(recommendations: list[TypicalRecommendation]) -> str:
    is_english = get_language() == "en"
    customers = [
        f"{customer.name.en if is_english else customer.name.el} ({format_euros(total)})"
        for customer, _program, total, _action in recommendations
    ]
    message = _("It would become our advice, so check its figures. A year would cost: %(customers)s.")
    return message % {"customers": "; ".join(customers)}
