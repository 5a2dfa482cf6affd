"""Fills the caches before the workers fork, so that no request meets a cold worker."""

import gc
import sys
from io import BytesIO
from wsgiref.handlers import SimpleHandler
from wsgiref.types import WSGIApplication
from wsgiref.util import setup_testing_defaults

from django.conf import settings
from django.db import connections
from django.urls import reverse

WARMED_URL_NAMES = ("ranking", "prices", "programs", "method", "bill")


def warm_caches(application: WSGIApplication) -> None:
    paths = [reverse(url_name) for url_name in WARMED_URL_NAMES]  # this imports every view
    # The code lives as long as the process, so the collector need never walk it. A snapshot must stay collectable.
    gc.collect()
    gc.freeze()
    # A request makes many objects and few cycles. The default threshold spends a fifth of its time collecting.
    gc.set_threshold(20_000, 10, 50)
    host = settings.ALLOWED_HOSTS[0].strip(".*") or "localhost"
    for path in paths:
        environ = {"PATH_INFO": path, "HTTP_HOST": host, "HTTPS": "on"}
        setup_testing_defaults(environ)
        SimpleHandler(BytesIO(), BytesIO(), sys.stderr, environ).run(application)
    connections.close_all()  # forked workers must not share a connection
