"""Only the tests in this directory run on the seed data."""

import pytest
from django.db import connection, transaction

from tariffs import catalogue
from tariffs.changes.seed_data import load_seed_records, read_seed_records
from tariffs.changes.serialization import MODEL_BY_RECORD_TYPE


@pytest.fixture(scope="package")
def seed_catalogue(django_db_setup, django_db_blocker):
    """Replace the test catalogue with the seed data, once for this package."""
    with django_db_blocker.unblock(), transaction.atomic():
        for model in reversed(MODEL_BY_RECORD_TYPE.values()):
            model.objects.all().delete()
        assert not load_seed_records(read_seed_records()).kept
        connection.check_constraints()  # now, or PostgreSQL checks every row again after each test
        catalogue.get_snapshot()
        yield
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def use_seed_catalogue(seed_catalogue, db):
    pass
