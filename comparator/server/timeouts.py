"""Database timeouts for public requests, and a circuit breaker. Commands and admin views have no timeout."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any

from django.db import OperationalError, connection

REQUEST_TIMEOUT_SECONDS = 1.5
# SQLite has one writer at a time. A customer's write queues behind another's, but not behind an import.
SQLITE_BUSY_TIMEOUT_MILLISECONDS = 500

# The PostgreSQL backend reads this.
database_timeout: ContextVar[float | None] = ContextVar("database_timeout", default=None)


@contextmanager
def limit_database_waits() -> Iterator[None]:
    """Raise OperationalError when a connection or statement inside the block exceeds its timeout."""
    if connection.vendor == "sqlite":
        with connection.execute_wrapper(_execute_with_busy_timeout):
            yield
        return
    token = database_timeout.set(REQUEST_TIMEOUT_SECONDS)
    try:
        yield
    finally:
        database_timeout.reset(token)


def _execute_with_busy_timeout(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
    if sql.startswith("SELECT"):  # a reader never waits for a writer
        return execute(sql, *arguments)
    sqlite = connection.connection
    (previous_timeout,) = sqlite.execute("PRAGMA busy_timeout").fetchone()
    sqlite.execute(f"PRAGMA busy_timeout = {SQLITE_BUSY_TIMEOUT_MILLISECONDS}")
    try:
        return execute(sql, *arguments)
    finally:
        sqlite.execute(f"PRAGMA busy_timeout = {previous_timeout}")


BREAKER_OPEN_SECONDS = 1.0


class CircuitBreaker:
    """Fails fast while the database is down, so that queued requests do not each wait for a timeout.

    After a failure it rejects attempts for `BREAKER_OPEN_SECONDS`, and then admits one probe at a time.
    """

    def __init__(self) -> None:
        self.failed_at: float | None = None
        self.probe_lock = Lock()

    def record_failure(self) -> None:
        self.failed_at = time.monotonic()

    @contextmanager
    def guard_attempt(self) -> Iterator[None]:
        failed_at = self.failed_at
        if failed_at is not None and (
            time.monotonic() < failed_at + BREAKER_OPEN_SECONDS or not self.probe_lock.acquire(blocking=False)
        ):
            raise OperationalError("the circuit breaker is open after a database failure")
        try:
            yield
        except Exception:
            self.record_failure()
            raise
        else:
            self.failed_at = None
        finally:
            if failed_at is not None:
                self.probe_lock.release()
