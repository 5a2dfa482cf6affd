"""Serve the site to the browser inside the test's database transaction.

The browser sees the rows that the test added, and they are rolled back afterwards. pytest-django's
`live_server` would flush the database after each test, which would require reloading the catalogue.
"""

from contextlib import closing, contextmanager
from threading import Lock, Thread

from django.core.servers.basehttp import ThreadedWSGIServer
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, connections
from django.test.testcases import QuietWSGIRequestHandler

# An empty page. Unlike about:blank, it lets Chromium keep the site's renderer process.
BLANK_PATH = "/blank-for-tests"


class TransactionalServer(ThreadedWSGIServer):
    """A server that keeps its port between tests, so that the browser's cache of static files stays valid."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), QuietWSGIRequestHandler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.django_app = self.connection = None
        self.lock = Lock()  # requests share one connection
        self.set_app(self.handle_wsgi_request)

    def handle_wsgi_request(self, environ, start_response):
        if environ["PATH_INFO"] == BLANK_PATH:
            start_response("200 OK", [("Content-Type", "text/html")])
            return [b'<!DOCTYPE html><link rel="icon" href="data:,">']
        with self.lock:
            if not self.django_app:  # a request that outlived its test
                start_response("503 Service Unavailable", [])
                return []
            # As in Django's test client: closing the connection would end the test's transaction.
            for signal in (request_started, request_finished):
                signal.disconnect(close_old_connections)
            connections["default"] = self.connection
            try:
                with closing(self.django_app(environ, start_response)) as response:
                    return list(response)
            finally:
                del connections["default"]  # otherwise the server closes it when the thread ends

    @contextmanager
    def share_transaction(self):
        self.connection = connections["default"]
        self.connection.inc_thread_sharing()
        self.django_app = get_wsgi_application()
        try:
            yield
        finally:
            with self.lock:
                self.django_app = None
                self.connection.dec_thread_sharing()


@contextmanager
def run_server():
    with TransactionalServer() as server:
        Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
