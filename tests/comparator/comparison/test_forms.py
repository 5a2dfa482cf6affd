import json
from io import StringIO

import pytest
from django.core.management import call_command


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ({"kwh": "3.5"}, "kwh"),
        ({"kwh": "3.500"}, "kwh"),  # 3.5 in the API's format
        ({"kwh": "3,500"}, "kwh"),
        ({"kwh": "-1"}, "kwh"),
        ({"kwh": "10000001"}, "kwh"),
        ({"kwh": "NaN"}, "kwh"),
        ({"kwh": "1e3"}, "kwh"),
        ({"kwh": "1", "monthly_kwh": ";".join("1" * 12)}, "kwh"),
        ({"monthly_kwh": "1;2"}, "monthly_kwh"),
        ({"monthly_kwh": ";".join(["1000000"] * 12)}, "monthly_kwh"),
        ({"bill_kwh": "100"}, "bill_from"),
        ({"bill_kwh": "1", "bill_from": "2025-02-01", "bill_to": "2025-01-31"}, "bill_to"),
        ({"bill_kwh": "1", "bill_from": "2024-01-01", "bill_to": "2025-01-01"}, "bill_to"),
        ({"bill_kwh": "1", "bill_from": "01/02/2025", "bill_to": "2025-03-01"}, "bill_from"),
        ({"bill_kwh": "9000000", "bill_from": "2025-02-01", "bill_to": "2025-02-02"}, "bill_kwh"),
        ({"start": "2100-01"}, "start"),
        ({"start": "2022-01"}, "start"),
        ({"kva": "0"}, "kva"),
        ({"wholesale": "2001"}, "wholesale"),
        ({"catalogue": "other"}, "catalogue"),
        ({"conditions": "studnet"}, "conditions"),
        ({"current": "nothing"}, "current"),
        ({"current": "alfa-fixed", "current_day_rate": "0.1"}, "current"),
        ({"current": "alfa-fixed", "current_since": "2027-02"}, "current_since"),
        ({"current_night_rate": "0.1"}, "current_day_rate"),
        ({"current": "gamma-unpriced"}, "current"),  # it has no price
    ],
)
def test_invalid_parameters_report_their_field(api, parameters, field):
    assert api("compare", 400, **parameters)["errors"][field]


@pytest.mark.parametrize("night_share", [{}, {"night_share": 0}])
def test_api_and_command_ignore_night_rate_without_night_share(api, night_share):
    day_rate_only = {"current_day_rate": "0.15", **night_share}
    both_rates, output = day_rate_only | {"current_night_rate": "0.1"}, StringIO()

    call_command("compare", "--json", lang="en", stdout=output, **both_rates)

    assert api("compare", **both_rates) == json.loads(output.getvalue()) == api("compare", **day_rate_only)
