import pytest
from django.contrib.auth.models import User

from tariffs.models import Program
from tests.pages import create_logged_in_client


@pytest.fixture
def fixed(db):
    """6 € a month, and 0.20 €/kWh, or 0.10 when paid on time."""
    return Program.objects.get(slug="alfa-fixed")


@pytest.fixture
def administrator(db):
    return create_logged_in_client(User.objects.create(username="root", is_staff=True, is_superuser=True))
