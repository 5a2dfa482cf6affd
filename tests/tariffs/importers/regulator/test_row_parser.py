from datetime import date

import pytest

from tariffs.importers.files import TableRow
from tariffs.importers.regulator.row_parser import build_offer, parse_regulator_row
from tests.tariffs.importers.helpers import TIERED, build_floating_row
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_row


def parse_offer(cells):
    return build_offer(parse_regulator_row(TableRow(2, cells)), date(2026, 12, 1), known_colour="")


def test_unconditional_discount_replaces_the_list_price():
    offer = parse_offer(
        build_floating_row("0.27", price_discounted="0.19", price_condition="Έκπτωση μήνα χωρίς προϋπόθεση")
    )
    assert offer.announced == [{"state": "published", "month": "2026-12-01", "price": "0.19"}]


@pytest.mark.parametrize("upper_charge", ["0.00", "5.00"])
def test_repeated_or_zero_upper_standing_charge_is_merged(upper_charge):
    offer = parse_offer(build_row(standing=TIERED.format("5.00", upper_charge)))
    assert offer.terms["standing_charges"] == [{"price": "5"}]


def test_priced_tier_above_an_unpriced_tier_is_floating():
    offer = parse_offer(build_floating_row(TIERED.format(UNKNOWN_PRICE, "0.2")))
    assert [tier["kind"] for tier in offer.terms["tiers"]] == ["announced", "announced"]


@pytest.mark.parametrize("cell", ["orange", "Πορτοκαλί"])
def test_orange_is_parsed_in_both_languages(cell):
    offer = parse_offer(build_row(price=UNKNOWN_PRICE, colour=cell))
    assert (offer.colour, offer.problems) == ("orange", [])
