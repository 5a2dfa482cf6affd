"""Limits shared by all workers: requests per IP address, and concurrent uploads."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import wraps
from typing import Concatenate, NamedTuple

from django.conf import settings
from django.core.cache import cache
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from comparator.models import RequestCount

from .errors import render_rate_limited
from .locks import lock_directory
from .timeouts import CircuitBreaker

TABLE = RequestCount._meta.db_table
# One atomic statement, so that concurrent workers cannot both pass the limit.
INCREMENT_SQL = f"""
    INSERT INTO {TABLE} (client, expires, hits) VALUES (%s, %s, 1)
    ON CONFLICT (client) DO UPDATE SET hits = {TABLE}.hits + 1 RETURNING hits
"""

sqlite_breaker = CircuitBreaker()  # the PostgreSQL backend has its own


type View[**P] = Callable[Concatenate[HttpRequest, P], HttpResponse]


class RateLimit(NamedTuple):
    scope: str  # views with the same scope share one count
    setting_name: str  # of the number of requests allowed in each window
    window_seconds: int


API_LIMIT = RateLimit("api", "API_REQUESTS_PER_MINUTE", 60)
UPLOAD_LIMIT = RateLimit("upload", "UPLOADS_PER_MINUTE", 60)
REPORT_LIMIT = RateLimit("report", "REPORTS_PER_HOUR", 3600)
SIGN_UP_LIMIT = RateLimit("watch", "SIGN_UPS_PER_HOUR", 3600)


class UploadCapacityError(Exception):
    """All `UPLOADS_AT_ONCE` slots are in use."""


@contextmanager
def acquire_upload_slot() -> Iterator[None]:
    """Hold a slot, or raise UploadCapacityError. A slot is a directory lock, so a crash releases it."""
    for slot_index in range(settings.UPLOADS_AT_ONCE):
        with ExitStack() as stack:
            try:
                stack.enter_context(
                    lock_directory(settings.DATA_DIR / "upload-slots" / str(slot_index), blocking=False)
                )
            except BlockingIOError:
                continue
            yield
            return
    raise UploadCapacityError


def get_client_ip(request: HttpRequest) -> str:
    """Return the client's IP address, trusting only the last `PROXY_COUNT` entries of X-Forwarded-For."""
    hops = [hop.strip() for hop in request.headers.get("X-Forwarded-For", "").split(",") if hop.strip()]
    if settings.PROXY_COUNT and len(hops) >= settings.PROXY_COUNT:
        return str(hops[-settings.PROXY_COUNT])
    return str(request.META.get("REMOTE_ADDR", ""))


def rate_limit[**P](
    limit: RateLimit, render_rejection: Callable[..., HttpResponse] | None = None
) -> Callable[[View[P]], View[P]]:
    """Decorate a view to count its calls by client IP address, and to respond 429 above `limit`.

    `render_rejection(request, retry_after_seconds, *view_arguments)` replaces the standard error response.
    """

    def decorate(view: View[P]) -> View[P]:
        @wraps(view)
        def call_view(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponse:
            max_requests = getattr(settings, limit.setting_name)
            seconds = count_request(get_client_ip(request), limit.scope, max_requests, limit.window_seconds)
            if not seconds:
                return view(request, *args, **kwargs)
            return (
                render_rejection(request, seconds, *args, **kwargs)
                if render_rejection
                else render_rate_limited(request, seconds)
            )

        return call_view

    return decorate


def count_request(address: str, scope: str, limit: int, window: int) -> int:
    """Count a request for an IP or mail `address`. Return 0 within `limit`, or else the seconds left in `window`."""
    now = int(timezone.now().timestamp())
    expires = now - now % window + window
    # Keyed and salted by the window, so the table holds no address and links no two windows.
    client = salted_hmac(scope, f"{expires} {address}", algorithm="sha256").hexdigest()
    try:
        with sqlite_breaker.guard_attempt() if connection.vendor == "sqlite" else nullcontext():
            hits = _count_in_database(client, now, expires)
    except Error:
        # Writes fail on a full disk, or during an import on SQLite, while reads still work.
        hits = _count_in_this_worker(client, window)
    return expires - now if hits > limit else 0


def _count_in_database(client: str, now: int, expires: int) -> int:
    with connection.cursor() as cursor:
        cursor.execute(INCREMENT_SQL, [client, expires])
        [(hits,)] = cursor.fetchall()
    if hits == 1:
        RequestCount.objects.filter(expires__lte=now).delete()
    return int(hits)


def _count_in_this_worker(client: str, window: int) -> int:
    return 1 if cache.add(client, 1, timeout=window) else cache.incr(client)
