import pytest
from django.core.management import call_command
from django.db import OperationalError

from tariffs import catalogue
from tariffs.backtesting import storage
from tariffs.backtesting.storage import load_stored_backtest
from tariffs.management.commands import update_record


@pytest.fixture(autouse=True)
def backtested_tokens(db, settings, tmp_path, monkeypatch):
    """Replace the slow backtest with a stub that appends each snapshot's token to the returned list."""
    settings.DATA_DIR = tmp_path
    tokens = []
    monkeypatch.setattr(
        storage, "run_recommendation_backtest", lambda snapshot: tokens.append(snapshot.token)
    )
    return tokens


def test_the_backtest_runs_once_per_catalogue_change(backtested_tokens, add_program):
    call_command("update_record")
    call_command("update_record")
    add_program("beta-new")
    call_command("update_record")

    assert len(backtested_tokens) == 2
    assert load_stored_backtest().is_current(catalogue.get_snapshot())


def test_results_of_another_code_version_are_not_loaded(monkeypatch):
    call_command("update_record")
    monkeypatch.setattr(storage, "_hash_source_code", lambda: "another")
    assert load_stored_backtest() is None


@pytest.mark.parametrize(
    ("error", "expected_delay", "expected_log_count"), [(OperationalError, 5, 0), (OSError, 300, 1)]
)
def test_the_update_loop_continues_after_an_error(
    monkeypatch, caplog, error, expected_delay, expected_log_count
):
    def raise_error(snapshot):
        raise error

    monkeypatch.setattr(update_record, "update_stored_backtest", raise_error)
    monkeypatch.setattr(update_record.connection, "close", lambda: None)  # the test's transaction needs it
    assert (update_record.try_update_backtest(), len(caplog.records)) == (expected_delay, expected_log_count)
