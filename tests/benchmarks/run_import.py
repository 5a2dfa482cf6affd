"""`python -m tests.benchmarks.run_import`: times the admin's import of a page of 6,000 rows, on the seed data.

It is a hard case: all 250 programs are new, so each of their 24 months is written. Set DATABASE_URL to an empty
database to time PostgreSQL.
"""

import os
import random
import tempfile
import time
from contextlib import contextmanager

import django
from django.core.management import call_command


def build_synthetic_page():
    """Half of the programs float. The fixed ones change their price every six months."""
    from django.utils import timezone  # these need the settings

    from tariffs.pricing.domain.periods import add_months
    from tests.tariffs.regulator_files import build_page_row, encode_page

    months = [f"{add_months(timezone.localdate(), -months_ago):%Y-%m}" for months_ago in range(24)]
    rows, rng = [], random.Random(1)
    for number in range(250):
        for months_ago, month in enumerate(months):
            if number % 2 or months_ago % 6 == 0:
                price = f"0,{rng.randint(1700, 2400)}"
            cells = {"supplier": f"Test {number % 10}", "colour": "yellow" if number % 2 else "blue"}
            rows.append(build_page_row(f"Home {number}", price, month, on_sale=number % 3 == 0, **cells))
    return encode_page(*rows)


@contextmanager
def print_duration(step):
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{step}: {time.perf_counter() - wall:.1f} s, of which {time.process_time() - cpu:.1f} s of Python")


def run_import():
    from django.contrib.auth.models import User
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test.utils import setup_test_environment
    from django.urls import reverse

    from tests.pages import create_logged_in_client, submit_form
    from tests.tariffs.admin.helpers import parse_acknowledgement_keys

    setup_test_environment(debug=False)
    client = create_logged_in_client(User.objects.create_superuser("staff"))
    form = {"kind": "household", "file": SimpleUploadedFile("page.html", build_synthetic_page())}
    with print_duration("Upload and dry run"):
        page = client.post(reverse("admin:tariffs_import"), form, follow=True)
    with print_duration("Confirm"):
        response = submit_form(client, page, confirmed=parse_acknowledgement_keys(page))
    assert response.status_code == 302


def main():
    with tempfile.TemporaryDirectory() as data_directory:
        os.environ.update(COMPARATOR_DATA_DIR=data_directory, DJANGO_SETTINGS_MODULE="comparator.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        call_command("load_catalogue")
        run_import()


if __name__ == "__main__":
    main()
