"""`python -m tests.benchmarks.run_notes HOUSEHOLD.csv BUSINESS.csv [EARLIER.csv ...]`: the note review's figures.

It imports the tables of December 2026 over the data of release 1b4ff04, and compares them with today's seed data.
"""

import os
import sys
import tempfile
from pathlib import Path

import django
from django.core.management import call_command


def main():
    with tempfile.TemporaryDirectory() as data_directory:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(COMPARATOR_DATA_DIR=data_directory, DJANGO_SETTINGS_MODULE="comparator.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        from tests.benchmarks.note_reviews import print_report  # this needs the settings

        household, business, *earlier_tables = map(Path, sys.argv[1:])
        print_report({"household": household, "business": business}, earlier_tables)


if __name__ == "__main__":
    main()
