from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import ImproperlyConfigured

from comparator.server import environment
from comparator.server.environment import load_or_create_secret_key


def test_first_starts_agree_on_one_private_key(tmp_path):
    with ThreadPoolExecutor(8) as starts:
        keys = set(starts.map(load_or_create_secret_key, [tmp_path] * 8))
    assert keys == {(tmp_path / "secret-key").read_text()}
    assert (tmp_path / "secret-key").stat().st_mode & 0o777 == 0o600


def test_a_key_that_a_full_disk_left_empty_is_made_again(tmp_path):
    (tmp_path / "secret-key").touch()
    assert len(load_or_create_secret_key(tmp_path)) >= 50


def test_a_dollar_sign_is_part_of_the_value(monkeypatch):
    monkeypatch.setenv("SECRET_KEY", "$HOME")
    assert environment.read_text("SECRET_KEY") == "$HOME"


@pytest.mark.parametrize(("value", "on"), [("1", True), ("true", True), ("0", False), ("", False)])
def test_a_flag(monkeypatch, value, on):
    monkeypatch.setenv("PRODUCTION", value)
    assert environment.read_bool("PRODUCTION") is on


@pytest.mark.parametrize("value", ["many", "-1", "1.5", "$HOME"])
def test_a_bad_number_is_named(monkeypatch, value):
    monkeypatch.setenv("PROXY_COUNT", value)
    with pytest.raises(ImproperlyConfigured, match="Set PROXY_COUNT to a whole number"):
        environment.read_int("PROXY_COUNT", 1)


@pytest.mark.parametrize("url", ["hunter2", "mysql://me:hunter2@db/x", "postgres://me:hunter2/x@db/x"])
def test_a_bad_database_url_is_named_without_its_password(monkeypatch, url):
    monkeypatch.setenv("DATABASE_URL", url)
    with pytest.raises(ImproperlyConfigured, match="Set DATABASE_URL") as refusal:
        environment.parse_database("DATABASE_URL")
    assert "hunter2" not in str(refusal.value)
