"""`make benchmark`. docs/performance.md has the method and the figures."""

import gzip
import json
import os
import platform
import re
import time
from contextlib import ExitStack
from itertools import count
from statistics import median

from tests.benchmarks import request_mix, worst_cases
from tests.benchmarks.worker import Client, start_server

ROUNDS = 9
SECONDS = 1.0
KWH = count(2000)  # no two requests are equal


def build_next_url():
    return f"/?start=2027-01&kwh={next(KWH)}"


def measure_milliseconds(port, path, *, htmx):
    client, requests, start = Client(port), 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < SECONDS:
        client.get(path(), htmx=htmx)
        requests += 1
    client.socket.close()
    return elapsed * 1000 / requests


def measure_page_kilobytes(port):
    client = Client(port)
    page = client.get("/")
    assets = set(re.findall(r'(?:src|href)="(/static/[^"]+)"', gzip.decompress(page).decode()))
    return (len(page) + sum(len(client.get(asset)) for asset in assets)) / 1000


def fetch_worker_stats(port):
    return json.loads(Client(port).get("/measure?start=2027-01"))


def main():
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, one gunicorn worker, SQLite")
    print("\nThe seed data")
    with start_server() as port:
        median_ratio, p95_ratio = request_mix.print_report(port)
        worst_cases.print_report(port)
        print(f"Worker's peak: {fetch_worker_stats(port)['megabytes']:.0f} MB (target: under 150)")
        print(
            f"First page with its assets, compressed: {measure_page_kilobytes(port):.1f} kB (target: under 100)"
        )
    print("\nSynthetic programs")
    with ExitStack() as stack:
        small, large = (stack.enter_context(start_server(programs)) for programs in (250, 2500))
        cases = {
            "Empty view": (small, lambda: "/empty", False),
            "250 programs": (small, build_next_url, True),
            "2,500 programs": (large, build_next_url, True),
        }
        rounds = [
            [measure_milliseconds(port, path, htmx=htmx) for port, path, htmx in cases.values()]
            for _ in range(ROUNDS + 1)
        ][1:]  # the first warms up
        for name, times in zip(cases, zip(*rounds, strict=True), strict=True):
            print(
                f"{name:15}{median(times):8.2f} ms {1000 / median(times):7.0f} requests/s  (rounds: "
                f"{min(times):.2f} to {max(times):.2f} ms)"
            )
        for name, port in (("250", small), ("2,500", large)):
            stats = fetch_worker_stats(port)
            print(
                f"With {name}: {stats['queries']} query a request, worker's peak {stats['megabytes']:.0f} "
                "MB (target: under 150)"
            )
    print(
        f"2,500 programs: {median(row[2] / row[1] for row in rounds):.1f} times the time of 250 (target: at most 8)"
    )
    print(f"250 programs: 1/{median(row[1] / row[0] for row in rounds):.0f} of an empty view")
    print(f"The mix: 1/{median_ratio:.0f} of an empty view; 95 in 100 within 1/{p95_ratio:.0f}")


if __name__ == "__main__":
    main()
