"""`python -m tests.benchmarks.run_supplies 2000`: what `compare_supplies` costs. See docs/performance.md."""

import csv
import sys
from itertools import islice

from django.conf import settings

from tests.benchmarks.commands import (
    create_seeded_site,
    generate_parameters,
    list_ranked_programs,
    measure_command,
    print_command_report,
)

COLUMNS = ("kwh", "current", "current_since", "night_share", "late_bills", "cycle", "direct_debit", "ebill")


def compare_supplies(count, programs):
    path = settings.DATA_DIR / "supplies.csv"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, ("name", *COLUMNS))
        writer.writeheader()
        for number, parameters in enumerate(islice(generate_parameters(programs), count)):
            writer.writerow(parameters | {"name": f"Supply {number}"})
    # A few of the seeded contracts were signed before we had their prices, and those rows are rejected.
    return measure_command("compare_supplies", path, "--output", path.with_suffix(".xlsx"), statuses=(0, 1))


if __name__ == "__main__":
    with create_seeded_site():
        programs, count = list_ranked_programs(), int(sys.argv[1])
        startup_seconds, _megabytes = compare_supplies(1, programs)
        print_command_report("supplies", count, startup_seconds, *compare_supplies(count, programs), programs)
