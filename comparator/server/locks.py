"""Locks between processes. The operating system or PostgreSQL releases them if their process dies."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from enum import IntEnum
from pathlib import Path

from django.db import connection


class LockKey(IntEnum):
    """PostgreSQL advisory lock keys: any numbers that nothing else in the database uses."""

    STARTUP = 20_260_001
    ALERTS = 20_260_002


@contextmanager
def lock_directory(directory: Path, *, blocking: bool = True) -> Iterator[None]:
    """Create and lock `directory`. If it is locked, wait, or raise BlockingIOError when not `blocking`."""
    directory.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if blocking else fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def lock_database(key: LockKey) -> Iterator[None]:
    """Hold an advisory lock, which excludes other machines too. Does nothing unless the database is PostgreSQL."""
    if connection.vendor != "postgresql":
        yield
        return
    with closing(connection.copy()) as lock_connection:
        lock_connection.set_autocommit(False)  # a transaction-level lock also works through a pooler
        lock_connection.cursor().execute("SELECT pg_advisory_xact_lock(%s)", [key.value])
        yield
