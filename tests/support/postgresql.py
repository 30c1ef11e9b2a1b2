"""A real PostgreSQL on loopback."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import psycopg
import pytest

from support.needs import free_port, missing

# PostgreSQL refuses to run as root.
USER = "nobody" if os.geteuid() == 0 else None


class PostgreSQL:
    def __init__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
        self._control = found[-1] if found else shutil.which("pg_ctl") or missing("needs PostgreSQL's pg_ctl")
        self._port, self._numbers = free_port(), count()

    def __enter__(self):
        self._folder = tempfile.mkdtemp()
        if USER:
            shutil.chown(self._folder, USER)
        self._run("init", "-o", "--username=bugcast --auth=trust --no-sync --encoding=UTF8")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        self._run("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {self._port} -k '' -F")

    def stop(self):
        self._run("stop", "-m", "fast")

    def new_database(self):
        server, name = f"postgresql://bugcast@127.0.0.1:{self._port}", f"test{next(self._numbers)}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, *arguments):
        command = [self._control, "-D", f"{self._folder}/data", *arguments]
        subprocess.run(command, user=USER, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)


either_database = pytest.mark.parametrize("engine", ["sqlite", "postgresql"], indirect=True)
