"""Annual cost as a function of the wholesale price (ΜΤΑ), and the prices at which the cheapest offer changes."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from statistics import mean

from tariffs.pricing.domain.codes import Forecast, PriceBasis
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.periods import list_billing_months
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer
from tariffs.pricing.estimation.ranking import Ranking
from tariffs.pricing.recommendation.recommender import Recommender

MTA_GRID = tuple(range(0, 301, 25))  # €/MWh
OFFERS_PER_PRICE_TYPE = 2


def select_top_offers(recommender: Recommender) -> list[CostEstimate]:
    """Return the cheapest recommendable fixed and floating offers, or else the top of the ranking."""
    ranked = recommender.ranking.ranked
    offers = recommender.filter_recommendable(ranked)
    fixed = [offer.program for offer in offers if offer.program.is_fixed][:OFFERS_PER_PRICE_TYPE]
    floating = [offer.program for offer in offers if not offer.program.is_fixed][:OFFERS_PER_PRICE_TYPE]
    return [offer for offer in offers if offer.program in fixed + floating] or ranked[:OFFERS_PER_PRICE_TYPE]


def estimate_total_at_mta(pricer: Pricer, estimate: CostEstimate, mta: int | Decimal) -> Decimal:
    if estimate.rates.price_bases <= {PriceBasis.FIXED, PriceBasis.ANNOUNCED, PriceBasis.SUCCESSOR}:
        return estimate.total
    return pricer.estimate_total_with_options(estimate, estimate.options._replace(scenario=Decimal(mta)))


def find_crossover_points(cost_functions: Sequence[Callable[[int], Decimal]]) -> list[tuple[int, int]]:
    """Return each ΜΤΑ from which a different function is cheapest, with its index in `cost_functions`.

    The first point is at `MTA_GRID[0]`. The others are found to the whole €/MWh, by bisection.
    """

    def find_cheapest_index(mta: int) -> int:
        return min(range(len(cost_functions)), key=lambda index: cost_functions[index](mta))

    mta, cheapest_index = MTA_GRID[0], find_cheapest_index(MTA_GRID[0])
    points = [(mta, cheapest_index)]
    for grid_mta in MTA_GRID[1:]:
        while find_cheapest_index(grid_mta) != cheapest_index:
            low, mta = mta, grid_mta
            while mta - low > 1:
                middle = (low + mta) // 2
                low, mta = (middle, mta) if find_cheapest_index(middle) == cheapest_index else (low, middle)
            cheapest_index = find_cheapest_index(mta)
            points.append((mta, cheapest_index))
    return points


def calculate_mean_mta(ranking: Ranking) -> dict[Forecast, Decimal]:
    """Return the mean ΜΤΑ of the request's months under each forecast. Empty if a month has no wholesale price."""
    months = [period.start for period in list_billing_months(ranking.request.start, ranking.request.years)]
    try:
        return {
            scenario: mean(ranking.market.get_forecast(scenario).get_mta(month).value for month in months)
            for scenario in Forecast
        }
    except MissingDataError:
        return {}
