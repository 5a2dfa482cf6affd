import json
import os
import resource
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import CommandError, call_command

from tariffs.management.commands import export_catalogue

pytestmark = pytest.mark.django_db


@pytest.fixture
def existing_file(tmp_path):
    file = tmp_path / "catalogue.json"
    file.write_text("the previous export")
    return file


def test_failed_export_preserves_the_file_and_leaves_no_temporary_file(existing_file, monkeypatch):
    original_limits, write_atomically = (
        resource.getrlimit(resource.RLIMIT_FSIZE),
        export_catalogue.write_atomically,
    )

    def write_with_size_limit(file, text):
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, original_limits[1]))
        try:
            write_atomically(file, text)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, original_limits)

    monkeypatch.setattr(export_catalogue, "write_atomically", write_with_size_limit)
    with pytest.raises(CommandError, match=r"File too large\. Nothing was changed"):
        call_command("export_catalogue", existing_file)
    assert [file.read_text() for file in existing_file.parent.iterdir()] == ["the previous export"]


def test_export_preserves_the_file_mode(existing_file):
    existing_file.chmod(0o600)
    call_command("export_catalogue", existing_file)
    assert existing_file.stat().st_mode & 0o777 == 0o600


def test_export_follows_a_symlink(existing_file):
    link = existing_file.with_name("latest.json")
    link.symlink_to(existing_file)
    call_command("export_catalogue", link)
    assert link.is_symlink()
    assert "program" in json.loads(existing_file.read_bytes())


def test_export_writes_to_a_fifo(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as executor:
        received = executor.submit(pipe.read_bytes)
        call_command("export_catalogue", pipe)
    assert "program" in json.loads(received.result())
