"""The rest of docs/deployment.md."""

import re
import shutil
import subprocess
import sys

import psycopg
import pytest
from django.core.management import get_commands

from tests.deploy import manual

UNITS = [unit.name for pattern in ("*.service", "*.timer") for unit in manual.DEPLOY.glob(pattern)]


def test_a_restored_database_is_whole_and_the_sites_own(site, cluster, tmp_path):
    manual.run_section("Backup and restore", cluster, tmp_path)

    programs = "SELECT * FROM tariffs_program ORDER BY id"
    with psycopg.connect(site.database) as old, psycopg.connect(site.database, dbname="restored") as restored:
        assert restored.execute(programs).fetchall() == old.execute(programs).fetchall() != []
        # A migration needs more than the right to read.
        owners = restored.execute("SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'public'")
        assert owners.fetchall() == [("comparator",)]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for unit in UNITS:
        text = (manual.DEPLOY / unit).read_text()
        (tmp_path / unit).write_text(text.replace(manual.INSTALLED_COMMAND, sys.executable))
    files = [tmp_path / unit for unit in UNITS]
    result = subprocess.run(["systemd-analyze", "verify", *files], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "comparator" not in result.stderr  # it only warns of a misspelt key


@pytest.mark.parametrize(("unit", "app"), [("wholesale", "tariffs"), ("alerts", "comparator")])
def test_a_timer_runs_one_of_our_commands(unit, app):
    (command,) = manual.read_unit_arguments(f"comparator-{unit}.service")
    assert get_commands()[command] == app


def test_every_setting_is_in_the_manual():
    names = re.findall(
        r'env\.\w+\("(\w+?)(?:_EN)?"', (manual.CHECKOUT / "comparator/settings.py").read_text()
    )
    text = (manual.CHECKOUT / "docs/deployment.md").read_text(encoding="utf-8")
    assert "SECRET_KEY" in names
    assert [name for name in names if f"`{name}`" not in text] == []
