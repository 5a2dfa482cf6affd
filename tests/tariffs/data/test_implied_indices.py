"""Verifies the accuracy in docs/data.md: published ΤΕΑ values are withheld and derived from the seed prices."""

from datetime import date
from decimal import Decimal

from tariffs import catalogue
from tariffs.models import Program, WholesalePrice
from tariffs.pricing.forecast.implied_indices import derive_index_values


def test_every_published_month_since_2024_is_recovered():
    market = catalogue.get_snapshot().market
    programs = [program for program in market.programs.values() if program.is_market_offer]
    # No price in December's table depends on December's ΤΕΑ.
    published = WholesalePrice.objects.filter(
        index="tea", status="published", month__range=("2024-01-01", "2026-11-01")
    )
    derived_values = derive_index_values(
        programs, market.wholesale.truncate_before(date(2024, 1, 1)), before=date(2026, 12, 1)
    )
    derived = {row.month: row.value for row in derived_values if row.index_name == "tea" and row.programs}
    errors = [abs(derived[row.month] - row.eur_per_mwh) for row in published]
    assert len(errors) == 35
    assert max(errors) <= Decimal("0.05")


def test_each_derived_value_lists_its_source_programs():
    slugs = set(Program.objects.values_list("slug", flat=True))
    derived_from = catalogue.get_snapshot().market.wholesale.derived_from
    assert len(derived_from) == WholesalePrice.objects.filter(status="derived").count()
    assert all(source_slugs and source_slugs <= slugs for source_slugs in derived_from.values())
