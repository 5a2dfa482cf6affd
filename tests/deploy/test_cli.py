"""A fault of the machine gets one line, and exit status 2."""

import os
import subprocess

import pytest

from tests.processes import COMPARATOR, build_environment
from tests.servers import find_free_port

# Root may write anywhere, unless it gives up that right.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []


def run_failing_serve(env, *prefix):
    command = [*prefix, *COMPARATOR, "serve", f"--port={find_free_port()}"]
    result = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2, result.stderr
    (line,) = result.stderr.splitlines()
    return line


@pytest.mark.parametrize(("blocks", "file"), [(0, "secret-key"), (8, "comparator.sqlite3")])
def test_a_full_data_directory(tmp_path, blocks, file):
    env = build_environment(tmp_path, PYTHONDONTWRITEBYTECODE="1")
    assert str(tmp_path / file) in run_failing_serve(env, "sh", "-c", f'ulimit -f {blocks}; exec "$@"', "sh")


def test_a_read_only_data_directory(tmp_path):
    (tmp_path / "secret-key").write_text("made by an earlier start")
    tmp_path.chmod(0o500)
    line = run_failing_serve(build_environment(tmp_path), *UNPRIVILEGED)
    assert str(tmp_path) in line
    assert "read-only" in line


def test_a_database_that_is_away(tmp_path):
    env = build_environment(
        tmp_path, DATABASE_URL=f"postgres://me:hunter2@127.0.0.1:{find_free_port()}/tariffs"
    )
    line = run_failing_serve(env)
    assert "cannot use the database tariffs" in line
    assert "hunter2" not in line
