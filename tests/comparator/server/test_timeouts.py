import pytest
from django.db import OperationalError

from comparator.server import timeouts
from comparator.server.timeouts import CircuitBreaker


@pytest.fixture
def build_open_breaker():
    item = CircuitBreaker()
    with pytest.raises(ConnectionError), item.guard_attempt():
        raise ConnectionError
    return item


def test_nobody_tries_just_after_a_failure(build_open_breaker, monkeypatch):
    monkeypatch.setattr(timeouts, "BREAKER_OPEN_SECONDS", 60)
    with pytest.raises(OperationalError), build_open_breaker.guard_attempt():
        pass


def test_after_the_pause_only_one_tries(build_open_breaker, monkeypatch):
    monkeypatch.setattr(timeouts, "BREAKER_OPEN_SECONDS", 0)
    with (
        build_open_breaker.guard_attempt(),
        pytest.raises(OperationalError),
        build_open_breaker.guard_attempt(),
    ):
        pass


def test_after_a_success_everybody_tries(build_open_breaker, monkeypatch):
    monkeypatch.setattr(timeouts, "BREAKER_OPEN_SECONDS", 0)
    with build_open_breaker.guard_attempt():
        pass
    with build_open_breaker.guard_attempt(), build_open_breaker.guard_attempt():
        assert build_open_breaker.failed_at is None
