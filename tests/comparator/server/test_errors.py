import pytest
from django.db import OperationalError

from tariffs import catalogue
from tests.pages import extract_text


@pytest.mark.parametrize(("error", "status"), [(OperationalError, 503), (ValueError, 500)])
def test_failures_get_a_designed_answer(client, monkeypatch, caplog, error, status):
    def raise_error():
        raise error

    monkeypatch.setattr(catalogue, "get_snapshot", raise_error)
    client.raise_request_exception = False
    page, response = client.get("/?kwh=7654"), client.get("/api/v1/compare?kwh=7654")
    assert (page.status_code, response.status_code) == (status, status)
    assert "Go to the comparison" in extract_text(page)
    assert response.json()["errors"]
    assert caplog.text
    assert "7654" not in caplog.text


def test_an_unknown_address_gets_a_designed_answer(client):
    response = client.get("/programs/nothing/")
    assert (response.status_code, "nothing at this address" in extract_text(response)) == (404, True)
