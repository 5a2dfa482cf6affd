"""gunicorn's settings. There is no access log: a query holds a customer's figures."""

import logging
import re
from contextlib import suppress
from typing import Any

from django.db import OperationalError, connection

from comparator.settings import UPLOADS_AT_ONCE

from .warm_up import warm_caches

wsgi_app = "comparator.wsgi"
preload_app = True
# With threads, a browser's idle connection does not hold a whole worker.
worker_class = "gthread"
# An upload's thread waits for its child process. Two are left for pages, even if one worker has every upload.
threads = 2 + UPLOADS_AT_ONCE
timeout = 60
graceful_timeout = 5
limit_request_line = 8190
control_socket_disable = True


def redact_query(record: logging.LogRecord) -> bool:
    """Remove query strings from `record`, and all of a malformed request, whose query may be anywhere."""
    message = re.sub(r"(?s)(?<=^Invalid request).*|\?.*", "", record.getMessage())
    record.msg, record.args = message, ()
    return True


# gunicorn's own errors quote the request line.
logging.getLogger("gunicorn.error").addFilter(redact_query)


def when_ready(server: Any) -> None:
    warm_caches(server.app.wsgi())


def post_worker_init(worker: object) -> None:
    """Keep SQLite open: reads need its -shm file, which cannot be recreated on a full disk."""
    if connection.vendor == "sqlite":
        with suppress(OperationalError):  # requests will report it
            connection.cursor().execute("PRAGMA schema_version").fetchall()
