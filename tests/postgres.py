"""A scratch PostgreSQL on this machine. `python -m tests.postgres COMMAND…` runs a command against one."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg

from tests.servers import find_free_port


def find_bin_directory():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = shutil.which("initdb") or (debian[-1] if debian else None)
    return initdb and Path(initdb).resolve().parent


class Cluster:
    def __init__(self, directory):
        self.directory, self.port = directory, find_free_port()
        self.url = f"postgres://postgres@127.0.0.1:{self.port}/postgres"

    def create_database(self):
        """The URL of an empty database."""
        name = f"site_{uuid4().hex}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{self.url.rpartition('/')[0]}/{name}"

    def run_program(self, program, *arguments):
        # PostgreSQL refuses to run as root.
        user = ["runuser", "-u", "postgres", "--"] if os.geteuid() == 0 else []
        command = [*user, find_bin_directory() / program, "-D", f"{self.directory}/data", *arguments]
        subprocess.run(command, check=True, cwd=self.directory, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        self.run_program("pg_ctl", "-w", "-l", f"{self.directory}/log", "-o", options, "start")

    def stop(self):
        if Path(self.directory, "data/postmaster.pid").exists():
            self.run_program("pg_ctl", "-w", "-m", "fast", "stop")


@contextmanager
def start_cluster():
    with tempfile.TemporaryDirectory(dir="/tmp") as directory:
        if os.geteuid() == 0:
            shutil.chown(directory, "postgres")
        server = Cluster(directory)
        server.run_program(
            "initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale", "C.UTF-8", "--no-sync"
        )
        server.start()
        try:
            yield server
        finally:
            server.stop()


if __name__ == "__main__":
    with start_cluster() as server:
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | {"DATABASE_URL": server.url}).returncode)
