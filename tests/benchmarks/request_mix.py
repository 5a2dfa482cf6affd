"""Times a seeded mix of comparison requests on the seed data, and the first request after an edit."""

import gzip
import json
import random
from itertools import product
from statistics import median, quantiles
from urllib.parse import urlencode

from tests.benchmarks.worker import Client

REPEATS = 40
MIXED_REQUEST_COUNT = 600
EMPTY_VIEWS = 5  # after each of those
STARTS = [f"{year}-{month:02}" for year in (2026, 2027) for month in range(1, 13)]


class RequestGenerator:
    def __init__(self, programs):
        self.rng = random.Random(1)
        self.programs = programs
        # Every non-default payment profile, so that each request meets a cold cache.
        self.unused_payment_profiles = list(product(range(13), (1, 4), (0, 1), (0, 1)))[1:]
        self.rng.shuffle(self.unused_payment_profiles)

    def build_url(self, **overrides):
        return "/?" + urlencode({"start": "2027-01", "kwh": self.rng.randint(1000, 9000)} | overrides)

    def build_new_profile_url(self):
        late_bills, cycle, direct_debit, ebill = self.unused_payment_profiles.pop()
        return self.build_url(late_bills=late_bills, cycle=cycle, direct_debit=direct_debit, ebill=ebill)

    def build_wholesale_url(self):
        return self.build_url(wholesale=self.rng.randint(40, 400))

    def build_current_program_url(self):
        return self.build_url(current=self.rng.choice(self.programs))

    def build_mixed_url(self):
        """Each optional parameter has an assumed probability of being set."""
        pick = self.rng.choice
        parameters = {
            "night_share": (0.3, pick([20, 30, 40])),
            "late_bills": (0.3, pick([1, 2, 3, 6])),
            "cycle": (0.4, 4),
            "direct_debit": (0.3, 1),
            "ebill": (0.5, 1),
            "start": (0.1, pick(STARTS)),
            "wholesale": (0.1, pick(["low", "high", self.rng.randint(40, 400)])),
            "current": (0.7, pick(self.programs)),
        }
        return self.build_url(
            **{name: value for name, (share, value) in parameters.items() if self.rng.random() < share}
        )


def print_report(port):
    """Return the mix's median and 95th percentile, in empty views."""
    client = Client(port)
    ranked = json.loads(gzip.decompress(client.get("/api/v1/compare?start=2027-01")))["results"]
    generator = RequestGenerator([result["program"] for result in ranked])

    def edit_and_build_url():
        client.get("/edit?" + urlencode({"program": generator.rng.choice(generator.programs)}))
        return generator.build_url()

    _print_warm_ratio(client, generator, "New payment profile (target: 2)", generator.build_new_profile_url)
    _print_warm_ratio(client, generator, "First after an edit (target: 4)", edit_and_build_url)
    _print_warm_ratio(client, generator, "A typed ΜΤΑ", generator.build_wholesale_url)
    _print_warm_ratio(client, generator, "A current program", generator.build_current_program_url)
    times, empty = [], []
    for _ in range(MIXED_REQUEST_COUNT):
        times.append(client.measure_milliseconds(generator.build_mixed_url()))
        empty += [client.measure_milliseconds("/empty") for _ in range(EMPTY_VIEWS)]
    median_time, p95_time = median(times), quantiles(times, n=20)[-1]
    print(f"{'The mix':32}{median_time:7.1f} ms; p95 {p95_time:.0f} ms; empty view {median(empty):.2f} ms")
    return median_time / median(empty), p95_time / median(empty)


def _print_warm_ratio(client, generator, name, build_next_url):
    """Pair each request with a warm one, so that changes in machine speed affect both."""
    client.measure_milliseconds(generator.build_url())
    pairs = [
        (client.measure_milliseconds(generator.build_url()), client.measure_milliseconds(build_next_url()))
        for _ in range(REPEATS)
    ]
    warm, times = zip(*pairs, strict=True)
    ratio = median(time / warm_time for warm_time, time in pairs)
    print(f"{name:32}{median(times):7.1f} ms, {ratio:.1f} times a warm update's {median(warm):.1f} ms")
