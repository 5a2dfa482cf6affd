"""ΜΤΑ is 120 €/MWh in every stored month. beta-floating charges ΜΤΑ + 0.03, and alfa-index ΜΤΑ + 0.05."""

from decimal import Decimal

import pytest

from tariffs import catalogue
from tariffs.changes.undo import undo_batch
from tariffs.models import Batch, WholesalePrice
from tests.factories import build_formula_tiers, build_terms
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_page_row

NOVEMBER = {"index": "mta", "month": "2026-11-01"}


@pytest.fixture
def import_november(add_program, import_page):
    """Both programs' prices imply a ΜΤΑ of 130."""
    add_program("alfa-index", build_terms(tiers=build_formula_tiers("0.05")), colour="yellow")
    rows = [
        build_page_row(
            name,
            price if month == "2026-11" else UNKNOWN_PRICE,
            month,
            supplier=supplier,
            colour="yellow",
            standing="3",
        )
        for name, supplier, price in [("Beta Floating", "Βήτα", "0.16"), ("Alfa Index", "Άλφα", "0.18")]
        for month in ("2026-11", "2026-12")
    ]
    return lambda: import_page(*rows)


def test_implied_price_replaces_an_estimate_and_undo_restores_it(import_november):
    WholesalePrice.objects.filter(**NOVEMBER).update(status="estimate")
    import_november()
    price = WholesalePrice.objects.get(**NOVEMBER)
    assert (price.eur_per_mwh, price.status) == (Decimal(130), "derived")
    assert catalogue.get_snapshot().market.wholesale.derived_from["mta", price.month] == {
        "alfa-index",
        "beta-floating",
    }
    undo_batch(Batch.objects.get())
    assert WholesalePrice.objects.get(**NOVEMBER).eur_per_mwh == 120


def test_implied_price_does_not_replace_a_published_price(import_november):
    import_november()
    assert WholesalePrice.objects.get(**NOVEMBER).eur_per_mwh == 120
