"""Real `serve` processes, with the made-up catalogue in place of the shipped data, which are slow to load."""

import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request

from tests.servers import fetch, find_free_port, wait_for_url

SERVE = """
from comparator import cli
from comparator.management.commands import serve

def call_command(name, **options):
    from tariffs.changes import seed_data
    from tests import factories

    seed_data.read_seed_records = factories.list_catalogue_records
    real_call_command(name, **options)

real_call_command, serve.call_command = serve.call_command, call_command
cli.main()
"""


class Site:
    def __init__(self, env, directory):
        self.env, self.port = env, find_free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", directory / f"{self.port}.log"

    @contextmanager
    def start_process(self, *arguments):
        command = [sys.executable, "-c", SERVE, *arguments, f"--port={self.port}"]
        with (
            self.log.open("w") as log,
            subprocess.Popen(command, env=self.env, stdout=log, stderr=log, process_group=0) as self.process,
        ):
            try:
                yield self
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(self.process.pid, signal.SIGKILL)  # a graceful stop takes seconds

    def wait_until_serving(self):
        while "Serving on" not in self.log.read_text():
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.05)
        wait_for_url(f"{self.url}/health")

    def list_worker_pids(self):
        return [int(match) for match in re.findall(r"Booting worker with pid: (\d+)", self.log.read_text())]

    def get(self, path, body=None, **headers):
        request = Request(self.url + path, body, headers={"X-Forwarded-Proto": "https"} | headers)
        try:
            response = fetch(request, timeout=15)
        except HTTPError as error:
            response = error
        with response:
            return response.status, response.read()

    def post_report(self, message):
        token = "a" * 32
        form = urlencode({"message": message, "csrfmiddlewaretoken": token}).encode()
        origin = self.url.replace("http", "https")
        status, page = self.get(
            "/programs/alfa-fixed/report/", form, Cookie=f"csrftoken={token}", Origin=origin
        )
        return status, page.decode()

    def get_many(self, path, count):
        """Four at a time, so that both workers get some."""
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(self.get, [path] * count))

    def count_statuses(self, path, count):
        return Counter(status for status, _body in self.get_many(path, count))

    def wait_for_recovery(self):
        """Whether both workers come to answer 200."""
        deadline = time.monotonic() + 30
        while self.count_statuses("/health", 32) != {200: 32}:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.2)
        return True
