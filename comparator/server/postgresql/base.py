"""A PostgreSQL backend that times out when the server stops responding.

The timer runs in the client, because a silent server enforces no `statement_timeout`.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psycopg
from django.db.backends.postgresql import base
from psycopg.pq import TransactionStatus

from comparator.server.timeouts import CircuitBreaker, database_timeout

CANCEL_TIMEOUT_SECONDS = 0.2

breaker = CircuitBreaker()


class TimeoutConnection(psycopg.Connection[Any]):
    def wait(self, *args: Any, **kwargs: Any) -> Any:
        """Apply `database_timeout` to the one method in which psycopg waits for the server."""
        kwargs.setdefault("timeout", database_timeout.get())
        try:
            return super().wait(*args, **kwargs)
        except psycopg.OperationalError as error:
            if self.info.transaction_status != TransactionStatus.ACTIVE:  # an error other than our timeout
                raise
            # A statement left waiting for a lock would hold one of the server's connections.
            with suppress(psycopg.Error):
                self.cancel_safe(timeout=CANCEL_TIMEOUT_SECONDS)
            self.close()
            breaker.record_failure()
            raise psycopg.OperationalError("the database did not answer in time") from error


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> TimeoutConnection:
        seconds = database_timeout.get()
        if seconds is None:
            return TimeoutConnection.connect(**conn_params)
        with breaker.guard_attempt():
            return _connect_within(seconds, conn_params)


def _close_late_connection(future: Future[TimeoutConnection]) -> None:
    if not future.exception():
        future.result().close()


def _connect_within(seconds: float, conn_params: dict[str, Any]) -> TimeoutConnection:
    """Connect in a thread within `seconds`. `connect_timeout` restarts for each address, and excludes DNS."""
    executor = ThreadPoolExecutor(1)
    future = executor.submit(TimeoutConnection.connect, **conn_params)
    try:
        return future.result(seconds)
    except TimeoutError:
        future.add_done_callback(_close_late_connection)
        raise psycopg.OperationalError("the database did not accept a connection in time") from None
    finally:
        executor.shutdown(wait=False)
