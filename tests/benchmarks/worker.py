"""One gunicorn worker on a scratch database, and a light client for it."""

import gzip
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from tests.servers import find_free_port, wait_for_url


class Client:
    """A keep-alive connection on a bare socket. A heavier client would understate the ratios."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port))

    def get(self, path, *, htmx=False):
        headers = "Host: 127.0.0.1\r\nAccept-Encoding: gzip\r\n"
        if htmx:
            headers += "HX-Request: true\r\n"
        self.socket.sendall(f"GET {path} HTTP/1.1\r\n{headers}\r\n".encode())
        data = self.socket.recv(1 << 17)
        while b"\r\n\r\n" not in data:
            data += self._receive_chunk()
        head, _, body = data.partition(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        length = int(re.search(rb"Content-Length: (\d+)", head)[1])
        while len(body) < length:
            body += self._receive_chunk()
        return body

    def measure_milliseconds(self, path, *, htmx=True):
        """Time one request. With `htmx`, it is a live update."""
        start = time.perf_counter()
        self.get(path, htmx=htmx)
        return (time.perf_counter() - start) * 1000

    def _receive_chunk(self):
        data = self.socket.recv(1 << 17)
        assert data, "the server closed the connection"
        return data


@contextmanager
def start_server(programs=0):
    """Yield the port of a server with `programs` synthetic programs, or with the seed data if 0."""
    with tempfile.TemporaryDirectory() as data_directory:
        port = find_free_port()
        env = {
            name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "PRODUCTION")
        }
        env |= {
            "COMPARATOR_DATA_DIR": data_directory,
            "COLLECTED_STATIC": "1",
            "DJANGO_SETTINGS_MODULE": "tests.benchmarks.settings",
        }
        subprocess.run(
            [sys.executable, "-m", "tests.benchmarks.synthetic", str(programs)], env=env, check=True
        )
        options = [
            "--config",
            "python:comparator.server.gunicorn_conf",
            "--bind",
            f"127.0.0.1:{port}",
            "--log-level",
            "warning",
        ]
        with subprocess.Popen([sys.executable, "-m", "gunicorn", *options], env=env) as process:
            try:
                wait_for_url(f"http://127.0.0.1:{port}/health")
                if programs:
                    response = json.loads(gzip.decompress(Client(port).get("/api/v1/compare?start=2027-01")))
                    assert len(response["results"]) == programs
                yield port
            finally:
                process.terminate()
