import os
import subprocess

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation

from tariffs.parsing import child_process
from tariffs.parsing.child_process import ResourceLimitError, run_in_child_process
from tariffs.parsing.workbooks import read_all_sheets


def test_the_result_is_returned():
    assert run_in_child_process(bytes.split, b"a,b", b",") == [b"a", b"b"]


def test_a_validation_error_is_raised_with_its_code_in_the_active_language():
    with translation.override("el"), pytest.raises(ValidationError, match="Αποθηκε") as error:
        run_in_child_process(read_all_sheets, b"PK", 100)
    assert error.value.code == "workbook"


def test_memory_is_limited():
    with pytest.raises(ResourceLimitError):
        run_in_child_process(bytes.ljust, b"", child_process.MAX_MEMORY_BYTES)


def test_cpu_time_is_limited(monkeypatch):
    monkeypatch.setattr(child_process, "BASE_CPU_SECONDS", 1)
    monkeypatch.setattr(child_process, "WALL_CLOCK_FACTOR", 3600)
    with pytest.raises(ResourceLimitError):
        run_in_child_process(exec, b"while True: pass")


def test_an_unexpected_exception_is_reported_without_the_file_content():
    with pytest.raises(RuntimeError, match="ValueError") as error:
        run_in_child_process(float, b"private")
    assert "private" not in str(error.value)


PRIVATE_VARIABLES = ("SECRET_KEY", "DATABASE_URL", "EMAIL_URL", "DJANGO_SETTINGS_MODULE", "UNKNOWN_VARIABLE")


@pytest.fixture
def private_environment(monkeypatch):
    for name in PRIVATE_VARIABLES:
        monkeypatch.setenv(name, "private-value")


def test_the_child_gets_no_private_variable(private_environment):
    environment = run_in_child_process(eval, b"dict(__import__('os').environ)")
    assert environment.keys().isdisjoint(PRIVATE_VARIABLES)
    assert "private-value" not in environment.values()


def test_a_subprocess_of_the_child_gets_the_allowlisted_variables_only(private_environment, monkeypatch):
    monkeypatch.setenv("TESSDATA_PREFIX", "/opt/tessdata")
    output = run_in_child_process(subprocess.check_output, b"env").decode()
    assert "private-value" not in output
    assert {"TESSDATA_PREFIX=/opt/tessdata", f"PATH={os.environ['PATH']}"} <= set(output.splitlines())


def test_the_child_does_not_load_the_settings_that_read_the_secret_key():
    module_names = run_in_child_process(
        eval,
        b"[__import__(name) for name in ("
        b"'comparator.bills.parsers.files', 'comparator.bills.parsers.ocr',"
        b"'comparator.supplies.parsers')] and list(__import__('sys').modules)",
    )
    assert "comparator.bills.parsers.images" in module_names
    assert {"comparator.settings", "comparator.server.environment"}.isdisjoint(module_names)
