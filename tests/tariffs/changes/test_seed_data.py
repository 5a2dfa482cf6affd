from decimal import Decimal

import pytest
from django.core.management import call_command

from tariffs.changes import seed_data
from tariffs.changes.seed_data import is_seed_data_loaded, load_seed_files, load_seed_records
from tariffs.changes.serialization import format_catalogue_file
from tariffs.models import Program, SeedRecord, Tier
from tests import factories

pytestmark = pytest.mark.django_db


def list_records_with_rename(slug):
    """Return the test catalogue as a later release might have it, with the record `slug` renamed."""
    return [
        (record_type, record | {"name": "Renamed"} if record.get("slug") == slug else record)
        for record_type, record in factories.list_catalogue_records()
    ]


def test_an_upgrade_updates_unedited_records():
    added, updated, kept, _conflicts = load_seed_records(list_records_with_rename("alfa-fixed"))
    assert (added, [change.key for change in updated], kept) == ([], ["alfa-fixed"], [])


def test_an_upgrade_keeps_an_edit():
    tiers = Tier.objects.filter(terms__program__slug="alfa-fixed")
    tiers.update(price=Decimal("0.5"))
    added, updated, kept, _conflicts = load_seed_records(list_records_with_rename("alfa-fixed"))
    assert (added, updated, len(kept)) == ([], [], 1)
    assert tiers.get().price == Decimal("0.5")


def test_an_upgrade_does_not_restore_deleted_records():
    Program.objects.get(slug="beta-gift").delete()
    assert len(load_seed_records(list_records_with_rename("beta-gift")).kept) == 1
    assert not Program.objects.filter(slug="beta-gift").exists()


def test_an_upgrade_adds_new_records_and_skips_an_overlapping_rate(add_records):
    other = factories.build_regulated_charge("other", "0", "eur_per_kwh")
    add_records("regulated_charge", other | {"valid_from": "2030-01-01"})
    (december,) = factories.build_wholesale_prices("tea", "100", ["2026-12-01"])
    new = [("wholesale_price", december), ("regulated_charge", other | {"valid_from": "2031-01-01"})]

    added, updated, kept, _conflicts = load_seed_records(factories.list_catalogue_records() + new)

    assert ([change.key for change in added], updated, len(kept)) == (["tea/2026-12-01"], [], 1)


@pytest.fixture
def seed_file(tmp_path, monkeypatch):
    """The test catalogue as the only seed file, already loaded."""
    path = tmp_path / "all.json"
    path.write_text(format_catalogue_file(factories.list_catalogue_records()), encoding="utf-8")
    monkeypatch.setattr(seed_data, "SEED_DATA_DIR", tmp_path)
    load_seed_files()
    return path


def test_unchanged_files_count_as_loaded(seed_file):
    assert is_seed_data_loaded()


def test_a_changed_file_needs_loading(seed_file):
    seed_file.write_text(format_catalogue_file(list_records_with_rename("alfa-fixed")), encoding="utf-8")
    assert not is_seed_data_loaded()


def test_restoring_an_older_export_makes_the_files_need_loading(seed_file):
    SeedRecord.objects.filter(key="alfa-fixed").update(digest="older")
    assert not is_seed_data_loaded()


def test_a_seed_anomaly_is_listed_and_not_quarantined(seed_file, capsys):
    erroneous = ("program", factories.build_program("beta-error", factories.build_terms("0.0145")))
    seed_file.write_text(
        format_catalogue_file([*factories.list_catalogue_records(), erroneous]), encoding="utf-8"
    )
    call_command("load_catalogue")
    anomalies = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Doubt:")]
    assert anomalies and all("beta-error" in anomaly for anomaly in anomalies)
    assert not Program.objects.get(slug="beta-error").flags.exists()
