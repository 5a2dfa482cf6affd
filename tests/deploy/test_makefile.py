"""The Makefile's handling of the Python version, in a copy of the files that it reads."""

import shutil
import subprocess
import sys

import pytest

from tests.deploy.manual import CHECKOUT


@pytest.fixture
def checkout(tmp_path):
    for name in ("Makefile", ".python-version", "requirements.txt"):
        shutil.copy(CHECKOUT / name, tmp_path)
    return tmp_path


def run_make(checkout, target):
    command = ["make", "--no-print-directory", target, f"PYTHON={sys.executable}"]
    return subprocess.run(
        command, cwd=checkout, capture_output=True, text=True, env={"PATH": "/usr/bin:/bin"}
    )


def test_an_older_python_stops_make_with_one_line(checkout):
    (checkout / ".python-version").write_text("3.99\n")

    result = run_make(checkout, "run")

    (line,) = (result.stdout + result.stderr).splitlines()
    assert result.returncode != 0
    assert "Python 3.99 is required" in line
    assert not (checkout / ".venv").exists()


def test_a_venv_of_an_older_python_is_rebuilt(checkout):
    old_packages = checkout / ".venv/lib/python3.11/site-packages"
    old_packages.mkdir(parents=True)
    (checkout / "requirements.txt").write_text("")
    (checkout / ".venv/.installed").touch()

    result = run_make(checkout, ".venv/.installed")

    assert result.returncode == 0, result.stderr
    assert not old_packages.exists()
    assert (checkout / ".venv/bin/python").exists()
