from datetime import date

import pytest

from comparator.comparison.inference import infer_missing_values
from tariffs import catalogue
from tariffs.models import Program
from tests.factories import TODAY, build_month_period

FOUR_MONTH_BILL = {"bill_kwh": 1200, "bill_from": date(2026, 1, 1), "bill_to": date(2026, 4, 30)}
LONG_AGO = build_month_period(2024, 1)  # 36 months before the start


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"kwh": 3600}, {}),
        (FOUR_MONTH_BILL, {"cycle": 4}),
        (FOUR_MONTH_BILL | {"cycle": 1}, {}),
        (FOUR_MONTH_BILL | {"bill_night_kwh": 300}, {"night_share": 25, "cycle": 4}),
        ({"home": "shop"}, {"kva": 25}),
        ({"home": "shop", "phase": 1}, {}),
        ({"adults": 2, "children": 1}, {"social_limit": 1400 + 200 + 100}),
        # Its last month on sale.
        ({"current": "gamma-closed"}, {"current_since": build_month_period(2026, 10)}),
        ({"current": "unknown"}, {"current": "alfa-green", "current_since": LONG_AGO}),
        (
            {"current": "unknown", "current_supplier": "alfa"},
            {"current": "alfa-green", "current_since": LONG_AGO},
        ),
        ({"current": "unknown", "current_supplier": "beta"}, {"current": None}),  # it has no green tariff
    ],
)
def test_omitted_values_are_inferred_and_listed_as_assumed(db, given, expected):
    Program.objects.filter(slug="alfa-green").update(usual_tariff=True)

    values = infer_missing_values(given, catalogue.get_snapshot(), TODAY)

    assert {name: values.get(name) for name in values["assumed"]} == expected
