"""Compares a command's CPU time per request with the first page's, on the seed data."""

import io
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import islice

import django
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from tariffs.pricing.domain.periods import add_months

PAGE_COUNT = 200


@contextmanager
def create_seeded_site():
    with tempfile.TemporaryDirectory() as data_directory:
        for name in ("DATABASE_URL", "EMAIL_URL", "PRODUCTION"):
            os.environ.pop(name, None)
        os.environ.update(COMPARATOR_DATA_DIR=data_directory, DJANGO_SETTINGS_MODULE="comparator.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        call_command("load_catalogue", stdout=io.StringIO())
        yield


def list_ranked_programs():
    results = Client(headers={"Host": "127.0.0.1"}).get("/api/v1/compare").json()["results"]
    return [result["program"] for result in results]


def generate_parameters(programs):
    """Yield a seeded mix of parameters. Each optional one has an assumed probability of being set."""
    rng = random.Random(1)
    while True:
        signed = add_months(timezone.localdate(), -rng.randrange(24))
        parameters = {"kwh": rng.randint(1000, 9000), "current": rng.choice(programs)}
        parameters["current_since"] = f"{signed:%Y-%m}"
        optional = {
            "night_share": (0.3, rng.choice([20, 30, 40])),
            "late_bills": (0.3, rng.choice([1, 2, 3, 6])),
            "cycle": (0.4, 4),
            "direct_debit": (0.3, 1),
            "ebill": (0.5, 1),
        }
        parameters |= {name: value for name, (share, value) in optional.items() if rng.random() < share}
        yield {name: str(value) for name, value in parameters.items()}


def measure_page_milliseconds(programs, headers):
    """Return the first page's mean CPU time for the command's requests, with warm caches."""
    client = Client(headers={"Host": "127.0.0.1", "Accept-Encoding": "gzip"} | headers)
    requests = generate_parameters(programs)
    for parameters in islice(requests, PAGE_COUNT):
        client.get("/", parameters)
    start = time.process_time()
    for parameters in islice(requests, PAGE_COUNT):
        assert client.get("/", parameters).status_code == 200
    return (time.process_time() - start) * 1000 / PAGE_COUNT


def measure_command(*arguments, statuses=(0,)):
    """Return a command's CPU seconds and peak memory in MB."""
    process = subprocess.Popen(
        [sys.executable, "-m", "comparator.cli", *arguments], stdout=subprocess.DEVNULL
    )
    _pid, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) in statuses
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def print_command_report(unit, count, startup_seconds, seconds, megabytes, programs):
    item_ms = (seconds - startup_seconds) * 1000 / count
    update_ms, page_ms = (
        measure_page_milliseconds(programs, headers) for headers in ({"HX-Request": "true"}, {})
    )
    print(
        f"{count} {unit}: {item_ms:.1f} CPU ms each; startup {startup_seconds:.1f} s; peak {megabytes:.0f} MB"
    )
    print(
        f"    {item_ms / page_ms:.2f} of a warm page (target: 0.5); {item_ms / update_ms:.2f} of a live update"
    )
