"""Fuzzes the pages' query parameters with Hypothesis: none may cause a server error."""

from hypothesis import given, settings
from hypothesis import strategies as st

from comparator.bills.forms import BillForm
from comparator.comparison.forms.comparison import ComparisonForm

PARAMETER_NAMES = [
    *ComparisonForm.base_fields,
    *BillForm.base_fields,
    "use",
    "home",
    "m1",
    "mta",
    "bill_night_kwh",
    "q",
    "show",
    "pick",
    "sort",
]


PARAMETER_VALUES = st.sampled_from([
    "0", "1", "3", "4", "12", "100", "250", "0,5", "2000", "10000000",
    "²", "A", "business", "bill", "months", "home", "high", "sheets", "2017-01", "2099-12",
    "2000-01", "31/12/2099", "01/01/2026", "dei-my-home-enter", "dei-eidiko", "student", "net_metering", "\0", "<b>",
])  # fmt: skip


@settings(max_examples=250)
@given(
    path=st.sampled_from(
        ["/", "/programs/dei-eidiko/", "/side-by-side/", "/what-if/", "/moving-use/", "/bill/"]
    ),
    query=st.dictionaries(st.sampled_from(PARAMETER_NAMES), PARAMETER_VALUES, max_size=3),
)
def test_no_parameters_cause_a_server_error(client, path, query):
    required_parameters = (
        {"from": "01/03/2025", "to": "30/03/2025", "day_kwh": "9", "program": "dei-eidiko", "charged": "9,5"}
        if path == "/bill/"
        else {}
    )
    assert client.get(path, required_parameters | query).status_code in (200, 302)
