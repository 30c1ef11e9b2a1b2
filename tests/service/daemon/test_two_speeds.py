"""The daemon while it reads a long history, and while its tracker fails."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bugcast.analysis.snapshot import Snapshot
from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.workshop import Workshop
from bugcast.views.metrics import Exposition
from bugcast.web.app import create_app
from bugcast_connectors.registry import connect
from support.hosted import GitHub
from support.living import add_a_long_past, start_a_project
from support.processes import Scrape
from support.server import Answer
from support.simulated import project


@pytest.fixture
def team():
    with GitHub(page_size=10) as tracker:
        start_a_project(tracker)
        add_a_long_past(tracker, 200)
        yield tracker


@pytest.fixture
def start(engine, team):
    with ThreadPoolExecutor(1) as pool:

        def start(**keys):
            app = project(sources=[team.source | {"kind": "github"}], models=[], forecast_models=[], **keys)
            return ProjectRunner(engine, app, Workshop(pool, pool, pool), connect)

        yield start


def get(runner, path):
    runner.publish()
    snapshot = Snapshot(projects=(runner.view,))
    return create_app(lambda: snapshot, Exposition()).test_client().get(path)


def answer(runner, question="ready"):
    return get(runner, f"/api/v1/projects/app/{question}").json


@pytest.fixture
def reading(start, team):
    """A daemon that has had its share of the rate limit."""
    team.mark("2", blocker=True)
    team.limit_to(40)
    runner = start()
    runner.cycle()
    return runner


def test_a_full_pass_takes_a_quarter_of_the_rate_limit(reading, team):
    assert sum(one.query.get("sort") == "updated" for one in team.requests) == 10


@pytest.mark.parametrize(("left", "is_read"), [(2000, True), (1000, False)])
def test_it_goes_on_while_others_use_the_limit_but_leaves_the_last_quarter(start, team, left, is_read):
    team.limit_to(left, of=5000)
    runner = start()
    runner.cycle()
    assert (answer(runner)["answer"] == "ready") == is_read


def test_a_long_stale_after_does_not_prolong_a_yes(start):
    runner = start(interval="1m", stale_after="1h")
    runner.cycle()
    runner.publish()
    answers = [runner.view.at(time.time() + later).questions.ready(None, None).answer for later in (0, 200)]
    assert answers == ["ready", "cannot_tell"]


def test_polls_slow_down_to_a_small_rate_limit(reading, team):
    team.requests.clear()
    reading.cycle()
    assert team.requests == []


def test_releases_and_blockers_show_before_the_history(reading):
    scrape = Scrape(get(reading, "/metrics").text)
    assert scrape.value("open_blockers", release="1.1.0") == 1
    assert scrape.value("history_read") == 0
    assert scrape.value("expected_issues") == 204
    assert scrape.value("source_stale") == 0
    assert scrape.value("defects") is None
    assert answer(reading)["answer"] == "not_ready"
    assert "of about 204 issues so far" in get(reading, "/").text
    assert "#2" in get(reading, "/release?project=app&release=1.1.0").text


@pytest.mark.parametrize("question", ["ready?version=1.0.0", "gate?version=1.0", "compare?old=1.0&new=1.1"])
def test_nothing_else_can_be_told_before_the_history(reading, question):
    assert "is still being read" in answer(reading, question)["reasons"][0]


def test_polls_go_on_during_a_later_full_pass(start, team):
    runner, seen = start(interval="0.01s", full_sync_interval="1h"), []
    runner.cycle()
    runner = start(interval="0.01s", full_sync_interval="0.01s")

    def watch(request):
        if request.query.get("sort") == "updated" and request.query.get("since", "") < "2021":
            seen.append(answer(runner)["answer"])
            if len(seen) == 2:
                team.mark("2", blocker=True)
            elif len(seen) == 5:
                runner.halt()

    team.before = watch
    runner.cycle()
    assert seen[0] == "ready"
    assert seen[-1] == "not_ready"
    assert runner.view.sources.popitem()[1].in_full_pass


@pytest.mark.parametrize(("blocker", "verdict"), [(False, "cannot_tell"), (True, "not_ready")])
def test_a_failed_poll_withdraws_a_yes_at_once_and_leaves_a_no(start, team, blocker, verdict):
    team.mark("2", blocker=blocker)
    runner = start()
    runner.cycle()
    team.before = lambda _: Answer(status=401)
    runner.cycle()
    assert answer(runner)["answer"] == verdict
    assert Scrape(get(runner, "/metrics").text).value("release_ready", release="1.1.0") == 0


@pytest.mark.parametrize("state", ["never read", "just read", "stale"])
def test_a_refused_login_is_the_reason_that_is_given(start, team, state):
    runner = start(stale_after="0.01s" if state == "stale" else "1h")
    if state != "never read":
        runner.cycle()
    team.before = lambda _: Answer(status=401)
    runner.cycle()
    assert "refused access (HTTP 401)" in answer(runner)["reasons"][0]
