from unittest.mock import Mock

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection

from comparator.server import warm_up
from comparator.server.warm_up import WARMED_URL_NAMES, warm_caches


@pytest.mark.parametrize("host", ["tariffs.example.org", ".example.org", "*"])
def test_every_page_is_reached_past_the_host_check_and_the_redirect(db, settings, monkeypatch, host):
    settings.ALLOWED_HOSTS, settings.SECURE_SSL_REDIRECT = [host], True
    monkeypatch.setattr(warm_up, "gc", Mock())
    monkeypatch.setattr(connection, "close", lambda: None)  # the test's transaction needs it
    site, statuses = WSGIHandler(), []

    def application(request, start_response):
        response = site(request, start_response)
        statuses.append(response.status_code)
        return response

    warm_caches(application)

    assert statuses == [200] * len(WARMED_URL_NAMES)
