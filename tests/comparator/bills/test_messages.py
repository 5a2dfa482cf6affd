"""The wording of the bill check's result. test_views.py derives the amounts."""

import pytest

from tests.factories import build_terms
from tests.pages import extract_text

JUNE_BILL_URL = "/bill/?from=1/6/2026&to=30/6/2026&day_kwh=300"
OVERCHARGE = "program=alfa-green&day_rate=0,19&municipal=0&charged=98,70"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("program=alfa-green&charged=88,80", "Your bill is right"),
        ("day_rate=0,15&standing_charge=6&charged=88,80", "The sums add up"),
        ("day_rate=0,15&standing_charge=6", "The rates that you typed"),
        (OVERCHARGE, "You were charged €9.90 too much"),
        (OVERCHARGE, "Why is “Energy” €57.00? By the published rates I make it €48.00."),
        (
            "program=alfa-green&kva=8&printed_vat=6,30&charged=96,10",
            "€1.50 less than we make it “VAT” is €6.30, and we make it €7.80.",
        ),
        ("program=alfa-green&municipal=0&charged=116,85", "No, it is 8 kVA"),
        ("program=beta-gift&charged=43,70", "and 1 Jun 2026?"),
        ("program=alfa-prompt&kva=8&municipal=0&charged=105,30", "Why did I lose my discount?"),
    ],
)
def test_the_result_shows_its_message(client, add_program, query, message):
    add_program("alfa-prompt", build_terms("0.2", "0.1", standing="6"))
    assert message in extract_text(client.get(f"{JUNE_BILL_URL}&{query}", follow=True))
