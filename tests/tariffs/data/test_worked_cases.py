"""Reference results: the price sheets' examples, real bills, and annual totals computed in exact fractions."""

import json
from pathlib import Path

import pytest


def load_cases(filename):
    cases = json.loads((Path(__file__).parents[2] / "cases" / filename).read_text(encoding="utf-8"))
    return pytest.mark.parametrize("case", cases, ids=[case["case"] for case in cases])


@load_cases("bills.json")
def test_bill_matches_the_reference(api, case):
    body = api("bill", **case["question"])
    assert {key: body[key] for key in case["answer"]} == case["answer"]


@load_cases("real-bills.json")
def test_real_bill_matches_its_printed_amounts(api, case):
    body = api("bill", **case["question"])
    assert {key: (body | body["lines"])[key] for key in case["printed"]} == case["printed"]


@load_cases("years.json")
def test_ranking_matches_the_reference(api, case):
    body = api("compare", **case["question"])
    expected = case["results"]
    assert [{key: result[key] for key in expected[0]} for result in body["results"]] == expected
    assert len(body["results"]) + len(body["excluded"]) == 11


def test_estimate_matches_the_reference(api):
    estimate = api("programs/volton-yellow-protect-dec-24/estimate")
    # The case “The defaults” of years.json.
    assert (estimate["rank"], estimate["total"], estimate["cap_saving"]) == (2, "878.59", "125.11")


def test_high_total_matches_the_reference(api):
    estimate = api("programs/volterra-floating/estimate", start="2026-09")
    assert estimate["total_high"] == "1939.82"  # “Forecast months, high”


def test_net_metering_matches_the_reference(api):
    """From January, 4,000 kWh imported evenly and 4,000 injected give 234 kWh charged and 234 banked."""
    parameters = {"kwh": 4000, "shape": "flat", "injected_kwh": 4000, "start": "2027-01"}
    body = api("programs/dei-eidiko/estimate", **parameters)
    charged_kwh = sum(bill["net_metering"]["charged"] for bill in body["bills"])
    assert (charged_kwh, body["banked_kwh"]) == (234, 234)
