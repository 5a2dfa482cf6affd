import pytest

from comparator.comparison.inference import build_comparison_request, infer_missing_values
from comparator.comparison.services import build_comparison_result
from tariffs import catalogue
from tests.factories import TODAY


@pytest.fixture
def run_comparison(db):
    """Return a function that compares programs from cleaned values, with no form: `run_comparison(kwh=3000)`.

    Consumption defaults to 3,600 kWh, and the other omitted values are inferred as on the pages.
    """

    def compare_values(today=TODAY, **values):
        snapshot = catalogue.get_snapshot()
        if values.keys().isdisjoint({"monthly_eur", "bill_kwh", "monthly_kwh", "home"}):
            values.setdefault("kwh", 3600)
        request = build_comparison_request(infer_missing_values(values, snapshot, today), snapshot, today)
        return build_comparison_result(snapshot, request, today)

    return compare_values
