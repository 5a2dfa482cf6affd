import pytest

from tests.factories import build_formula_tiers, build_terms

BILL_PARAMS = {"from": "2025-03-01", "to": "2025-03-30", "day_kwh": 250}


@pytest.mark.parametrize(
    ("params", "field"),
    [
        ({}, "program"),
        ({"program": "alfa-fixed", "day_rate": "0.1"}, "program"),
        ({"program": "gamma-unpriced"}, "program"),
        ({"program": "beta-new", "from": "2024-11-30"}, "program"),  # a day before its rates begin
        ({"day_rate": "145"}, "day_rate"),
        ({"day_rate": "0.1", "to": ""}, "to"),
        ({"day_rate": "0.1", "subsidy": "-1"}, "subsidy"),
        ({"day_rates": "100x0.1;100x0.2"}, "day_rates"),  # not the bill's 250 kWh
        ({"day_rates": "250"}, "day_rates"),
        ({"day_rates": "250x0.1", "day_rate": "0.1"}, "day_rate"),
        ({"program": "alfa-fixed", "joined": "2025-03-02"}, "joined"),
        ({"program": "alfa-fixed", "joined": "2025-02-30"}, "joined"),
    ],
)
def test_invalid_parameters_add_an_error_to_their_field(api, add_program, params, field):
    add_program(
        "beta-new", build_terms(tiers=build_formula_tiers("0.03"), valid_from="2024-12-01"), colour="yellow"
    )
    assert api("bill", 400, **BILL_PARAMS | params)["errors"][field]


def test_the_missing_rate_message_names_the_charge_and_the_date(api):
    errors = api("bill", 400, **{"from": "2023-04-01", "to": "2023-04-30", "day_rate": "0.1"})["errors"]
    assert errors == {"from": ["We have no rate for “Transmission (ΧΧΣ)” on 2023-04-01. Choose other dates."]}
