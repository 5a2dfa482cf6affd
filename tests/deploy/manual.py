"""Reads docs/deployment.md and deploy/, so that tests run what an operator would."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from tests import postgres
from tests.processes import COMPARATOR

CHECKOUT = Path(__file__).parents[2]
DEPLOY = CHECKOUT / "deploy"
INSTALLED_COMMAND = "/opt/comparator/bin/comparator"


def read_edited_file(name, edits):
    """A file of deploy/, with each of `edits` made."""
    text = (DEPLOY / name).read_text()
    for old, new in edits.items():
        assert old in text, f"{name} no longer has {old}"
        text = text.replace(old, str(new))
    return text


def read_section_commands(heading):
    section = (CHECKOUT / "docs/deployment.md").read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    return re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]


def run_section(heading, cluster, directory):
    """Runs a section's PostgreSQL commands on the scratch server, where no sudo is needed."""
    server = {"PGHOST": "127.0.0.1", "PGPORT": str(cluster.port), "PGUSER": "postgres"}
    subprocess.run(
        [
            "sh",
            "-ec",
            read_section_commands(heading).replace("sudo -u postgres ", f"{postgres.find_bin_directory()}/"),
        ],
        env=os.environ | server,
        cwd=directory,
        input=b"PASSWORD\nPASSWORD\n",
        start_new_session=True,  # or the password is asked for at the terminal
        check=True,
    )


def parse_env_file(text):
    return dict(word.split("=", 1) for word in shlex.split(text, comments=True))


def read_unit_arguments(unit):
    command, *arguments = re.search(r"ExecStart=(.*)", (DEPLOY / unit).read_text())[1].split()
    assert command == INSTALLED_COMMAND
    return arguments


def run_as_operator(settings_file, *arguments):
    """Through deploy/comparator, with nothing else in the environment."""
    script = read_edited_file(
        "comparator", {"/etc/comparator.env": settings_file, INSTALLED_COMMAND: shlex.join(COMPARATOR)}
    )
    command = ["sh", "-c", script, "comparator", *arguments]
    return subprocess.run(command, env={}, cwd=CHECKOUT, check=True, stdout=subprocess.PIPE, text=True).stdout
