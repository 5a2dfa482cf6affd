"""ΤΕΑ is 100 €/MWh and ΜΤΑ is 120 in every month, so the reference price of a kWh is 0.10 + 0.08."""

import pytest

from tests.factories import (
    ANNOUNCED_TIERS,
    build_announced_prices,
    build_formula_tiers,
    build_program,
    build_terms,
)
from tests.tariffs.validation.helpers import (
    list_program_figures,
)

pytestmark = pytest.mark.django_db


def find_figures(*terms, **fields):
    """Return the figures of each anomaly of a new program. It is closed, so it cannot affect the ranking."""
    return list_program_figures(build_program("beta-new", *terms, availability="closed", **fields))


def find_floating_figures(price, tiers=ANNOUNCED_TIERS, month="2026-11-01", **fields):
    return find_figures(
        build_terms(tiers=tiers, **fields), colour="yellow", announced=build_announced_prices(price, [month])
    )


@pytest.mark.parametrize(
    ("price", "is_anomaly"), [("0.044", True), ("0.046", False), ("0.71", False), ("0.73", True)]
)
def test_a_price_must_be_within_a_factor_of_four_of_the_wholesale_reference(price, is_anomaly):
    assert ([price, "0.18", "11/2026"] in find_floating_figures(price)) == is_anomaly


def test_the_same_price_is_plausible_when_wholesale_is_high(add_records):
    high_price = {
        "index": "tea",
        "month": "2026-12-01",
        "eur_per_mwh": "400",
        "status": "published",
        "source": "x",
    }
    add_records("wholesale_price", high_price)
    assert not find_floating_figures("0.73", month="2026-12-01")


@pytest.mark.parametrize(
    ("price", "is_anomaly"), [("0.051", True), ("0.15", False), ("0.2", False), ("0.51", True)]
)
def test_an_announced_price_is_compared_with_its_formula(price, is_anomaly):
    figures = find_floating_figures(price, build_formula_tiers("0.03"))
    assert ([price, "0.15"] in figures) == is_anomaly  # 0.12 + 0.03


def test_a_formula_is_not_a_reference_with_a_cap_or_an_unknown_index():
    cap = {"price": "0.08", "valid_from": "2026-11-01", "valid_until": "2026-12-01"}
    assert not find_floating_figures("0.08", build_formula_tiers("0.03"), caps=[cap])
    assert not find_floating_figures("0.3", build_formula_tiers("0.03"), month="2026-12-01")


@pytest.mark.parametrize(
    ("terms", "expected_figures"),
    [
        (build_terms("0.3", standing="1.99"), ["1.99", "10", "01/2024"]),
        (build_terms("0.06", standing="10"), ["0.06", "0.3", "01/2024"]),
    ],
)
def test_a_price_is_compared_with_its_peers_once_there_are_enough(add_records, terms, expected_figures):
    assert not find_figures(terms)
    add_records(
        "program",
        *(build_program(f"gamma-{number}", build_terms("0.3", standing="10")) for number in range(70)),
    )
    assert expected_figures in find_figures(terms)


@pytest.mark.parametrize(("upper_price", "is_anomaly"), [("15.9", False), ("1.59", True), ("59", True)])
def test_a_banded_standing_charge_is_compared_with_the_lower_band(upper_price, is_anomaly):
    bands = [{"to_kwh": 150, "price": "7.95"}, {"from_kwh": 150, "price": upper_price}]
    assert bool(find_figures(build_terms(standing_charges=bands))) == is_anomaly


@pytest.mark.parametrize(("standing", "is_anomaly"), [("57", False), ("5.7", True)])
def test_a_packages_standing_charge_includes_its_free_kwh(add_records, standing, is_anomaly):
    add_records(
        "program",
        *(build_program(f"gamma-{number}", build_terms("0.15", standing="5")) for number in range(70)),
    )
    tiers = [{"to_kwh": 350, "price": "0"}, {"from_kwh": 350, "price": "0.2"}]
    figures = find_figures(build_terms(tiers=tiers, standing=standing))
    assert ([standing, "57.5", "01/2024"] in figures) == is_anomaly  # 5 + 350 × 0.15


def test_a_packages_first_band_includes_only_its_own_kwh(add_records):
    add_records(
        "program",
        *(build_program(f"gamma-{number}", build_terms("0.15", standing="5")) for number in range(70)),
    )
    tiers = [{"to_kwh": 500, "price": "0"}, {"from_kwh": 500, "price": "0.2"}]
    bands = [{"to_kwh": 100, "price": "15"}, {"from_kwh": 100, "price": "30"}]
    assert not find_figures(build_terms(tiers=tiers, standing_charges=bands))  # 15 is near 5 + 100 × 0.15
