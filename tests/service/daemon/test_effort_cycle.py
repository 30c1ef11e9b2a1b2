"""Effort in the daemon's cycle and in the store."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.workshop import Workshop
from bugcast.store.backups import copy_database
from bugcast.store.database import database
from bugcast.store.effort import read_effort, write_effort
from bugcast.store.pruning import find_strays, remove_strays
from bugcast.views.metrics import result_samples
from support import simulated
from support.postgresql import either_database
from support.server import Answer, LocalServer

pytestmark = either_database

DAY = 86_400


@pytest.fixture
def start(engine):
    tracker = simulated.ScriptedTracker(simulated.settling(), 900)
    with ThreadPoolExecutor(1) as pool:
        yield lambda **effort: ProjectRunner(
            engine, simulated.project(models=[], effort=effort), Workshop(pool, pool, pool), lambda _: tracker
        )


def cycle(runner):
    runner.cycle()
    runner.publish()
    assert runner.view.error is None
    return runner.view.streams[0]


def test_a_changed_file_is_analysed_anew_and_a_broken_one_is_a_gap(start, tmp_path, monkeypatch):
    path = simulated.write_effort(tmp_path / "effort.csv", [(number, 2) for number in range(900)])
    runner = start(path=path)
    assert cycle(runner).stop.answer == "stop"
    gauges = {(one.metric.name, one.labels[2:]): one.value for one in result_samples("app", runner.view.analysis)}
    assert gauges["bugcast_reports_per_effort", ("test_hours", "all")] == 120 / 1800
    assert start(path=path).view.streams[0].effort == runner.view.streams[0].effort
    with monkeypatch.context() as idle:
        idle.setattr(runner, "_read", None)
        idle.setattr("bugcast_connectors.effort.file.read_effort_file", None)
        cycle(runner)

    good = path.read_text()
    path.write_text("broken")
    assert "cannot be read: effort.csv" in cycle(runner).stop.reasons[0]
    path.write_text(good)
    assert cycle(runner).stop.answer == "stop"
    simulated.write_effort(path, [(number, 2.0 * (number < 500)) for number in range(900)])
    assert "fell away" in cycle(runner).stop.reasons[0]


def test_what_prometheus_gave_outlives_it_and_only_new_days_are_asked(start):
    today = int(time.time() // DAY)
    held = dict.fromkeys(range(today - 30, today - 5), 3)

    def respond(request):
        values = [[(day + 1) * DAY, str(held[day])] for day in held if (day + 1) * DAY >= int(request.query["start"])]
        return Answer({"status": "success", "data": {"result": [{"metric": {}, "values": values}]}})

    def known(runner):
        runner.recall()
        runner.publish()
        return runner.view.facts.defects.issues.effort.series["effort", ""]

    with LocalServer(respond) as server:
        cycle(start(prometheus=server.url, query="runs"))
        before, held = held, {today - 5: 4}
        server.requests.clear()
        restarted = start(prometheus=server.url, query="runs")
        assert known(restarted) == before
        assert server.requests == []
        cycle(restarted)
        assert int(server.requests[-1].query["start"]) == (today - 4) * DAY
        assert known(restarted) == before | held
        server.before = lambda _: Answer(status=401)
        assert "refused access" in cycle(restarted).stop.reasons[0]


def test_a_backup_has_the_effort_and_pruning_drops_that_of_an_old_query(engine, tmp_path):
    for identity in ("old", "new"):
        write_effort(engine, "app", identity, {"1.0": {5: 2.5}})
    with engine.begin() as connection:
        strays = find_strays(connection, {"app": ["new"]})
        remove_strays(connection, strays)
    assert strays.effort == {("app", "old"): 1}
    with database(f"sqlite:///{tmp_path}/copy.db") as copy:
        copy_database(engine, copy)
        assert [read_effort(copy, "app", identity) for identity in ("old", "new")] == [{}, {"1.0": {5: 2.5}}]
