"""`python -m tests.benchmarks.run_alerts 2000`: what `send_alerts` costs. See docs/performance.md."""

import random
import sys

from django.utils import timezone

from tests.benchmarks.commands import (
    create_seeded_site,
    generate_parameters,
    list_ranked_programs,
    measure_command,
    print_command_report,
)

DUE_SHARE = 0.02  # of subscriptions have a new saving; deadline alerts are additional


def add_subscriptions(count, programs):
    from comparator.models import Subscription  # it needs the settings

    today, rng, parameters = timezone.localdate(), random.Random(2), generate_parameters(programs)
    for first in range(0, count, 1000):
        Subscription.objects.bulk_create(
            Subscription(
                email=f"customer-{number}@example.com",
                language="el",
                confirmed=True,
                signed_up_on=today,
                checked_on=today,
                parameters=next(parameters),
                baseline_saving=0 if rng.random() < DUE_SHARE else 100_000,
            )
            for number in range(first, min(first + 1000, count))
        )


if __name__ == "__main__":
    with create_seeded_site():
        programs, count = list_ranked_programs(), int(sys.argv[1])
        startup_seconds, _megabytes = measure_command("send_alerts")
        add_subscriptions(count, programs)
        print_command_report(
            "subscriptions", count, startup_seconds, *measure_command("send_alerts"), programs
        )
