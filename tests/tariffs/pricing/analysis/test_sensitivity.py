from functools import partial

from tariffs.pricing.analysis import sensitivity
from tests.tariffs.pricing.factories import build_formula_tier, build_pricer, build_program, build_tier


def test_the_crossover_point_is_found_to_the_whole_euro():
    fixed, floating = (
        build_program(build_tier("0.15"), slug="fixed"),
        build_program(build_formula_tier("1", "mta", "0.0205"), colour="yellow"),
    )
    pricer = build_pricer(fixed, floating)
    # 0.15 = ΜΤΑ + 0.0205 at 129.5 €/MWh.
    cost_functions = [
        partial(sensitivity.estimate_total_at_mta, pricer, pricer.estimate_cost(program))
        for program in (fixed, floating)
    ]
    assert sensitivity.find_crossover_points(cost_functions) == [(0, 1), (130, 0)]
