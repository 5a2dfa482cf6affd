"""The `comparator` command: `serve`, and any of Django's commands on the same data directory."""

import argparse
import gc
import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError, IntegrityError, connection


def main() -> None:
    # Starting, migrating and loading make many objects and little garbage.
    gc.set_threshold(50_000)
    # Greek output must not raise on a terminal that cannot encode it.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comparator.settings")
    # The settings read these, so they are taken before Django starts.
    parser = argparse.ArgumentParser(prog="comparator", add_help=False, allow_abbrev=False)
    parser.add_argument("--data-dir")
    global_options, arguments = parser.parse_known_args()
    if global_options.data_dir:
        os.environ["COMPARATOR_DATA_DIR"] = global_options.data_dir
    if arguments[:1] == ["serve"]:
        os.environ["COLLECTED_STATIC"] = "1"
    try:
        execute_from_command_line(["comparator", *arguments])
    except Exception as error:
        message = _describe_environment_error(error)
        if message is None or "--traceback" in arguments:
            raise
        print("comparator:", *message.split(), file=sys.stderr)
        sys.exit(2)


def _describe_environment_error(error: BaseException) -> str | None:
    """Describe a configuration, disk or database `error`. Return None for a bug, which keeps its traceback."""
    if isinstance(error, ImproperlyConfigured):
        return str(error)
    if isinstance(error, OSError):
        summary = f"cannot use {error.filename}" if error.filename else "cannot read or write a file"
        return f"{summary}: {error.strerror or error}"
    if isinstance(error, DatabaseError) and not isinstance(error, IntegrityError):
        # Django's rollback after a failed write can also fail, and mask the cause.
        if error.__context__ and (root_cause := _describe_environment_error(error.__context__)):
            return root_cause
        return f"cannot use the database {connection.settings_dict['NAME']}: {error}{_get_sqlite_hint(error)}"
    return None


def _get_sqlite_hint(error: DatabaseError) -> str:
    code = getattr(error.__cause__, "sqlite_errorname", "")
    if code.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN")):
        return ". Is its disk full, or its directory missing or read-only?"
    return ""


if __name__ == "__main__":
    main()
