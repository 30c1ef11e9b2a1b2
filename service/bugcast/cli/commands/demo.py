"""`bugcast demo`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from bugcast.cli.logs import start_logging
from bugcast.cli.options import ExternalUrl, JsonLogs, Listen
from bugcast.config.schema import Config, validated
from bugcast.demo.tracker import PROJECTS, trackers, write_history

Export = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write its history there as CSV files, and exit.")]


def demo(
    listen: Listen = None, json_logs: JsonLogs = False, export: Export = None, external_url: ExternalUrl = None
) -> None:
    """A simulated day passes every five seconds."""
    if export:
        for path, rows in write_history(export).items():
            print(f"Wrote {rows:,} simulated rows to {path}.")
        return

    # An export needs neither the daemon nor the database, which are slow to load.
    from bugcast.cli.commands.serve import run_daemon
    from bugcast.store.database import sqlite_url

    start_logging(as_json=json_logs)
    simulated = trackers()
    with TemporaryDirectory(prefix="bugcast-demo-") as folder:
        values: dict[str, object] = {"projects": PROJECTS, "database": sqlite_url(Path(folder, "demo.db"))}
        values |= {"external_url": external_url} | ({"listen": listen} if listen else {})
        run_daemon(lambda: validated(Config, values), lambda spec: simulated[spec.url], simulated=True)
