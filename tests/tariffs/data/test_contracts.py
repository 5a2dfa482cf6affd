"""The terms read from suppliers' contract forms."""

import re
from decimal import Decimal
from pathlib import Path

import pytest

from tariffs import catalogue
from tariffs.models import Program, WholesalePrice
from tariffs.pricing.recommendation.switching import calculate_exit_fee
from tests.pages import extract_text

NOVEMBER = {"from": "2026-11-01", "to": "2026-11-30"}
DECEMBER = {"from": "2026-12-01", "to": "2026-12-30"}
# A green formula's index is then 2 × 0.23870 − 0.22521 = 0.25219 €/kWh.
JANUARY = {"from": "2027-01-01", "to": "2027-01-30"}
APRIL = {"from": "2027-04-01", "to": "2027-04-30"}
G22 = "dei-eidiko-g22-business"


def get_program(slug):
    return catalogue.get_snapshot().market.programs[slug]


@pytest.mark.parametrize(
    ("period", "mta", "energy"),
    [
        (APRIL, 125, "41.00"),  # 250 × (1.28 × 0.125 + 0.004), with no cap
        (NOVEMBER, 110, "35.00"),  # 250 × 0.14, since 0.1448 is above the cap
        (NOVEMBER, 70, "23.40"),  # 250 × 0.0936
    ],
)
def test_yellow_protect_matches_its_contract_examples(api, period, mta, energy):
    bill = api("bill", program="volton-yellow-protect-oct26", day_kwh=250, wholesale=mta, **period)
    assert bill["lines"]["energy"] == energy


@pytest.mark.parametrize(
    ("slug", "fees_by_month"),
    [
        ("dei-myhome-entertwo-11-26", {1: "250", 12: "129", 23: "10", 24: "0"}),
        ("dei-mybusinessenter-11-26", {1: "100", 10: "10", 11: "10", 12: "0"}),
        ("volton-blue-flat-24m-v2", {1: "420", 13: "204", 23: "24", 24: "0"}),
        ("heron-blue-smart-more-home-2", {3: "320", 4: "280", 23: "40", 24: "0"}),
        ("protergia-value-sure-12m-5-0", {3: "254.40", 4: "190.80", 12: "0"}),  # 240 and 180, × 1.06
        ("dei-my-home-online-12-26", {1: None}),  # the known schedule is version 11.26's
    ],
)
def test_exit_fees_match_the_contract_form(slug, fees_by_month):
    program = get_program(slug)
    for month, expected in fees_by_month.items():
        assert calculate_exit_fee(program, program.terms[-1], month) == (expected and Decimal(expected))


@pytest.mark.parametrize(
    ("slug", "successor"),
    [
        ("volton-blue-flat-12m-v2", "volton-yellow-standard"),
        ("heron-blue-smart-more-home-2", "heron-yellow-free-home-2"),
    ],
)
def test_contract_rolls_over_to_its_named_successor(api, slug, successor):
    bill = {"day_kwh": 300, "wholesale": 100, "from": "2029-04-01", "to": "2029-04-30", "joined": "2027-01"}
    assert api("bill", program=slug, **bill)["supply"] == api("bill", program=successor, **bill)["supply"]


def test_yellow_free_matches_its_band_formula(api):
    bill = api("bill", program="heron-yellow-free-home-2", day_kwh=1000, **DECEMBER)
    assert bill["lines"]["energy"] == "357.76"  # 1,000 × (0.084 + 1.26 × 0.2387 + 0.018 − 0.045)
    # The stored line equals the band formula only above the band's upper limit.
    assert not WholesalePrice.objects.filter(index="tea", eur_per_mwh__lt="21.43").exists()


@pytest.mark.parametrize(
    ("slug", "night_kwh", "energy"),
    [
        ("dei-eidiko-g21-business", 0, "341.21"),  # 1,000 × (0.172 + 1.19 × (0.25219 − 0.11))
        ("dei-eidiko-g23-business", 1000, "676.42"),  # 378.21 + 298.21, on bases of 0.209 and 0.129
    ],
)
def test_business_green_tariffs_match_the_published_formula(api, slug, night_kwh, energy):
    bill = api("bill", program=slug, day_kwh=1000, night_kwh=night_kwh, **JANUARY)
    assert bill["lines"]["energy"] == energy


@pytest.mark.parametrize(
    ("kwh", "energy", "power"),
    [
        (4320, "1465.95", "66.00"),  # a load factor of 4,320 ÷ (30 × 720) = 0.20; 30 × 2.20
        (4319, "1465.61", "132.00"),  # below 0.20; 30 × 4.40
    ],
)
def test_g22_doubles_its_power_charge_at_a_low_load_factor(api, kwh, energy, power):
    # The price is 0.157 + 1.16 × (0.25219 − 0.095) = 0.3393404 €/kWh.
    lines = api("bill", program=G22, day_kwh=kwh, kva=50, demand_kw=30, **JANUARY)["lines"]
    assert (lines["standing"], lines["energy"], lines["power"]) == ("5.00", energy, power)


def test_g22_is_priced_as_a_current_program_and_never_ranked(api, client):
    parameters = {"customer": "business", "kva": 50, "kwh": 40000}
    ranking = api("compare", current=G22, **parameters)
    page = extract_text(client.get(f"/programs/{G22}/", parameters))

    assert Decimal(ranking["current_total"]) > 0
    assert {row["program"]: row["code"] for row in ranking["excluded"]}[G22] == "not_known_on_sale"
    assert "Its cost is an estimate" in page  # from the seed data's summary
    assert re.search(r"4\.4 €/kW[^.]* 20%", page)  # the low-load rate and its load factor


def test_docs_state_the_count_of_offers_with_a_known_exit_fee():
    with_commitment = Program.objects.on_sale().filter(catalogue__slug="market", commitment_months__gt=0)
    fixed = with_commitment.filter(colour="blue")
    has_exit_fee = {"terms__exit_fees__isnull": False}
    counts = [
        offers.distinct().count()
        for offers in (
            with_commitment.filter(**has_exit_fee),
            with_commitment,
            fixed.filter(**has_exit_fee),
            fixed,
        )
    ]
    docs = " ".join((Path(__file__).parents[3] / "docs/data.md").read_text(encoding="utf-8").split())
    expected = "We know the exit fee of {} of the {} offers on sale that have a commitment, and of {} of the {} fixed"
    assert expected.format(*counts) in docs
