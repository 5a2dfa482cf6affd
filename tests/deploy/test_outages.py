"""While PostgreSQL is away or slow. A request that hung would run into the client's timeout."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from django.db import OperationalError
from django.db.utils import ConnectionHandler
from environ import Env

from comparator.server.postgresql import base
from comparator.server.timeouts import REQUEST_TIMEOUT_SECONDS, database_timeout

RANKING = "/?kwh=7654"
DURING_AN_OUTAGE = {
    RANKING: {503: 32},
    "/api/v1/compare?kwh=7654": {503: 32},
    "/health": {503: 32},
    "/admin/": {503: 32},
    "/static/admin/css/base.css": {200: 32},
}


def collect_concurrent_responses(site):
    def fetch_status(path, client):
        return site.get(path, **{"X-Forwarded-For": f"192.0.2.{client}"})[0]

    with ThreadPoolExecutor(32) as clients:
        return {path: Counter(clients.map(fetch_status, [path] * 32, range(32))) for path in DURING_AN_OUTAGE}


@pytest.fixture
def site(site):
    yield site
    assert site.wait_for_recovery()


def test_a_stopped_database_gets_503s_and_logs_no_question(site, cluster):
    cluster.stop()
    try:
        assert collect_concurrent_responses(site) == DURING_AN_OUTAGE
    finally:
        cluster.start()
    assert "7654" not in site.log.read_text()


def test_a_silent_database_gets_503s(site):
    with site.database_proxy.pause_traffic():
        assert collect_concurrent_responses(site) == DURING_AN_OUTAGE


def test_a_report_keeps_its_text(site):
    with site.database_proxy.pause_traffic():
        status, page = site.post_report("The night price is wrong.")
    assert (status, "The night price is wrong." in page) == (503, True)


def test_connections_that_the_database_dropped_are_replaced_unnoticed(site):
    with psycopg.connect(site.database, autocommit=True) as database:
        database.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    assert site.count_statuses("/health", 16) == {200: 16}


def test_a_command_and_a_staff_page_may_wait_longer_than_a_customer(site, backend):
    with ThreadPoolExecutor(1) as staff, psycopg.connect(site.database) as database:
        database.execute("LOCK TABLE django_session")
        page = staff.submit(site.get, "/admin/login/", Cookie="sessionid=longexpired")
        backend.cursor().execute("SELECT pg_sleep(%s)", [REQUEST_TIMEOUT_SECONDS + 0.5])
        assert not page.done()
    assert page.result()[0] == 200


@pytest.fixture
def backend(production_site, django_db_blocker, monkeypatch):
    """A connection of the site's own kind, in this process."""
    monkeypatch.setattr(base.breaker, "failed_at", None)
    config = Env.db_url_config(production_site.env["DATABASE_URL"], engine="comparator.server.postgresql")
    handler = ConnectionHandler({"default": config})
    monkeypatch.setattr("django.contrib.postgres.signals.connections", handler)  # it looks up type OIDs
    connection = handler["default"]
    with django_db_blocker.unblock():
        yield connection
        connection.close()


@pytest.fixture
def short_timeout():
    outer = database_timeout.set(0.1)
    yield
    database_timeout.reset(outer)


def test_connecting_to_a_silent_database_is_given_up(production_site, backend, short_timeout):
    with (
        production_site.database_proxy.pause_traffic(),
        pytest.raises(OperationalError, match="connection in time"),
    ):
        backend.cursor()


def test_a_statement_that_is_kept_waiting_is_given_up(backend, request):
    cursor = backend.cursor()
    request.getfixturevalue("short_timeout")
    with pytest.raises(OperationalError, match="did not answer in time"):
        cursor.execute("SELECT pg_sleep(10)")
