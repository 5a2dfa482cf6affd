"""The seed data's current offers, against the regulator table."""

from decimal import Decimal

import pytest

from tariffs.models import Program

APRIL = {"from": "2027-04-01", "to": "2027-04-30", "day_kwh": 330}


@pytest.mark.parametrize(
    ("program", "parameters", "supply"),
    [
        ("volton-blue-flat-24m", {"joined": "2026-11"}, "56.10"),  # 9.90 + 330 × 0.14
        ("volton-blue-flat-24m-v2", {}, "66.37"),  # 13.90 + 330 × 0.159
        ("volton-blue-flat-24m-v2", {"late": 1}, "106.30"),  # 13.90 + 330 × 0.28
        ("volton-blue-fixed-plus-18m-v3", {"joined": "2027-02"}, "60.75"),  # 12.90 + 330 × 0.145
        ("volton-blue-fixed-plus-18m-v3", {"joined": "2027-01"}, "72.30"),  # 12.90 + 330 × 0.18
        ("volton-blue-smart-18m-medium", {}, "73.80"),  # 66.90 + 30 × 0.23
        ("nrg-fixed-smart-24m", {}, "75.27"),  # 12.90 + 330 × 0.189, all-units
        ("fysiko-aerio-maxi-home-secure-200", {}, "69.17"),  # 14.90 + 200 × 0.129 + 130 × 0.219
        ("dei-my-home-online-12-26", {"joined": "2026-12"}, "50.87"),  # 5 + 330 × 0.139
        ("dei-my-home-online-12-26", {"joined": "2027-01"}, "62.75"),  # 5 + 330 × 0.175
        ("dei-mybusiness-horeca-11-26", {}, "74.97"),  # 15.90 + 330 × 0.179, in season
        # 10.90 + 330 × 0.159, the regulator table's total
        ("fysiko-aerio-maxi-home-energy-reward", {}, "63.37"),
        ("zenith-power-home-fixed-plus", {"joined": "2027-01"}, "53.77"),  # 14.50 + 330 × 0.119
        ("zenith-power-home-fixed-plus", {"joined": "2026-12"}, "73.57"),  # 14.50 + 330 × 0.179
        ("dei-my-home-online-11-26", {"joined": "2026-11"}, "47.90"),  # 5 + 330 × 0.13
        ("dei-my-home-online-11-26", {"joined": "2026-12"}, "62.75"),  # 5 + 330 × 0.175
        ("dei-mybusiness-horeca-09-26", {}, "65.07"),  # 15.90 + 330 × 0.149, in season
        ("nrg-free-hybrid", {"wholesale": 100}, "59.28"),  # 165 × 0.119 + 165 × (1.25 × 0.1162 + 0.095)
    ],
)
def test_supply_charges_match_the_regulator_table(api, program, parameters, supply):
    assert api("bill", program=program, **APRIL, **parameters)["supply"] == supply


@pytest.mark.parametrize(("customer", "count"), [("household", 84), ("business", 93)])
def test_offer_count_matches_the_regulator_table(customer, count):
    offers = Program.objects.on_sale().filter(catalogue__slug="market", customer=customer)
    assert offers.exclude(colour="orange").count() == count  # the table lists no hourly offer


def test_excluded_offer_has_its_reason_code(api):
    body = api("compare")
    codes = {row["program"]: row["code"] for row in body["excluded"]}
    assert (body["catalogue"], body["start"]) == ("market", "2027-01")
    assert codes["dei-myhome-plan-06-26"] == "closed"
    assert codes["volton-blue-flat-24m"] == "closed"
    assert codes["nrg-fixed-on-time-24m"] == "not_known_on_sale"  # absent from December's table
    assert codes["nrg-free"] == "no_price"
    assert codes["protergia-student-plan"] == "needs_condition"
    assert codes["dei-my-home-online-12-26"] == "needs_direct_debit"


def test_results_are_sorted_by_total_and_slug(api):
    body = api("compare")
    totals = [(Decimal(result["total"]), result["program"]) for result in body["results"]]
    assert totals == sorted(totals)


def test_condition_makes_its_programs_eligible(api):
    ranked = {result["program"] for result in api("compare", conditions="student", direct_debit=1)["results"]}
    assert {"protergia-student-plan", "dei-my-home-online-12-26"} <= ranked


def test_expired_cap_has_no_saving(api):
    route = "programs/volton-yellow-protect-oct26/estimate"
    assert api(route, start="2027-01")["cap_saving"] == "0.00"
    assert Decimal(api(route, start="2026-12")["cap_saving"]) > 0
