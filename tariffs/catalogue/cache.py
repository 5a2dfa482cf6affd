"""The per-process snapshot cache, invalidated by the `CatalogueVersion` token."""

import gc
from threading import Lock

from django.db import connection

from tariffs.models import CatalogueVersion

from .loader import load_snapshot, reload_changed_programs
from .snapshot import Snapshot

VERSION_TOKEN_SQL = f"SELECT token FROM {CatalogueVersion._meta.db_table}"

_cached_snapshot: Snapshot | None = None
_reload_lock = Lock()


def get_snapshot() -> Snapshot:
    """Return the cached snapshot, reloading it if the catalogue has changed. A cache hit costs one query."""
    global _cached_snapshot
    token = _read_version_token()
    with _reload_lock:
        while _cached_snapshot is None or _cached_snapshot.token != token:
            snapshot = _cached_snapshot and reload_changed_programs(_cached_snapshot)
            if snapshot is None:
                _evict_snapshot()
                snapshot = load_snapshot()
            # A concurrent write during the load changes the token, and the loop loads again.
            token = _read_version_token()
            _cached_snapshot = snapshot if snapshot.token == token else None
        return _cached_snapshot


def _evict_snapshot() -> None:
    """Free the cached snapshot before a full reload, so that only one is in memory at a time."""
    global _cached_snapshot
    if _cached_snapshot is not None:
        _cached_snapshot = None
        gc.collect()  # the snapshot's caches form reference cycles


def _read_version_token() -> str:
    with connection.cursor() as cursor:
        cursor.execute(VERSION_TOKEN_SQL)
        row = cursor.fetchone()
    return row[0] if row else ""
