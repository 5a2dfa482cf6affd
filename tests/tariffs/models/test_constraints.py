import pytest
from django.db import IntegrityError, connection, transaction

from tariffs.models import Program, RegulatedCharge, Terms, Tier
from tests import factories

pytestmark = pytest.mark.django_db
needs_postgresql = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="needs PostgreSQL: set DATABASE_URL"
)


TIERS = Tier.objects.filter(terms__program__slug="alfa-fixed")


@pytest.mark.parametrize(
    "values", [{"discounted_price": 1}, {"price": -1}, {"price": None}, {"to_kwh": 0}, {"kind": "formula"}]
)
def test_the_database_rejects_an_invalid_tier(values):
    with pytest.raises(IntegrityError), transaction.atomic():
        TIERS.update(**values)


@pytest.mark.parametrize(
    "values",
    [
        {"low_load_factor": "0.2"},
        {"low_load_power_charge": 4},
        {"low_load_factor": 0, "low_load_power_charge": 4},
        {"low_load_factor": "0.2", "low_load_power_charge": -4},
    ],
)
def test_the_database_rejects_an_incomplete_low_load_power_charge(values):
    with pytest.raises(IntegrityError), transaction.atomic():
        Terms.objects.update(**values)


@needs_postgresql
def test_postgresql_rejects_overlapping_terms():
    draft = Terms.objects.create(program=Program.objects.get(slug="alfa-fixed"), valid_from="2027-01-01")
    with pytest.raises(IntegrityError), transaction.atomic():
        Terms.objects.filter(pk=draft.pk).update(state="published")


@needs_postgresql
def test_postgresql_rejects_overlapping_regulated_charges(add_records):
    earlier = {"valid_from": "2020-01-01", "valid_until": "2024-01-01"}
    add_records("regulated_charge", factories.build_regulated_charge("vat", "0.2", "fraction") | earlier)
    with pytest.raises(IntegrityError), transaction.atomic():
        RegulatedCharge.objects.filter(charge="vat").update(valid_until=None)
        connection.check_constraints()
