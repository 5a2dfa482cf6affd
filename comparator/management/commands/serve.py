import hashlib
import os
import socket
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.staticfiles.finders import get_finders
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import connections

from comparator.bills.parsers import tesseract
from comparator.server.locks import LockKey, lock_database, lock_directory


class Command(BaseCommand):
    help = (
        "Migrates, loads the seed data, and serves the site on gunicorn. --data-dir sets the data directory."
    )
    requires_system_checks = ()  # they query the database, and report a full disk as missing JSON support

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--workers", type=int, default=2)

    def handle(self, port: int, host: str, workers: int, **options: Any) -> None:
        if not 0 < port < 65536:
            raise CommandError(f"--port must be between 1 and 65535, got {port}.", returncode=2)
        if workers < 1:
            raise CommandError(f"--workers must be at least 1, got {workers}.", returncode=2)
        create_listener(host, port).close()  # fail before migrating, if a site is running on that port
        with lock_directory(settings.DATA_DIR), lock_database(LockKey.STARTUP):
            call_command("migrate", interactive=False, verbosity=0)
            call_command("load_catalogue", if_new=True)
            if settings.STATIC_ROOT:
                collect_static(Path(settings.STATIC_ROOT))
        connections.close_all()
        start_backtest_updater()
        listener = create_listener(host, port)
        listener.set_inheritable(True)
        self.stdout.write(f"Serving on http://{host}:{port}/ with data in {settings.DATA_DIR}")
        if settings.MAIL_DIRECTORY:
            self.stdout.write(f"EMAIL_URL is not set, so mail goes to files in {settings.MAIL_DIRECTORY}")
        if not tesseract.is_tesseract_installed():
            self.stdout.write(tesseract.INSTALLATION_HINT)
        os.environ["SITE_URL"] = os.environ.get("SITE_URL") or f"http://{host}:{port}"
        self.stdout.flush()
        arguments = [
            "--config=python:comparator.server.gunicorn_conf",
            f"--bind=fd://{listener.fileno()}",
            f"--workers={workers}",
        ]
        # Without this, glibc would keep the memory of each thread's largest upload.
        os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**20))
        os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *arguments])


def start_backtest_updater() -> None:
    """Start `update_record --watch`. It exits when its stdin pipe closes, which happens when gunicorn exits."""
    read_descriptor, write_descriptor = os.pipe()
    subprocess.Popen(
        [sys.executable, "-m", "comparator.cli", "update_record", "--watch"], stdin=read_descriptor
    )
    os.close(read_descriptor)
    os.set_inheritable(write_descriptor, True)


def create_listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host.strip("[]"), port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]  # Python adds the address
        raise CommandError(f"Cannot listen on {host}:{port}: {cause}.", returncode=2) from error


def collect_static(root: Path) -> None:
    """Run collectstatic if a source file changed. Otherwise leave `root` alone: another server may be reading it."""
    digest = hashlib.sha256()
    for finder in get_finders():
        for name, storage in finder.list([]):
            digest.update(name.encode() + Path(storage.path(name)).read_bytes())
    digest_file = root / ".collected"
    if digest_file.exists() and digest_file.read_text() == digest.hexdigest():
        return
    # collectstatic would keep a file that a full disk had truncated.
    was_interrupted = root.exists() and not digest_file.exists()
    digest_file.unlink(missing_ok=True)
    try:
        call_command("collectstatic", interactive=False, verbosity=0, clear=was_interrupted)
        digest_file.write_text(digest.hexdigest())
    except OSError as error:
        raise CommandError(
            f"Cannot write the static files to {root}: {error.strerror}.", returncode=2
        ) from error
