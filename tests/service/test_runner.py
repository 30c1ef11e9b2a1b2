"""A project's cycle, with fits run in line."""

import time
from concurrent.futures import Executor, Future
from dataclasses import replace

import pytest
from sqlalchemy import event

from bugcast.daemon.runner import ProjectRunner
from bugcast.store.results import write_results
from bugcast.sync import SourceSync
from support.postgresql import either_database
from support.simulated import ScriptedTracker, day, issue, project, settling

MODELS = ["multitype", "jelinski-moranda"]


class InlinePool(Executor):
    def __init__(self):
        self.jobs = []

    def submit(self, fn, /, *arguments):
        self.jobs.append(getattr(fn, "__self__", None))
        future = Future()
        future.set_result(fn(*arguments))
        return future

    def fitted(self):
        jobs, self.jobs = self.jobs, []
        return [job for job in jobs if hasattr(job, "model")]


@pytest.fixture
def pool():
    return InlinePool()


@pytest.fixture
def tracker():
    return ScriptedTracker(
        settling(versions=("1.0",)) + settling(first_id=500, start=900, days=25, versions=("2.0",)), 1400
    )


@pytest.fixture
def start(engine, pool, tracker):
    return lambda: ProjectRunner(engine, project(models=MODELS, forecast_models=[]), pool, pool, lambda _: tracker)


def cycle(runner):
    runner.cycle()
    runner.publish()
    return {stream.version: stream for stream in runner.view.streams}


def test_only_what_changed_is_refitted_and_from_its_last_state(start, pool, tracker):
    runner = start()
    cycle(runner)
    assert len(pool.fitted()) == 3 * len(MODELS)
    tracker.today += 0.01
    cycle(runner)
    assert pool.fitted() == []
    tracker.issues["999"] = issue(999, 1400, versions=("2.0",))
    cycle(runner)
    jobs = pool.fitted()
    assert sorted(len(job.history.types) for job in jobs) == [121, 121, 241, 241]
    assert all(job.previous.basis.begins(job.history) for job in jobs)
    tracker.today += 1
    cycle(runner)
    assert len(pool.fitted()) == 3 * len(MODELS)


def test_retriage_rewrites_history(start, pool, tracker):
    runner = start()
    before = cycle(runner)["1.0"]
    pool.fitted()
    tracker.issues["2"] = replace(tracker.issues["2"], kind="crash", updated=day(1399))
    after = cycle(runner)["1.0"]
    assert after.counts["crash"] == before.counts["crash"] + 1
    assert after.fits["multitype"].estimates != before.fits["multitype"].estimates
    assert not any(job.previous.basis.begins(job.history) for job in pool.fitted())


@either_database
def test_a_restart_serves_the_last_results_and_refits_nothing(start, pool, tracker):
    before = cycle(start())
    pool.fitted()
    restarted = start()
    assert {stream.version: stream for stream in restarted.view.streams}.keys() == before.keys()
    assert restarted.view.streams[1].fits["multitype"].estimates == before["1.0"].fits["multitype"].estimates
    cycle(restarted)
    assert pool.fitted() == []


def test_an_unreadable_result_costs_one_refit(start, pool, engine):
    cycle(start())
    pool.fitted()
    keys = [(version, model) for version in ("all", "1.0", "2.0") for model in MODELS]
    write_results(engine, "app", {("1.0", "multitype"): "{broken"}, [*keys, ("", "stamp")])
    assert cycle(start())["1.0"].fits["multitype"].status == "ok"
    assert len(pool.fitted()) == 1


def test_an_outage_of_any_length_is_no_quiet_time(start, tracker):
    tracker.today = 930
    tracker.issues = {key: one for key, one in tracker.issues.items() if one.created < day(930)}
    runner = start()
    before = cycle(runner)
    assert (before["1.0"].rules()["linex"], before["2.0"].rules()["linex"]) == (True, False)
    tracker.pages_left, tracker.today = 0, 99_000
    assert cycle(runner) == before
    assert runner.view.sources["tracker"].error == "the tracker is down"
    assert runner.view.is_fresh(time.time())
    assert not runner.view.is_fresh(time.time() + 3600)


def test_nothing_is_published_from_half_a_history(start, tracker):
    tracker.pages_left = 30
    runner = start()
    assert cycle(runner) == {}
    assert runner.view.sources["tracker"].listed == 60


@pytest.mark.parametrize("reports", [0, 1, 30])
def test_sparse_trackers_give_a_status(start, tracker, reports):
    tracker.issues = {str(n): issue(n) for n in range(reports)}
    stream = cycle(start())["all"]
    assert (stream.total, stream.fits["multitype"].status) == (reports, "too_few_events")
    assert stream.fits["jelinski-moranda"].status != "failed"


def test_a_sync_that_was_never_analysed_does_not_freshen_old_results(start, engine, tracker):
    shown = start()
    cycle(shown)
    tracker.issues["999"] = issue(999, 1400, versions=("1.0",))
    SourceSync(engine, shown.project, shown.project.sources[0], lambda _: tracker).run()
    assert start().view.sources["tracker"].synced_at == shown.view.sources["tracker"].synced_at


def test_a_full_disk_shows_withholds_the_stop_and_heals(start, engine, tracker):
    def limit_pages(connection, *_):
        connection.execute(f"PRAGMA max_page_count = {pages}")

    runner, pages = start(), 1
    cycle(runner)
    event.listen(engine, "checkout", limit_pages)
    tracker.issues |= {str(n): issue(n, 1400, labels=("x" * 50_000 + str(n),)) for n in range(1000, 1010)}
    cycle(runner)
    assert ("disk is full" in runner.view.error, runner.view.is_fresh(time.time())) == (True, False)
    pages = 10**6
    assert (cycle(runner)["all"].total, runner.view.error) == (250, None)
