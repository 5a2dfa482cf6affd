"""Hidden inputs, and inputs left from an earlier choice, are discarded without an error."""

import pytest

from tests.comparator.ranking_page import get_canonical_query
from tests.pages import list_ranked_slugs


@pytest.mark.parametrize(
    ("query", "discarded"),
    [
        ("customer=business&social=A&social_limit=many", "social_limit"),
        ("social=&adults=none", "adults"),
        ("use=year&kwh=3600&bill_kwh=x", "bill_kwh"),
        ("current=&current_supplier=&exit_fee=x", "exit_fee"),
        ("current=beta-gift&current_supplier=alfa&current_until=x", "current_until"),
        ("current=alfa-green&current_supplier=", "current"),
        ("current=alfa-green&current_day_rate=0,15", "current"),
    ],
)
def test_hidden_input_is_discarded(client, query, discarded):
    page = client.get(f"/?{query}")
    assert list_ranked_slugs(page)
    assert discarded not in get_canonical_query(page)


def test_user_rates_keep_selected_programs_supplier(client):
    assert (
        get_canonical_query(client.get("/?current=alfa-green&current_day_rate=0,15"))["current_supplier"]
        == "alfa"
    )


def test_incomplete_user_rates_give_one_error(client):
    form = client.get("/?current=alfa-green&current_standing_charge=5").context["form"]
    assert {name: len(errors) for name, errors in form.errors.items()} == {"current_day_rate": 1}


def test_new_supplier_replaces_previous_suppliers_program(client):
    assert (
        get_canonical_query(client.get("/?current=beta-floating&current_supplier=alfa"))["current"]
        == "alfa-green"
    )


def test_typical_customer_determines_customer_type(client):
    assert (
        get_canonical_query(client.get("/?customer=household&use=home&home=shop"))["customer"] == "business"
    )


def test_business_program_implies_business_customer(client):
    params = get_canonical_query(client.get("/?current=beta-business"))
    assert (params["customer"], params["current"]) == ("business", "beta-business")
