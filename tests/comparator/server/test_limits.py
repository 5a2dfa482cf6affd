from django.db import OperationalError
from django.utils import timezone

from comparator.server import limits
from comparator.server.timeouts import CircuitBreaker


def test_the_rate_limit_is_per_client_and_cannot_be_dodged_by_a_header(client, settings, monkeypatch):
    moment = timezone.now().replace(second=15)
    monkeypatch.setattr(timezone, "now", lambda: moment)
    settings.API_REQUESTS_PER_MINUTE = 2
    answers = [client.get("/api/v1/bill", headers={"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(3)]
    assert [response.status_code for response in answers] == [400, 400, 429]
    assert answers[2]["Retry-After"] == "45"
    settings.PROXY_COUNT = 1
    assert client.get("/api/v1/bill", headers={"X-Forwarded-For": "127.0.0.1, 192.0.2.9"}).status_code == 400


def test_each_worker_keeps_the_limit_while_the_database_takes_no_writes(client, settings, monkeypatch):
    def raise_disk_full(*arguments):
        raise OperationalError("database or disk is full")

    moment = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: moment)
    monkeypatch.setattr(limits, "sqlite_breaker", CircuitBreaker())
    monkeypatch.setattr(limits, "_count_in_database", raise_disk_full)
    settings.API_REQUESTS_PER_MINUTE = 2
    statuses = [client.get("/api/v1/compare?kwh=3000", REMOTE_ADDR="192.0.2.1").status_code for _ in range(3)]
    assert statuses == [200, 200, 429]
