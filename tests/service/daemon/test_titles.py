"""A daemon's titles and owners: where they show, and that they go."""

import json
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import pytest

from bugcast.analysis.snapshot import Snapshot
from bugcast.cli import daemon_client
from bugcast.cli.commands.questions import _ask
from bugcast.config.options import Options
from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.workshop import Workshop
from bugcast.store.database import is_sqlite
from bugcast.store.results import read_results
from bugcast.views.metrics import Exposition
from bugcast.views.ready import ready_brief
from bugcast_connectors.issue import Release
from support.simulated import ScriptedTracker, issue, project

TITLE, OWNER = "Checkout loses the basket", "team-export"


@pytest.fixture
def tracker():
    tracker = ScriptedTracker(
        [issue(1, kind="bug", status="open", severity="blocker", fix_versions=("1.1",), title=TITLE, owners=(OWNER,))],
        2,
    )
    tracker.releases = (Release(name="1.1", shipped=False),)
    return tracker


@pytest.fixture
def start(engine, tracker):
    with ThreadPoolExecutor(1) as pool:
        yield lambda **keys: ProjectRunner(
            engine, project(models=[], **keys), Workshop(pool, pool, pool), lambda _: tracker
        )


@pytest.fixture
def running(start, caplog):
    caplog.set_level(logging.DEBUG)
    runner = start()
    runner.cycle()
    runner.publish()
    return runner


def shown(runner):
    runner.recall()
    runner.publish()
    [blocker] = runner.view.questions.ready(None, None).blockers.issues
    assert runner.view.releases[0].blockers.issues == (blocker,)
    return blocker.title


def test_they_outlast_a_restart_and_reach_no_metric_or_log(running, start, caplog):
    assert shown(start()) == TITLE
    told = Exposition().text(Snapshot(projects=(running.view,))).decode() + caplog.text
    assert "open_blockers" in told
    assert TITLE not in told
    assert OWNER not in told


@pytest.mark.parametrize(
    ("engine", "keys"),
    [
        ("postgresql", {"titles": False}),
        ("sqlite", {"sources": [{"name": "tracker", "url": "http://127.0.0.1", "user": "bot"}]}),
    ],
    indirect=["engine"],
)
def test_switching_off_removes_them_though_the_tracker_is_down(engine, running, start, tracker, keys):
    tracker.pages_left = 0
    runner = start(**keys)
    assert shown(runner) == ""
    runner.resume()
    assert TITLE not in str(read_results(engine, "app"))
    assert shown(start()) == ""
    files = Path(engine.url.database).parent.glob("bugcast.db*") if is_sqlite(engine) else ()
    assert not any(TITLE.encode() in path.read_bytes() for path in files)


def test_a_command_can_take_them_out_of_the_daemons_answer(running, monkeypatch):
    brief = ready_brief("app", running.view.reading, running.view.questions.ready(None, None))
    monkeypatch.setattr(daemon_client, "_get", lambda *_: json.loads(json.dumps(asdict(brief))))
    asked, hidden = (
        repr(_ask("http://127.0.0.1", "app", "ready", Options(titles=flag), None)) for flag in (True, False)
    )
    assert TITLE in asked
    assert TITLE not in hidden
    assert OWNER not in hidden
