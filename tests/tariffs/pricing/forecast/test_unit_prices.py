from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import AnnouncedPrice, Cap
from tariffs.pricing.forecast.unit_prices import fit_price_regression
from tariffs.pricing.forecast.wholesale import WholesaleForecast, WholesaleSeries
from tests.tariffs.pricing.factories import (
    ASSUMPTIONS,
    EPOCH,
    build_announced_prices,
    build_bill,
    build_formula_tier,
    build_program,
    build_tier,
    build_wholesale,
    get_month,
)

ANNOUNCED_TIER = build_tier(kind="announced")
CONSTANT_TEA = build_wholesale()
# ΤΕΑ is 100 and then 200, so the prices of November and December have Σ dx² = 2 × 50² = 5,000.
SPIKED_TEA = build_wholesale(200, 200)


def build_floating_program(tier, *announced, **terms):
    """Each item of `announced` is (month offset, price) or (month offset, price, discounted price)."""
    rows = tuple(
        AnnouncedPrice(get_month(offset), Decimal(price), Decimal(discounted[0]) if discounted else None)
        for offset, price, *discounted in announced
    )
    return build_program(tier, colour="yellow", announced=rows, terms=terms)


def get_price_and_bases(offer, offset=0, **request_fields):
    bill = build_bill(offer, 1000, period=Period.from_month(get_month(offset)), **request_fields)
    return bill.unit_price, bill.price_bases - {"estimate"}


def predict_prices(history, offsets, wholesale=CONSTANT_TEA, scenario="expected", colour="yellow"):
    regression = fit_price_regression(build_announced_prices(history), wholesale, colour)
    return [
        regression.predict_price(get_month(offset), WholesaleForecast(wholesale, scenario, get_month(0)))
        for offset in offsets
    ]


def test_announced_price_takes_precedence_over_the_formula():
    offer = build_floating_program(
        build_formula_tier("1.2", "tea", "0.03"), (-1, "0.15", "0.14"), (0, "0.3", "0.29")
    )
    assert get_price_and_bases(offer) == (Decimal("0.29"), {"announced"})
    # January's index is only an estimate, so its price cannot contradict the formula. The discount is constant.
    assert get_price_and_bases(offer, 1) == (Decimal("0.14"), {"published"})
    assert get_price_and_bases(offer, 1, late=True)[0] == Decimal("0.15")


@pytest.mark.parametrize(
    ("offer", "price"),
    [
        # Differs by 0.0006.
        (build_floating_program(build_formula_tier("1.2", "tea", "0.03"), (-1, "0.1506")), "0.1506"),
        (
            build_floating_program(build_formula_tier("1.2", "tea", "0.03", origin="ceiling"), (-1, "0.15")),
            "0.15",
        ),
        # Its discount drifts. The median price is 0.147, and the residual is −0.003: 0.147 − 0.6 × 0.003.
        (
            build_floating_program(
                build_formula_tier("1.2", "tea", "0.03"), (-2, "0.15"), (-1, "0.15", "0.144")
            ),
            "0.1452",
        ),
    ],
)
def test_regression_replaces_a_rejected_formula(offer, price):
    assert get_price_and_bases(offer) == (Decimal(price), {"past_prices", "thin"})


def test_fewer_than_six_months_are_sparse():
    assert get_price_and_bases(
        build_floating_program(ANNOUNCED_TIER, *((-offset, "0.16") for offset in range(6, 0, -1)))
    )[1] == {"past_prices"}
    for month_count, bases in ((5, {"fitted", "thin"}), (6, {"fitted"})):
        tier = build_formula_tier("1", "tea", "0", origin="fitted", fitted_months=month_count)
        assert get_price_and_bases(build_floating_program(tier))[1] == bases


@pytest.mark.parametrize(
    "offer",
    [
        build_floating_program(ANNOUNCED_TIER),
        build_floating_program(ANNOUNCED_TIER, (-13, "0.16")),
        # A capped price is excluded from the regression.
        build_floating_program(
            ANNOUNCED_TIER, (-1, "0.14"), caps=(Cap(Decimal("0.14"), EPOCH, get_month(12)),)
        ),
    ],
)
def test_no_price_cannot_be_added_or_sorted(offer):
    no_price = build_bill(offer, 100)
    assert no_price == NoPrice("no_price", get_month(3))
    with pytest.raises(TypeError):
        sorted([no_price, no_price])
    with pytest.raises(TypeError):
        no_price + Decimal(0)


@pytest.mark.parametrize(
    ("november_tea", "december_tea", "price"),
    [
        (120, 150, "0.24"),  # 0.12 + 1.2 × (0.15 − 0.08) + 1.2 × (0.15 − 0.12)
        (120, 70, "0.12"),  # between the limits
        (60, 50, "0.096"),  # 0.12 + 1.2 × (0.05 − 0.06) + 1.2 × (0.05 − 0.06)
    ],
)
def test_green_formula_applies_its_band_limits(november_tea, december_tea, price):
    offer = build_floating_program(
        build_formula_tier("1.2", "green", "0.12"), band_lower=Decimal("0.06"), band_upper=Decimal("0.08")
    )
    assert get_price_and_bases(offer, prices=build_wholesale(november_tea, december_tea))[0] == Decimal(price)


