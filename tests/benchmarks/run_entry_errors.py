"""`python -m tests.benchmarks.run_entry_errors 2026-11`: the error rates of docs/validation.md."""

import sys
from datetime import date

from tests.benchmarks.commands import create_seeded_site


def print_report(month):
    from tests.benchmarks.entry_errors import measure_detection
    from tests.benchmarks.historical_tables import build_historical_table  # these need the settings

    for customer in ("household", "business"):
        if not (rows := build_historical_table(month, customer)):
            continue
        for with_past in (True, False):
            outcome = measure_detection(rows, month, customer, with_past=with_past)
            print(
                f"{month:%Y-%m}, {customer}, {'with' if with_past else 'without'} history: "
                f"{outcome.mistakes - len(outcome.missed)} of {outcome.mistakes} errors kept out, "
                f"{len(outcome.flagged)} of {outcome.rows} correct rows flagged"
            )
            for mistake in outcome.missed:
                print(f"    missed: {mistake.slug} {mistake.cells}")
            for slug, anomaly in outcome.flagged.items():
                print(f"    flagged: {slug} {anomaly!r}")


def main():
    with create_seeded_site():
        for month in sys.argv[1:]:
            print_report(date.fromisoformat(f"{month}-01"))


if __name__ == "__main__":
    main()
