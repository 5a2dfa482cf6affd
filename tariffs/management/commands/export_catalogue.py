import errno
import os
import secrets
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from tariffs.changes.serialization import CatalogueValidationError, export_all_records, format_catalogue_file
from tariffs.management import base


class Command(base.CatalogueCommand):
    help = "Writes the whole catalogue, drafts included, in the format that import_catalogue reads."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, help="standard output, if not given")

    def handle(self, file: Path | None, **options: Any) -> None:
        text = format_catalogue_file(export_all_records())
        if file is None:
            self.stdout.write(text, ending="")
            self.stdout.flush()
            return
        try:
            if file.exists() and not file.is_file():  # a pipe or a device, which must not be replaced
                file.write_text(text, encoding="utf-8")
            else:
                write_atomically(file.resolve(), text)
        except OSError as error:
            raise CatalogueValidationError(f"{file}: {error.strerror}.") from error


def write_atomically(file: Path, text: str) -> None:
    """Write to a temporary file and rename it to `file`, so that a failure leaves the previous content intact."""
    if file.exists() and not os.access(file, os.W_OK):  # a rename ignores the file's permissions
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary_file = file.with_name(f".export-{secrets.token_hex(8)}.partial")
    try:
        with temporary_file.open("x", encoding="utf-8") as stream:
            if file.exists():
                previous_stat = file.stat()
                temporary_file.chmod(previous_stat.st_mode)
                with suppress(PermissionError):  # only root can change the owner
                    os.chown(temporary_file, previous_stat.st_uid, previous_stat.st_gid)
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        temporary_file.replace(file)
    finally:
        temporary_file.unlink(missing_ok=True)
