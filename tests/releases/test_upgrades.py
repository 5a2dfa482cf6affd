"""Each release's stored data survives an upgrade to this version. README.md describes the stored sites."""

import json
import lzma
import re
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest

from tariffs.changes.seed_data import read_released_records
from tests.processes import build_environment, build_multi_command_arguments, run_command

RELEASES = ["8dd86da", "68da255", "1b4ff04"]
RENAMED_MODELS = {"watch": "subscription", "stamp": "catalogue version", "shipped": "seed record"}
RENAMED_COLUMNS = {
    "comparator_watch": {
        "answers": "parameters",
        "guessed": "assumed_fields",
        "left_contract": "previous_contract",
        "told_on": "last_alerted_on",
        "told_deadlines": "sent_deadline_notices",
        "known_program": "baseline_program",
        "known_saving": "baseline_saving",
        "stayed_since": "stay_recommended",
    }
}
TABLE_NAMES_SQL = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
    "postgresql": "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
}


def read_release_file(release, name):
    return lzma.decompress((Path(__file__).parent / release / f"{name}.xz").read_bytes())


def create_sqlite_site(release, data_directory):
    database = data_directory / "comparator.sqlite3"
    database.write_bytes(read_release_file(release, "comparator.sqlite3"))
    return build_environment(data_directory), lambda: sqlite3.connect(database)


def create_postgresql_site(release, data_directory, cluster):
    url = cluster.create_database()
    with psycopg.connect(url) as connection:
        connection.execute(read_release_file(release, "postgresql.sql"))
    return build_environment(data_directory, DATABASE_URL=url), lambda: psycopg.connect(url)


def read_all_rows(connect, engine):
    """Map each table name to its rows, as dicts by column."""
    tables = {}
    with closing(connect()) as connection:
        for (table,) in connection.execute(TABLE_NAMES_SQL[engine]).fetchall():
            cursor = connection.execute(f"SELECT * FROM {table}")
            columns = [column[0] for column in cursor.description]
            tables[table] = [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]
    return tables


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def upgrade(request, release, tmp_path_factory):
    """The rows before and after migrating, and the results of `visit_site`."""
    engine, data_directory = request.param, tmp_path_factory.mktemp("site")
    if engine == "sqlite":
        env, connect = create_sqlite_site(release, data_directory)
    else:
        env, connect = create_postgresql_site(release, data_directory, request.getfixturevalue("cluster"))
    before = read_all_rows(connect, engine)
    run_command(env, "migrate")
    after = read_all_rows(connect, engine)
    process = run_command(
        env, "shell", "--no-imports", "-c", "from tests.releases.visit import visit_site; visit_site()"
    )
    return {"before": before, "after": after, **json.loads(process.stdout)}


def strip_sale_periods(column, value):
    """Return a stored value, without the sale periods in the history's JSON."""
    if column not in ("changes", "serialized_data"):
        return value
    text = value if isinstance(value, str) else json.dumps(value)
    return json.loads(text, object_hook=lambda record: record | {"sale_periods": None})


def rename_models(value):
    """Return a table, content type or permission name as it is after the migrations that rename models."""
    if not isinstance(value, str):
        return value
    for old_name, new_name in RENAMED_MODELS.items():
        identifier = new_name.replace(" ", "")
        value = re.sub(rf"(?<![a-z]){old_name}$", new_name if " " in value else identifier, value)
    return value


def test_migrating_keeps_every_stored_value(upgrade, release):
    def format_row(row, columns):
        if release == "8dd86da":  # it stored no sale periods, and migration 0016 adds them
            row = {name: strip_sale_periods(name, value) for name, value in row.items()}
        return json.dumps([row[name] for name in columns], sort_keys=True, default=repr)

    for table, old_rows in upgrade["before"].items():
        if old_rows:
            columns = list(old_rows[0])
            new_columns = [RENAMED_COLUMNS.get(table, {}).get(name, name) for name in columns]
            migrated_rows = {format_row(row, new_columns) for row in upgrade["after"][rename_models(table)]}
            if table in ("django_content_type", "auth_permission"):
                old_rows = [{name: rename_models(value) for name, value in row.items()} for row in old_rows]
            assert {format_row(row, columns) for row in old_rows} <= migrated_rows, table


def test_every_program_keeps_its_slug(upgrade):
    assert {row["slug"] for row in upgrade["before"]["tariffs_program"]} <= set(upgrade["slugs"])


def test_the_edit_is_kept_and_appears_in_the_history(upgrade):
    assert upgrade["deposit"] == "123.45"
    assert "publisher · Edited" in upgrade["history"]


