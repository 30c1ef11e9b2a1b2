"""A command loads only what it needs."""

import subprocess
import sys

import pytest

from support.simulated import write_history
from support.streams import BUSY, OLD

LOADED = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from bugcast.cli import main; main()"
WORKERS = "multiprocessing.popen_spawn_posix"
SLOW = {"numba", "sqlalchemy", "requests", "flask", "scipy.stats", "openpyxl"}


@pytest.mark.parametrize(
    ("arguments", "shown", "unwanted"),
    [
        (["--help"], "backfill", SLOW | {"numpy", "pydantic"}),
        (["gate", "bugs.csv", "--version", "2.0"], "Go on testing", SLOW | {WORKERS, "scipy.optimize"}),
        (["compare", "bugs.csv", "1.0", "2.0"], "Still open", SLOW | {"scipy.optimize"}),
        (["fit", "bugs.csv", "--model", "nhpp"], "Reports to come", SLOW | {WORKERS}),
    ],
)
def test_no_compiler_database_or_worker_is_waited_for(tmp_path, arguments, shown, unwanted):
    write_history(tmp_path / "bugs.csv", OLD + BUSY)
    done = subprocess.run([sys.executable, "-c", LOADED, *arguments], capture_output=True, text=True, cwd=tmp_path)
    assert shown in done.stdout, done.stderr
    assert not unwanted & set(done.stdout.splitlines()[-1].split())
