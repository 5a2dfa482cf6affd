from tariffs.pricing.analysis.offer_survival import calculate_survival_percent
from tariffs.pricing.domain.program import SalePeriod
from tests.tariffs.pricing.factories import build_market_program, build_tier, get_month


def build_offer(first, until=None):
    return build_market_program(
        build_tier("0.1"), sale_periods=(SalePeriod(get_month(first), until and get_month(until)),)
    )


def test_each_month_on_sale_is_a_sample_if_the_later_month_is_known():
    # The catalogue ends in month −1. The first offer survives in 20 of 20 samples, and the second in 2 of 6.
    assert calculate_survival_percent([build_offer(-24), build_offer(-24, -18)], 4) == round(100 * 22 / 26)


def test_too_few_samples_give_none():
    assert calculate_survival_percent([build_offer(-12)], 4) is None
