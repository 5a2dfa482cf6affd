"""Reduced VAT on the islands. The test catalogue's rate is 5% from 2026, instead of 10%."""

import pytest

from tests.comparator.ranking_page import get_canonical_query, list_card_totals

BILL = {"day_kwh": 100, "day_rate": "0.2"}  # over 30 days, the VAT base is 20 + 16 + 1 = 37 €


@pytest.mark.parametrize(
    ("first_day", "last_day", "reduced_vat", "vat", "estimates"),
    [
        ("2026-04-01", "2026-04-30", 1, "1.85", ["vat"]),
        ("2026-04-01", "2026-04-30", 0, "3.70", []),
        ("2025-12-03", "2026-01-01", 1, "1.85", ["vat"]),  # the last day decides
        ("2025-12-02", "2025-12-31", 1, "3.70", []),
    ],
)
def test_bill_uses_vat_rate_of_its_last_day(api, first_day, last_day, reduced_vat, vat, estimates):
    bill = api("bill", **BILL, **{"from": first_day}, to=last_day, reduced_vat=reduced_vat)
    assert (bill["lines"]["vat"], bill["estimates"]) == (vat, estimates)


def test_ranking_applies_reduced_vat_and_keeps_it_in_url(client, db):
    page = client.get("/", {"kwh": 3600, "reduced_vat": 1})
    assert list_card_totals(page)[0] == "€833"  # 1.05 × (433 + 290 + 36) + 36.50
    assert get_canonical_query(page)["reduced_vat"] == "1"
