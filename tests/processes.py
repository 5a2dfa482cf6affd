"""Runs the `comparator` command as a real process, on a data directory of its own."""

import json
import os
import secrets
import subprocess
import sys

from tests import factories

COMPARATOR = [sys.executable, "-m", "comparator.cli"]
PRODUCTION = {"PRODUCTION": "1", "SECRET_KEY": secrets.token_urlsafe(50), "ALLOWED_HOSTS": "127.0.0.1"}


def build_environment(directory, **extra_env):
    # Without bytecode, each process would compile the whole site again.
    excluded_names = ("DATABASE_URL", "PYTHONDONTWRITEBYTECODE")
    inherited = {name: value for name, value in os.environ.items() if name not in excluded_names}
    return inherited | {"COMPARATOR_DATA_DIR": str(directory)} | extra_env


def run_command(env, *arguments, check=True):
    return subprocess.run(
        [*COMPARATOR, *map(str, arguments)], env=env, check=check, capture_output=True, text=True
    )


def build_multi_command_arguments(*commands):
    """The arguments that run several commands, each a list of words, in one process: starting Django is slow."""
    calls = "".join(f"call_command(*{[str(word) for word in command]!r})\n" for command in commands)
    return ["shell", "--no-imports", "-c", f"from django.core.management import call_command\n{calls}"]


def write_test_catalogue(directory):
    """The made-up catalogue, as a file for import_catalogue."""
    path = directory / "made-up.json"
    path.write_text(json.dumps({"format": 1} | factories.CATALOGUE), encoding="utf-8")
    return path
