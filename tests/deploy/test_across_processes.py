"""The commands as real processes, on databases of their own."""

import subprocess
import time

import psycopg

from tests.processes import (
    COMPARATOR,
    build_environment,
    build_multi_command_arguments,
    run_command,
    write_test_catalogue,
)
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv

DECEMBER = ["--month=2026-12", "--customer=household"]


def test_a_round_trip_between_sqlite_and_postgresql_loses_nothing(cluster, tmp_path):
    table, first, second, third = (tmp_path / name for name in ("table.csv", "1.json", "2.json", "3.json"))
    table.write_bytes(encode_csv(build_grid(build_row(price="0.123456", notes="Σημείωση"))))

    def copy_catalogue(env, source, target, *edits):
        run_command(
            env,
            *build_multi_command_arguments(
                ["migrate"], ["import_catalogue", source], *edits, ["export_catalogue", target]
            ),
        )

    copy_catalogue(
        build_environment(tmp_path / "a"),
        write_test_catalogue(tmp_path),
        first,
        ["import_register", table, *DECEMBER],
    )
    copy_catalogue(build_environment(tmp_path, DATABASE_URL=cluster.create_database()), first, second)
    copy_catalogue(build_environment(tmp_path / "b"), second, third)

    assert first.read_bytes() == second.read_bytes() == third.read_bytes()
    assert "0.123456" in third.read_text(encoding="utf-8")


def test_an_import_killed_halfway_leaves_nothing(cluster, tmp_path):
    database = cluster.create_database()
    env = build_environment(tmp_path, DATABASE_URL=database)
    before, table = tmp_path / "before.json", tmp_path / "table.csv"
    run_command(
        env,
        *build_multi_command_arguments(
            ["migrate"], ["import_catalogue", write_test_catalogue(tmp_path)], ["export_catalogue", before]
        ),
    )
    table.write_bytes(encode_csv(build_grid(*(build_row(f"Offer {n}") for n in range(400)))))

    with (
        psycopg.connect(database, autocommit=True) as watcher,
        subprocess.Popen([*COMPARATOR, "import_register", table, *DECEMBER], env=env) as importer,
    ):
        # A sequence moves outside transactions, so it shows how far the import has got.
        while watcher.execute("SELECT last_value FROM tariffs_program_id_seq").fetchone()[0] < 50:
            assert importer.poll() is None
            time.sleep(0.02)
        importer.kill()

    assert run_command(env, "export_catalogue").stdout == before.read_text(encoding="utf-8")
