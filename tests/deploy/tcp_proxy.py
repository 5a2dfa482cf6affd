"""Stands between a test's site and its PostgreSQL, so that the database can fall silent and come back."""

import socket
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Event, Thread


class TcpProxy(ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, database_port):
        super().__init__(("127.0.0.1", 0), ForwardingHandler)
        self.database_port, self.port = database_port, self.server_address[1]
        self.is_forwarding = Event()
        self.is_forwarding.set()

    @contextmanager
    def pause_traffic(self):
        """Connections stay open and new ones are accepted, but nothing passes."""
        self.is_forwarding.clear()
        try:
            yield
        finally:
            self.is_forwarding.set()

    def forward_bytes(self, source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                self.is_forwarding.wait()
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)


class ForwardingHandler(BaseRequestHandler):
    def handle(self):
        with (
            suppress(OSError),
            socket.create_connection(("127.0.0.1", self.server.database_port)) as database,
        ):
            for end in (database, self.request):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            Thread(target=self.server.forward_bytes, args=[database, self.request], daemon=True).start()
            self.server.forward_bytes(self.request, database)


@contextmanager
def start_proxy(database_port):
    with TcpProxy(database_port) as server:
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
