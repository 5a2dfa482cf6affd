"""The prices in the program directory and the monthly price list, on the seed data."""

import pytest

from comparator.directory.presenters import build_program_list_context, list_public_programs
from tariffs import catalogue
from tests.factories import TODAY


@pytest.fixture
def entries():
    snapshot = catalogue.get_snapshot()
    groups = build_program_list_context(snapshot, list_public_programs(snapshot), TODAY)["groups"]
    return {entry.url.split("/")[2]: entry for group in groups for entry in group.entries}


def test_expired_promotion_is_not_listed(entries):
    assert entries["dei-my-home-online-12-26"].price == "0.1750"


def test_package_has_a_label_instead_of_a_unit_price(entries):
    (label,) = {entries[slug].price for slug in ("nrg-100", "volton-smart-350")}
    assert label.isalpha()


def test_outdated_price_is_marked(entries):
    assert (entries["nrg-cost-plus"].price_is_old, entries["dei-eidiko"].price_is_old) == (True, False)


def test_mean_price_states_its_reference_kwh(entries):
    entry = entries["eunice-home-secure-start"]  # (150 × 0.15 + 180 × 0.21) ÷ 330
    assert entry.price == "0.1827"
    assert "330 kWh" in entry.price_notes[-1]


def test_price_list_notes_a_later_change_of_a_fixed_price(client):
    rows = [row for table in client.get("/prices/").context["households"] for row in table["rows"]]
    row = next(row for row in rows if row["program"].slug == "dei-my-home-online-12-26")
    assert (row["price"], row["details"][0].split()[-1]) == ("0.1390", "0.1750")
