from decimal import Decimal

from tariffs.backtesting.forecast_backtest import (
    replay_floating_prices,
    replay_wholesale_forecast,
    score_forecast_replays,
)
from tariffs.pricing.forecast.wholesale import PriceValue, WholesaleSeries
from tests.tariffs.pricing.factories import (
    ASSUMPTIONS,
    build_announced_prices,
    build_program,
    build_tier,
    build_wholesale,
    get_month,
)


def test_an_incomplete_year_is_scored_on_its_known_months():
    replays = replay_wholesale_forecast(build_wholesale(200))

    # From October, 100, 100 and 200 average 133: inside 70 to 150, though December alone is not.
    assert [(replay.month_count, replay.is_in_range, replay.months_in_range) for replay in replays[-3:]] == [
        (3, True, 2),
        (2, True, 1),
        (1, False, 0),
    ]
    score = score_forecast_replays(replays)[-1]
    assert (score.group, score.in_range_count, score.replay_count, score.mean_width) == ("part", 10, 11, 80)


def test_a_floating_price_is_replayed_without_later_prices():
    # Three months at 0.16 and then 0.22 through 2026, with ΤΕΑ flat.
    prices = dict.fromkeys(range(-15, -12), "0.16") | dict.fromkeys(range(-12, 0), "0.22")
    offer = build_program(build_tier(kind="announced"), announced=build_announced_prices(prices))

    backtest = replay_floating_prices([offer], build_wholesale())

    assert (backtest.full_year_count, backtest.annual_error_quantile) == (1, 60)
    # Of twelve starts, holding the last price is wrong only in January, by 60. The estimate's error is 60 in
    # January, then 0.4 × 60 twice, then 0.4 × 30, until the median has moved.
    assert backtest.errors_by_group["all"][0] == (10, 5)


def test_a_short_history_gives_an_empty_backtest():
    wholesale = WholesaleSeries({("tea", get_month(-1)): PriceValue(Decimal(100), False)}, ASSUMPTIONS)
    offer = build_program(
        build_tier(kind="announced"), announced=build_announced_prices(dict.fromkeys(range(-5, 0), "0.16"))
    )

    assert score_forecast_replays(replay_wholesale_forecast(wholesale)) == []
    assert replay_floating_prices([offer], wholesale) == ({}, 0, None)
