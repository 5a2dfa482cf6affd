from tariffs.pricing.analysis import sensitivity
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.estimation.ranking import Ranking
from tariffs.pricing.recommendation.recommender import Recommender
from tests.tariffs.pricing.factories import (
    TODAY,
    build_formula_tier,
    build_pricer,
    build_program,
    build_tier,
    get_month,
)


def test_contract_without_a_successor_has_no_price():
    offer = build_program(build_tier("0.1"), guarantee_months=6)
    assert build_pricer(offer).estimate_cost(offer) == NoPrice("no_successor", get_month(6))


def test_offer_with_sparse_data_is_ranked_but_not_recommended():
    sparse = build_program(
        build_formula_tier("1", "tea", "0", origin="fitted", fitted_months=2), slug="sparse", colour="yellow"
    )
    reliable = build_program(build_formula_tier("1", "tea", "0.01"), slug="reliable", colour="yellow")
    ranking = Ranking(build_pricer(reliable, sparse))
    assert [estimate.program for estimate in ranking.ranked] == [sparse, reliable]
    assert [estimate.program for estimate in sensitivity.select_top_offers(Recommender(ranking, TODAY))] == [
        reliable
    ]
