"""The pages of the price sheets' programs. The expected clauses come from the seed data's summaries."""

import re

import pytest

from tests.pages import extract_text


@pytest.mark.parametrize(
    ("slug", "clauses"),
    [
        (
            "volton-yellow-protect-dec-24",
            ["Dec 2024", "health care", "provisionally", "silent on an exit fee"],
        ),
        ("volton-yellow-zero-business-21", ["health care", "provisionally", "silent on an exit fee"]),
        ("volterra-floating", ["corrected figures"]),
        ("volton-unique-flexi-23", ["Two months before", "volton.gr/ritra-ots"]),
        ("volton-home-night", ["02:00–08:00 and 15:00–17:00", "23:00–07:00"]),
        ("volton-business-3", ["22:00–08:00"]),
    ],
)
def test_sheet_clauses_are_shown(client, slug, clauses):
    text = extract_text(client.get(f"/programs/{slug}/"))

    assert [clause for clause in clauses if clause not in text] == []


def test_yellow_protect_cap_saving_matches_the_sheets_example(client):
    parameters = {"kwh": 3000, "shape": "flat", "wholesale": 125}

    response = client.get("/programs/volton-yellow-protect-dec-24/", parameters)

    # 250 kWh cost 40.97, or 22.25 at the cap. The difference of 18.72 carries 6% VAT and 5‰ ΔΕΤΕ, each rounded.
    # One note on each capped bill.
    assert len(re.findall(r"<small[^>]*>[^<]*€19\.9[345]\b", response.text)) == 3
