"""For the servers that tests and the benchmark start on this machine."""

import socket
import time
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open


def find_free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_url(url, seconds=90):
    deadline = time.monotonic() + seconds
    while True:
        try:
            with fetch(url, timeout=30):
                return
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)
