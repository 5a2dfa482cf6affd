from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tariffs import catalogue
from tariffs.models import Assumptions, Cap, Condition, Program, Supplier, Tier, lock_catalogue

pytestmark = pytest.mark.django_db


TIERS = Tier.objects.filter(terms__program__slug="alfa-fixed")


@pytest.mark.parametrize(
    "change",
    [
        lambda: TIERS.update(price=1),
        lambda: TIERS.get().save(),
        lambda: Tier.objects.bulk_update(list(TIERS), ["price"]),
        lambda: Cap.objects.all().delete(),
        lambda: Condition.objects.bulk_create([Condition(slug="x", name="x")]),
        lambda: Program.objects.first().requires.add(Condition.objects.first()),
    ],
)
def test_every_type_of_write_invalidates_the_cache(change):
    before = catalogue.get_snapshot()
    assert catalogue.get_snapshot() is before
    change()
    assert catalogue.get_snapshot() is not before


def count_load_queries():
    with CaptureQueriesContext(connection) as queries:
        catalogue.load_snapshot()
    return len(queries)


def test_the_catalogue_loads_in_a_constant_number_of_queries():
    full_query_count = count_load_queries()
    Program.objects.filter(catalogue__slug="market").delete()
    assert count_load_queries() == full_query_count <= 29


def test_editing_a_program_reloads_only_that_program():
    before = catalogue.get_snapshot().market.programs

    Tier.objects.filter(terms__program__slug="beta-gift").update(price="0.3")

    after = catalogue.get_snapshot().market.programs
    assert after["beta-gift"].terms[0].tiers[0].price == Decimal("0.3")
    assert after["alfa-fixed"] is before["alfa-fixed"]


def to_comparable_values(snapshot):
    return repr(sorted(snapshot.market.programs.items())), snapshot.catalogues, snapshot.market.assumptions


def edit_program_and_assumptions():
    with lock_catalogue():
        Program.objects.filter(slug="beta-gift").update(deposit=5)
        Assumptions.objects.update(tie_eur=5)


@pytest.mark.parametrize(
    "edit",
    [
        lambda: Program.objects.filter(slug="beta-gift").update(availability="closed"),
        lambda: Program.objects.filter(slug="beta-gift").update(last_seen_on_sale="2026-12-24"),
        lambda: Program.objects.filter(slug="alfa-business-basic").update(state="draft"),
        lambda: Program.objects.get(slug="beta-gift").requires.set(Condition.objects.all()),
        lambda: Program.objects.get(slug="beta-gift").terms.get().credits.get().delete(),
        lambda: Program.objects.get(slug="beta-gift").delete(),
        lambda: Supplier.objects.update(phone="123"),
        edit_program_and_assumptions,
    ],
)
def test_an_incremental_reload_equals_a_full_load(edit):
    catalogue.get_snapshot()

    edit()

    assert to_comparable_values(catalogue.get_snapshot()) == to_comparable_values(catalogue.load_snapshot())