def test_the_edit_can_be_reverted(upgrade):
    assert upgrade["reverted_deposit"] == "15.00"  # the price sheet's deposit


def test_the_imported_offer_is_priced(upgrade):
    assert upgrade["imported_supply"] == "25.00"  # 5 + 100 × 0.2


def test_the_imported_offer_has_a_sale_period(upgrade):
    assert upgrade["imported_periods"]


def test_the_import_opens_and_can_be_undone(upgrade):
    assert "Σταθερό (test-stathero)" in upgrade["import"]
    assert upgrade["imported_after_undo"] == 0


def test_an_edited_program_gains_its_earlier_history(upgrade):
    green = upgrade["green"]
    assert green["terms"][0]["valid_from"] < "2025-01-01"
    assert {"2025-07-01", "2024-09-01"} <= {price["month"] for price in green["announced"]}
    assert green["sale_periods"]


def test_an_edited_program_keeps_its_added_and_deleted_prices(upgrade):
    day_prices = [price for price in upgrade["green"]["announced"] if "register" not in price]
    prices = {price["month"]: price["price"] for price in day_prices}
    assert (prices["2026-12-01"], prices.get("2024-03-01")) == ("0.2345", None)


def test_a_month_whose_price_staff_edited_gains_its_night_and_upper_prices(upgrade):
    # Energy is 600 × 0.14595 + 100 × 0.11155 = 98.73. Standing 5.00, regulated 47.59 and taxes 14.37 make 165.69.
    assert upgrade["january_total"] == "165.69"


def test_a_quarantined_program_and_a_draft_keep_their_state(upgrade, release):
    expected = ([], []) if release == "8dd86da" else (["test-allo"], ["2027-02-01"])
    assert (upgrade["quarantined"], upgrade["drafts"]) == expected


def test_subscriptions_keep_their_state_and_their_links_open(upgrade, release):
    expected = {
        "confirmed@example.org": {"confirmed": True, "kwh": "3600", "statuses": [200, 200]},
        "unconfirmed@example.org": {"confirmed": False, "kwh": "2400", "statuses": [200, 200]},
    }
    assert upgrade["subscriptions"] == (expected if release == "1b4ff04" else {})


def test_the_site_ranks_decembers_offers_and_excludes_closed_and_unlisted_ones(upgrade):
    market = upgrade["market"]
    assert market["recommended"] == "elin-power-on-blue-home-12m"
    assert {"nrg-fixed-smart-24m", "volton-blue-flat-24m-v2"} <= set(market["ranked"])
    assert not {"volton-blue-flat-24m", "nrg-fixed-on-time-24m"} & set(market["ranked"])
    assert market["supply"]["nrg-fixed-smart-24m"] == "75.27"  # 12.90 + 330 × 0.189
    assert Decimal(market["december_tea"]) == Decimal("238.70")


def test_imported_programs_gain_the_seed_terms(upgrade):
    market = upgrade["market"]
    assert market["supply"]["dei-my-home-online-12-26"] == "62.75"  # 5 + 330 × 0.175, with no promotion
    assert market["supply"]["volton-yellow-protect-oct26"] == "65.02"  # 10.90 + 330 × (1.28 × 0.125 + 0.004)
    assert market["exit_fees"] == {
        "protergia-value-sure-12m-5-0": "254.40",
        "volton-blue-flat-12m-v2": "240.00",
    }


def test_imported_programs_keep_the_edited_standing_charge(upgrade):
    supply = upgrade["market"]["supply"]
    assert supply["protergia-value-sure-12m-5-0"] == "74.05"  # 12.34 + 330 × 0.187
    assert supply["volton-blue-flat-12m-v2"] == "70.09"  # 12.34 + 330 × 0.175


def test_the_groups_gain_permissions_for_new_models(upgrade):
    assert upgrade["subsidy_form_status"] == 200


def test_the_seed_records_of_the_release_are_available_as_merge_bases(release):
    seed_records = json.loads(read_release_file(release, "export.json"))["shipped"]
    digests = {row["digest"] for row in seed_records if row["kind"] != "files"}  # "files" is not a record
    assert digests <= set(read_released_records())


def test_the_report_opens(upgrade):
    assert "Η τιμή άλλαξε." in upgrade["report"]


def test_the_export_of_the_release_round_trips(release, tmp_path):
    released, exported = tmp_path / "released.json", tmp_path / "exported.json"
    released.write_bytes(read_release_file(release, "export.json"))
    env = build_environment(tmp_path)

    run_command(
        env,
        *build_multi_command_arguments(
            ["migrate"], ["import_catalogue", released], ["export_catalogue", exported]
        ),
    )

    assert json.loads(exported.read_bytes()) == json.loads(read_release_file(release, "export.json"))
