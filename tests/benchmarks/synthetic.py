"""Fills an empty database with a synthetic catalogue: `python -m tests.benchmarks.synthetic COUNT`.

Each program is a copy of a household offer on sale, with its prices scaled, so the mix of mechanisms is the
market's. Every one is ranked. None is a real offer. A count of 0 leaves the seed data unchanged.
"""

import random
import sys
from decimal import Decimal
from itertools import cycle, islice

import django


def scale_prices(value, factor):
    if isinstance(value, list):
        return [scale_prices(item, factor) for item in value]
    if isinstance(value, dict):
        return {
            name: round(Decimal(item) * factor, 4)
            if name.endswith(("price", "multiplier"))
            else scale_prices(item, factor)
            for name, item in value.items()
        }
    return value


def main(count):
    django.setup()
    from django.core.management import call_command
    from django.utils import timezone

    from comparator.comparison.forms.comparison import ComparisonForm
    from comparator.comparison.services import compare_programs
    from tariffs import catalogue
    from tariffs.changes.diff import plan_changes
    from tariffs.changes.seed_data import load_seed_records, read_seed_records
    from tariffs.changes.serialization import load_records
    from tariffs.changes.writing import write_changes
    from tariffs.models import Program

    call_command("migrate", verbosity=0)
    load_seed_records(read_seed_records())
    call_command("collectstatic", interactive=False, verbosity=0)
    if not count:
        return
    form = ComparisonForm({"start": "2027-01"}, catalogue.get_snapshot(), timezone.localdate(), strict=True)
    results = compare_programs(form).results
    originals = load_records("program", [result.program.slug for result in results]).values()
    Program.objects.all().delete()
    rng = random.Random(1)
    copies = [
        scale_prices(original, Decimal(rng.randint(850, 1150)) / 1000)
        | {"slug": f"synthetic-{n}", "name": f"Synthetic {n}", "successor": None}
        for n, original in enumerate(islice(cycle(originals), count))
    ]
    write_changes(plan_changes(("program", copy) for copy in copies))


if __name__ == "__main__":
    main(int(sys.argv[1]))
