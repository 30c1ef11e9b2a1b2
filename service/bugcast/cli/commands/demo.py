"""`bugcast demo`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from bugcast.cli.logs import start_logging
from bugcast.cli.options import JsonLogs, Listen
from bugcast.cli.serving import run_daemon
from bugcast.config.schema import Config
from bugcast.config.validation import validated
from bugcast.demo.tracker import PROJECT, SimulatedTracker
from bugcast.store.database import sqlite_url


def demo(listen: Listen = None, json_logs: JsonLogs = False) -> None:
    """A simulated day passes every five seconds."""
    start_logging(as_json=json_logs)
    tracker = SimulatedTracker()
    with TemporaryDirectory(prefix="bugcast-demo-") as folder:
        values = {"projects": [PROJECT], "database": sqlite_url(Path(folder, "demo.db"))}
        values |= {"listen": listen} if listen else {}
        run_daemon(lambda: validated(Config, values), lambda _: tracker, simulated=True)
