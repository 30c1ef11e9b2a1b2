"""Parts that a test needs from outside the checkout. A missing one skips the test, or fails it in CI."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def missing(reason):
    if os.environ.get("BUGCAST_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        missing(f"needs ../shared/data/{name}")
    return path


def program(name):
    return shutil.which(name) or missing(f"needs the program {name}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
