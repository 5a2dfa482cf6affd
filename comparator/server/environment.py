"""Reads settings from environment variables verbatim; django-environ would expand `$abc` as a variable."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from .locks import lock_directory


def load_or_create_secret_key(data_directory: Path) -> str:
    """Return the key stored in `data_directory`. The first process to need it generates it."""
    key_file = data_directory / "secret-key"
    with suppress(FileNotFoundError):
        if key := key_file.read_text():
            return key
    with lock_directory(data_directory):
        key_file.touch(mode=0o600)
        if not key_file.read_text():
            try:
                key_file.write_text(secrets.token_urlsafe(50))
            except OSError as error:  # a write error carries no file name
                raise OSError(error.errno, error.strerror, str(key_file)) from error
        return key_file.read_text()


SMTP_TIMEOUT_SECONDS = 15


def read_text(name: str, default: str = "") -> str:
    return os.environ.get(name) or default


def read_bool(name: str, default: bool = False) -> bool:
    return bool(Env.parse_value(os.environ.get(name, str(default)), bool))


def read_int(name: str, default: int) -> int:
    value = read_text(name, str(default)).strip()
    if not value.isdecimal():
        raise ImproperlyConfigured(f"Set {name} to a whole number, not {value!r}.")
    return int(value)


def parse_database(name: str) -> dict[str, Any]:
    # The message omits the value, which contains a password.
    configuration_error = ImproperlyConfigured(
        f"Set {name} to postgres://user:password@host/name or sqlite:///path. Percent-encode the password."
    )
    if "://" not in read_text(name):
        raise configuration_error
    try:
        config: dict[str, Any] = Env.db_url_config(read_text(name))
    except ValueError:
        raise configuration_error from None
    if not config.get("ENGINE", "").endswith(("postgresql", "sqlite3")):
        raise configuration_error
    return config


def parse_mailer(name: str) -> dict[str, Any]:
    """Return the `MAILERS` entry for the SMTP URL in the environment variable `name`."""
    configuration_error = ImproperlyConfigured(
        f"Set {name} to smtp://host:port, or to smtp+tls:// or smtp+ssl:// and user:password@host:port. "
        "Percent-encode the user and the password."
    )
    try:
        url = urlsplit(read_text(name))
        if not (url.scheme in ("smtp", "smtps", "smtp+tls", "smtp+ssl") and url.hostname and url.port):
            raise configuration_error
    except ValueError:
        raise configuration_error from None
    config = Env.email_url_config(read_text(name))
    options = {
        "host": config["EMAIL_HOST"],
        "port": config["EMAIL_PORT"],
        "username": config["EMAIL_HOST_USER"],
        "password": config["EMAIL_HOST_PASSWORD"],
        "use_tls": bool(config.get("EMAIL_USE_TLS")),
        "use_ssl": bool(config.get("EMAIL_USE_SSL")),
        "timeout": SMTP_TIMEOUT_SECONDS,
    }
    return {"BACKEND": config["EMAIL_BACKEND"], "OPTIONS": options}


def read_site_url(name: str, default: str) -> str:
    url = read_text(name, default).rstrip("/")
    if not re.fullmatch(r"https?://[^/?#\s]+", url):
        raise ImproperlyConfigured(f"Set {name} to the site's address, such as https://tariffs.example.org.")
    return url
