"""Simulated data, a daemon that serves it, and the commands that read it."""

import io
import json
import os
import shutil
import sqlite3
import sys
import time
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from types import SimpleNamespace
from unittest.mock import patch

from bugcast.cli import main
from bugcast.store.database import open_database
from bugcast_connectors.issue import Release
from support.processes import Bugcast, write_config
from support.shop import RELEASES, ROUTINE, blocker, bug, write_shop
from support.simulated import day, settling, write_history

DATA = Path(__file__).parents[1] / "data"
RELEASED_DATABASE = DATA / "release-0.1.0.sqlite"
TOKEN = "simulated-token"


def run(*arguments, env=()):
    """The `bugcast` command in this process, which saves its start-up."""
    out, err, code = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO(), 0
    argv = ["bugcast", *map(str, arguments)]
    with patch.object(sys, "argv", argv), patch.dict(os.environ, env), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            code = leaving.code or 0
    return SimpleNamespace(code=code, out=out.buffer.getvalue().decode(), err=err.getvalue())


def two_versions(folder):
    """Version 1.0 has settled, 2.0 is still busy, and one report is a duplicate."""
    issues = [
        *settling(versions=("1.0",)),
        *settling(150, 90.0, seed=2, first_id=1000, start=600.0, versions=("2.0",))[:120],
        *settling(1, first_id=2000, resolution="duplicate"),
    ]
    return write_history(folder / "simulated.csv", issues)


def busy_shop(folder):
    """1.1 has a blocker with a title, another blocker is undecided, and 1.2 is planned too. Gives the arguments."""
    (folder := folder / "busy").mkdir(exist_ok=True)
    held = blocker(900, 290, target="1.1", title="Checkout loses the basket", owners=("team-checkout",))
    issues = [*ROUTINE, held, blocker(901, 295), bug(902, 296, target="1.2")]
    return write_shop(folder, issues, [*RELEASES, Release(name="1.2", date=day(400), shipped=False)])


class _NoChanges(BaseHTTPRequestHandler):
    """A GitLab that repeats only the latest issue of the released database."""

    def do_GET(self):
        moment = "2021-05-20T09:01:06Z"
        latest = {"id": 120, "iid": 120, "created_at": moment, "updated_at": moment, "type": "crash"}
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("RateLimit-Remaining", "100")
        self.end_headers()
        self.wfile.write(json.dumps([latest | {"milestone": "1.0", "description": "### Version\n\n1.0"}]).encode())

    def date_time_string(self, *_):
        """The tracker's clock ends the observation, so the stored forecasts never grow too old to keep."""
        return "Wed, 01 Dec 2021 00:00:00 GMT"

    def log_message(self, *_):
        pass


@contextmanager
def idle_tracker():
    with ThreadingHTTPServer(("127.0.0.1", 0), _NoChanges) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/acme/app"
        finally:
            server.shutdown()


class Daemon(Bugcast):
    def get(self, path, **options):
        return super().get(path, headers={"Authorization": f"Bearer {TOKEN}"}, **options)


@contextmanager
def serving(folder):
    """A daemon on the released database. The tracker of `app` reports no change, and the others are new."""
    database = shutil.copyfile(RELEASED_DATABASE, folder / "released.db")
    open_database(f"sqlite:///{database}").dispose()
    with idle_tracker() as url:
        with closing(sqlite3.connect(database)) as connection, connection:
            # A full pass would fetch the issues again, and hide their loss.
            connection.execute("UPDATE sources SET identity = ?, full_synced_at = ?", (url, time.time()))
            if "has_facts" in {column[1] for column in connection.execute("PRAGMA table_info(sources)")}:
                connection.execute("UPDATE sources SET has_facts = 1")
        stored = {
            "name": "app",
            "sources": [{"name": "tracker", "kind": "gitlab", "url": url}],
            "models": ["jelinski-moranda", "nhpp"],
        }
        new = {"name": "simulated", "sources": [{"path": str(two_versions(folder))}]}
        path, _, releases = busy_shop(folder)
        shop = {"name": "shop", "models": [], "sources": [{"path": str(path), "releases": str(releases)}]}
        config = write_config(folder, stored, new, shop)
        env = os.environ | {"BUGCAST_TOKEN": TOKEN, "BUGCAST_DATABASE": f"sqlite:///{database}"}
        with Daemon(folder, "serve", "-c", config, "--json-logs", env=env) as daemon:
            daemon.until(lambda: _has_fitted(daemon, "app", 2) and _has_fitted(daemon, "simulated", 7), timeout=120)
            yield daemon


def _has_fitted(daemon, project, models):
    fitted = [daemon.get(f"/api/v1/projects/{project}/versions/{version}").json() for version in ("all", "1.0")]
    return all(len(one["models"]) >= models for one in fitted) and daemon.value("queued_fits") == 0