def test_green_formula_ignores_the_step_to_the_high_forecast():
    offer = build_floating_program(build_formula_tier("1.2", "tea_band", "0.03"))
    # February reads January's ΤΕΑ of 150 (100 × 1.5), and the unscaled change is zero.
    assert get_price_and_bases(offer, 1, scenario="high")[0] == Decimal("0.21")


def test_fitted_green_formula_is_clamped_at_zero():
    offer = build_floating_program(build_formula_tier("1.2", "tea_band", "0.03"))
    assert get_price_and_bases(offer, prices=build_wholesale(300, 100))[0] == 0


@pytest.mark.parametrize(
    ("december_price", "slope"),
    [
        ("0.16", "0.46875"),  # unchanged price: 3,000 × 1.25 ÷ 8,000
        ("0.285", "1.25"),  # (5,000 × 1.25 + 3,750) ÷ 8,000
        ("0.01", "0"),  # a negative slope is clamped
    ],
)
def test_slope_is_shrunk_towards_the_market_slope(december_price, slope):
    announced = build_announced_prices({-2: "0.16", -1: december_price})
    assert fit_price_regression(announced, SPIKED_TEA, "yellow").slope == Decimal(slope)


def test_constant_index_gives_the_market_slope():
    # February follows January's high ΤΕΑ of 150: 0.16 + 1.25 × 0.05.
    assert predict_prices({-2: "0.16", -1: "0.16"}, [1], scenario="high") == [Decimal("0.2225")]


def test_mta_override_feeds_the_regression():
    # An ΜΤΑ of 64.8 is a ΤΕΑ of 50: 0.16 − 1.25 × 0.05.
    assert predict_prices({-1: "0.16"}, [1], scenario=Decimal("64.8")) == [Decimal("0.0975")]


def test_residual_decays_each_month():
    # 0.1 above the median of 0.17, times 0.6, 0.36 and almost 0.
    history = {-3: "0.16", -2: "0.17", -1: "0.27"}
    assert predict_prices(history, [0, 1, 23]) == [Decimal("0.23"), Decimal("0.206"), Decimal("0.17")]


def test_residual_decays_from_the_latest_announced_month():
    # 0.17 + 0.1 × 0.6⁴
    assert predict_prices({-6: "0.17", -5: "0.17", -4: "0.27"}, [0]) == [Decimal("0.18296")]


def test_residual_decays_for_earlier_months():
    assert predict_prices({-3: "0.16", -2: "0.17", -1: "0.27"}, [-22]) == [Decimal("0.17")]


def test_low_price_reverts_to_the_floor():
    # The floor is 1.25 × 0.1 + 0.02 = 0.145, and the residual is −0.055.
    assert predict_prices({-1: "0.09"}, [0, 23]) == [Decimal("0.112"), Decimal("0.145")]


def test_floor_does_not_raise_a_price_that_was_constant_during_a_spike():
    # The line is 0.46875 × ΤΕΑ + 98.125, which is 145 at the median; the residual is −31.875.
    assert predict_prices({-2: "0.16", -1: "0.16"}, [0], SPIKED_TEA) == [Decimal("0.17275")]


def test_predicted_price_is_clamped_at_zero():
    assert predict_prices({-1: "0.001"}, [1], scenario=Decimal(0)) == [0]


def test_zero_decay_and_a_large_prior_weight_give_the_market_slope():
    wholesale = WholesaleSeries(
        SPIKED_TEA.stored, replace(ASSUMPTIONS, residual_decay=Decimal(0), slope_weight=10**12)
    )

    # The margins over 1.25 × ΤΕΑ are 0.035 and 0.025.
    assert predict_prices({-2: "0.16", -1: "0.275"}, [0], wholesale) == [Decimal("0.28")]


@pytest.mark.parametrize(
    ("colour", "expected"),
    [
        ("yellow", ["0.285", "0.26625"]),  # ΤΕΑ of 200, then 185: 0.16 + 1.25 × 0.1, and × 0.085
        ("green", ["0.41", "0.2475"]),  # indices of 200 + 100, then 185 − 15: 0.16 + 1.25 × 0.2, and × 0.07
    ],
)
def test_only_the_green_index_adds_the_previous_months_change(colour, expected):
    predicted = predict_prices({-2: "0.16", -1: "0.16"}, [0, 1], build_wholesale(200), colour=colour)
    assert predicted == list(map(Decimal, expected))


def test_green_tariff_is_fitted_on_the_green_index():
    # The indices are 100 and 200 + 100, so Σ dx² = 20,000, and Σ dx·dy = 100 × 230: 26,750 ÷ 23,000.
    regression = fit_price_regression(build_announced_prices({-2: "0.16", -1: "0.39"}), SPIKED_TEA, "green")

    assert regression.slope == Decimal(26_750) / 23_000


def test_green_index_ignores_the_step_to_a_scenario():
    # January's high ΤΕΑ is 150, and the step from 100 does not count as a change: 0.16 + 1.25 × 0.05.
    assert predict_prices({-2: "0.16", -1: "0.16"}, [1], scenario="high", colour="green") == [
        Decimal("0.2225")
    ]
