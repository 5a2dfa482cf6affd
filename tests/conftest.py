"""Fixtures for every test. The database holds the catalogue of factories.py, and each test's writes are rolled back."""

import gc
import os
from datetime import date

import pytest
from django.conf import settings as django_settings
from django.contrib.auth.models import Group, User
from django.test import Client
from django.utils import timezone, translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tariffs import catalogue
from tariffs.catalogue import cache
from tariffs.changes.diff import plan_changes
from tariffs.changes.seed_data import load_seed_records
from tariffs.changes.writing import write_changes
from tariffs.models import Program
from tests import factories, mail, postgres
from tests.pages import PASSWORD, create_logged_in_client

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

# By default Python looks for garbage after every 700 new objects, which takes a tenth of the suite's time.
gc.set_threshold(50_000)

# Tests that share one of these slow fixtures run in the same process, so that it is set up once.
SLOW_FIXTURES = ("browser", "seed_catalogue", "upgrade", "production_site")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for name in SLOW_FIXTURES:
            if name in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group(name))


def pytest_runtest_teardown():
    # The site collects garbage whenever its catalogue changes. Without this, each collection would walk through
    # every library and test that pytest has loaded, and take longer than the test.
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix, tmp_path_factory):
    database = django_settings.DATABASES["default"]
    if "sqlite" in database["ENGINE"]:  # a file, as the site has
        database["TEST"]["NAME"] = str(tmp_path_factory.mktemp("db") / "test.sqlite3")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        skipped = load_seed_records(factories.list_catalogue_records()).kept
    assert not skipped


@pytest.fixture
def db(db, monkeypatch):
    """The snapshot is rolled back with the database, or the next test would read and price everything again."""
    monkeypatch.setattr(cache, "_cached_snapshot", catalogue.get_snapshot())


@pytest.fixture(autouse=True)
def default_test_settings(monkeypatch, settings, tmp_path_factory):
    settings.DATA_DIR = tmp_path_factory.getbasetemp()  # or parallel tests would share the upload slots
    monkeypatch.setattr(timezone, "localdate", lambda: factories.TODAY)
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    settings.WHITENOISE_AUTOREFRESH = True  # or each test's client scans every static file
    with translation.override("en"):
        yield


@pytest.fixture
def add_records(db):
    """Adds or replaces records of one kind: `add_records("supplier", {"slug": "delta", "name": "Delta"})`."""

    def write_records(kind, *records):
        return write_changes(plan_changes((kind, record) for record in records))

    return write_records


@pytest.fixture
def add_program(add_records):
    """Upserts `factories.build_program(...)`: `add_program("beta-cheap", terms("0.05"))`."""

    def write_program(slug, *dated_terms, **fields):
        add_records("program", factories.build_program(slug, *dated_terms, **fields))
        return Program.objects.get(slug=slug)

    return write_program


@pytest.fixture
def client(db):
    return Client(headers={"Accept-Language": "en"})


@pytest.fixture
def api(client):
    """Calls the API, checks the status and returns the JSON: `api("compare", kwh=3600)`."""

    def call_api(route, status=200, **parameters):
        response = client.get(f"/api/v1/{route}", parameters)
        assert response.status_code == status, response.content
        return response.json()

    return call_api


@pytest.fixture
def make_staff_user(db):
    """Makes a staff user in a group, or in none."""

    def create_user(name, group=None):
        user = User.objects.create_user(name, password=PASSWORD, is_staff=True)
        user.groups.set(Group.objects.filter(name=group))
        return user

    return create_user


@pytest.fixture
def publisher(make_staff_user):
    return create_logged_in_client(make_staff_user("publisher", "Publishers"))


@pytest.fixture
def editor(make_staff_user):
    return create_logged_in_client(make_staff_user("editor", "Editors"))


@pytest.fixture
def mailbox(settings):
    """A real SMTP server, to which the site sends its mail."""
    with mail.run_smtp_server() as server:
        settings.MAILERS = {"default": {"OPTIONS": {"host": "127.0.0.1", "port": server.port}}}
        settings.MAIL_DIRECTORY = None
        settings.SITE_URL, settings.DEFAULT_FROM_EMAIL = mail.SITE_URL, mail.SENDER
        yield server


@pytest.fixture
def freeze_date(monkeypatch):
    def set_date(day):
        monkeypatch.setattr(timezone, "localdate", lambda: date.fromisoformat(str(day)))

    return set_date


@pytest.fixture(scope="session")
def cluster():
    """A PostgreSQL server for tests that run real processes. Each takes its own `new_database()`."""
    if not postgres.find_bin_directory():
        pytest.skip("needs PostgreSQL's initdb")
    with postgres.start_cluster() as server:
        yield server
