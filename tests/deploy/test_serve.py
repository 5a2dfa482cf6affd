"""Real `serve` processes: in production on PostgreSQL, and out of the box on SQLite."""

import json
import resource
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from comparator.management.commands import serve
from comparator.server.locks import LockKey
from tests.deploy.site import Site
from tests.processes import COMPARATOR, build_environment, run_command
from tests.servers import find_free_port

LIMIT = 20  # API requests a minute


def test_an_edit_reaches_both_workers(site):
    assert site.count_statuses("/?kwh=7654", 20) == {200: 20}

    run_command(
        site.env, "shell", "-c", "Tier.objects.filter(terms__program__slug='gamma-debit').update(price='0.3')"
    )

    bills = site.get_many("/api/v1/bill?program=gamma-debit&from=2027-04-01&to=2027-04-30&day_kwh=100", LIMIT)
    assert {json.loads(body)["lines"]["energy"] for _status, body in bills} == {"30.00"}  # 100 × 0.3


def test_both_workers_count_towards_one_limit(site):
    minute = time.time() // 60
    passed = 3 * LIMIT - site.count_statuses("/api/v1/bill", 3 * LIMIT)[429]
    assert passed == LIMIT or (time.time() // 60 != minute and passed <= 2 * LIMIT)


def test_a_start_waits_for_another_machines(site):
    command = [*COMPARATOR, "serve", f"--port={find_free_port()}"]
    waiting = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
    with psycopg.connect(site.database) as other_machine:
        other_machine.execute("SELECT pg_advisory_xact_lock(%s)", [LockKey.STARTUP.value])
        with subprocess.Popen(command, env=site.env, stdout=subprocess.DEVNULL) as second:
            try:
                wait_until(lambda: other_machine.execute(waiting).fetchone() != (0,))
            finally:
                second.kill()


def test_a_port_in_use_gets_one_line(site):
    result = run_command(site.env, "serve", f"--port={site.port}", check=False)
    assert result.returncode == 2
    assert result.stderr == f"CommandError: Cannot listen on 127.0.0.1:{site.port}: Address already in use.\n"


def test_static_files_that_were_cut_short_are_collected_again(tmp_path, settings):
    source, root = tmp_path / "source", tmp_path / "static"
    source.mkdir(), root.mkdir()
    (source / "site.css").write_text("a { color: red }")
    (root / "site.css").write_text("a { co")
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    settings.STATICFILES_DIRS, settings.STATIC_ROOT = [source], root
    serve.collect_static(root)
    assert (root / "site.css").read_text() == "a { color: red }"


def test_the_record_is_kept_by_a_process_that_ends_with_the_site(tmp_path):
    env = build_environment(tmp_path / "data")
    with Site(env, tmp_path).start_process("serve", "--workers=1") as site:
        site.wait_until_serving()
        wait_until(lambda: b"We are working this out" not in site.get("/method/?lang=en")[1])
        children = Path(f"/proc/{site.process.pid}/task/{site.process.pid}/children").read_text().split()
        (keeper,) = {int(child) for child in children} - set(site.list_worker_pids())

        site.process.terminate()

        wait_until(lambda: has_exited(keeper))


def has_exited(pid):
    try:
        return "State:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except FileNotFoundError, ProcessLookupError:
        return True


def wait_until(is_true):
    deadline = time.monotonic() + 60
    while not is_true():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def concurrent_sites(tmp_path_factory):
    """Two sites that were started at once, on a data directory that did not exist."""
    directory = tmp_path_factory.mktemp("twins")
    env = build_environment(directory / "data")
    with (
        Site(env, directory).start_process("serve", "--workers=1") as first,
        Site(env, directory).start_process("serve", "--workers=1") as second,
    ):
        for site in (first, second):
            site.database = directory / "data/comparator.sqlite3"
            site.wait_until_serving()
        yield first, second


@pytest.mark.xdist_group("twins")
class TestOnSQLite:
    def test_two_first_starts_at_once_both_serve(self, concurrent_sites):
        assert [site.get("/?kwh=3000")[0] for site in concurrent_sites] == [200, 200]

    def test_sqlites_own_integrity_check_passes(self, concurrent_sites):
        with closing(sqlite3.connect(concurrent_sites[0].database)) as database:  # without Django's functions
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]

    def test_the_api_answers_during_an_import(self, concurrent_sites):
        with closing(sqlite3.connect(concurrent_sites[0].database)) as importer:
            importer.execute("BEGIN IMMEDIATE")
            assert concurrent_sites[0].count_statuses("/api/v1/compare?kwh=3000", 8) == {200: 8}

    def test_a_report_keeps_its_text_during_an_import(self, concurrent_sites):
        with closing(sqlite3.connect(concurrent_sites[0].database)) as importer:
            importer.execute("BEGIN IMMEDIATE")
            status, page = concurrent_sites[0].post_report("The night price is wrong.")
        assert (status, "The night price is wrong." in page) == (503, True)

    def test_the_api_answers_on_a_full_disk(self, concurrent_sites):
        (worker,) = concurrent_sites[1].list_worker_pids()
        usual = resource.prlimit(worker, resource.RLIMIT_FSIZE)
        resource.prlimit(worker, resource.RLIMIT_FSIZE, (0, usual[1]))
        try:
            assert concurrent_sites[1].count_statuses("/api/v1/compare?kwh=3000", 8) == {200: 8}
        finally:
            resource.prlimit(worker, resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize(
    "line", ["GET /?kwh=7654 x=7654 HTTP/1.1", "GET /?kwh=7654", "GET kwh=7654 HTTP/1.1"]
)
def test_a_malformed_request_leaves_no_query_in_the_log(site, line):
    with socket.create_connection(("127.0.0.1", site.port)) as connection:
        connection.sendall(f"{line}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 400"
    assert "Invalid request" in site.log.read_text() and "=7654" not in site.log.read_text()
