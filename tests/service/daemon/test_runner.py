"""A project's cycle, with fits run in line."""

import time
from concurrent.futures import Executor, Future
from dataclasses import replace
from types import SimpleNamespace

import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from bugcast.analysis.workers import LostJobError
from bugcast.daemon import back_testing, clock_watch, refits, saved
from bugcast.daemon import runner as runner_module
from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.workshop import Workshop
from bugcast.store.database import is_sqlite
from bugcast.store.results import read_results, write_results
from bugcast.store.tables import results, sources
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import SourceError
from bugcast_connectors.registry import connect
from support.postgresql import either_database
from support.simulated import ScriptedTracker, day, issue, project, settling, write_history

pytestmark = either_database

MODELS = ["multitype", "jelinski-moranda"]


class InlinePool(Executor):
    def __init__(self):
        self.jobs, self.fits_fail = [], False

    def submit(self, fn, /, *arguments):
        self.jobs.append(getattr(fn, "__self__", None))
        future = Future()
        if self.fits_fail and hasattr(self.jobs[-1], "model"):
            future.set_exception(LostJobError("the cluster is down"))
        else:
            future.set_result(fn(*arguments))
        return future

    def fitted(self):
        jobs, self.jobs = self.jobs, []
        return [job for job in jobs if hasattr(job, "model")]


class HeldPool(Executor):
    """It runs its jobs only when it is told to."""

    def __init__(self):
        self.jobs = []

    def submit(self, fn, /):
        self.jobs.append((fn, future := Future()))
        return future

    def work_off(self):
        while self.jobs:
            fn, future = self.jobs.pop(0)
            future.set_result(fn())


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
    """Back-tests take half of a cycle's time, so they run only where a test asks for them."""

    def start(back_tested=False, **keys):
        workshop = Workshop(pool, pool, pool if back_tested else HeldPool())
        return ProjectRunner(engine, project(models=MODELS, forecast_models=[], **keys), workshop, lambda _: tracker)

    return start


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


def test_verdicts_are_published_before_any_fit_or_back_test_and_keep_the_last_back_tests(engine, pool, tracker):
    held = HeldPool()
    runner = ProjectRunner(engine, project(models=MODELS), Workshop(pool, held, held), lambda _: tracker)
    first = cycle(runner)["1.0"]
    assert first.stop.answer == "stop"
    assert not first.fits
    assert first.past is None
    assert runner.queued == 3 * len(MODELS) + 1
    held.work_off()
    assert (past := cycle(runner)["all"].past).cases > 0
    assert runner.view.analysis.track_record[30].replayed
    tracker.issues["999"] = issue(999, 1400, versions=("2.0",))
    runner.cycle()
    runner.refits.cancel()
    whole = cycle(runner)["all"]
    assert whole.total == 241
    assert whole.past == past


def test_a_lost_back_test_is_tried_again_and_not_taken_for_a_finding(engine, pool, tracker, monkeypatch):
    held = HeldPool()
    runner = ProjectRunner(engine, project(models=[]), Workshop(pool, pool, held), lambda _: tracker)
    stream = cycle(runner)["1.0"]
    assert "until the models have been tried" in runner.view.analysis.faults_left(stream).words
    monkeypatch.setattr(back_testing, "_PAUSE_AFTER_FAILURE", 0)
    held.jobs.pop()[1].set_exception(LostJobError("a job's worker process kept dying"))
    cycle(runner)
    held.work_off()
    assert cycle(runner)["all"].past.cases > 0


def test_an_unchanged_project_is_not_published_again_but_a_touched_issue_is_read_in_time(start, tracker):
    runner = start(back_tested=True)
    cycle(runner)
    before = runner.view.analysis
    tracker.issues["2"] = replace(tracker.issues["2"], updated=day(1400))
    cycle(runner)
    assert runner.view.analysis is before
    tracker.today += 0.5
    cycle(runner)
    assert runner.view.facts.defects.every_issue["updated"].max() == day(1400).timestamp()


def test_a_restart_reads_an_unchanged_files_issues_once(engine, pool, tmp_path):
    def start():
        return ProjectRunner(engine, app, Workshop(pool, pool, pool), connect)

    write_history(tmp_path / "bugs.csv", settling())
    app = project(models=[], sources=[{"path": tmp_path / "bugs.csv"}])
    cycle(start())
    (runner := start()).recall()
    runner.publish()
    recalled = runner.view.facts
    cycle(runner)
    assert runner.view.facts is not recalled
    assert runner.view.facts.defects.issues.frame is recalled.defects.issues.frame


def test_retriage_rewrites_history(start, pool, tracker):
    runner = start()
    before = cycle(runner)["1.0"]
    pool.fitted()
    tracker.issues["2"] = replace(tracker.issues["2"], kind="crash", updated=day(1399))
    after = cycle(runner)["1.0"]
    assert after.counts["crash"] == before.counts["crash"] + 1
    assert after.fits["multitype"].estimates != before.fits["multitype"].estimates
    assert not any(job.previous.basis.begins(job.history) for job in pool.fitted())


def test_a_restart_serves_the_last_results_and_refits_nothing(start, pool, tracker):
    before = cycle(start(back_tested=True))
    pool.fitted()
    restarted = start()
    assert {stream.version: stream for stream in restarted.view.streams}.keys() == before.keys()
    assert restarted.view.streams[1].fits["multitype"].estimates == before["1.0"].fits["multitype"].estimates
    cycle(restarted)
    assert pool.fitted() == []


def test_after_a_restart_any_question_is_answered_from_memory_even_while_the_tracker_is_down(start, engine, tracker):
    before = start()
    cycle(before)
    restarted, tracker.pages_left = start(), 0
    assert not restarted.has_answer
    cycle(restarted)
    assert restarted.has_answer
    statements = []
    event.listen(engine, "before_cursor_execute", lambda *arguments: statements.append(arguments))
    assert restarted.view.questions.compare("2.0", "1.0") == before.view.questions.compare("2.0", "1.0")
    assert statements == []


def test_a_standby_reads_the_table_again_only_for_a_new_analysis_and_shows_them_together(start, tracker):
    leader = start()
    cycle(leader)
    standby = start()
    standby.recall()
    standby.follow()
    assert not standby.lacks_table
    standby.publish()
    before = standby.view
    tracker.issues["999"] = issue(999, 1400, versions=("3.0",))
    cycle(leader)
    standby.follow()
    assert standby.lacks_table
    standby.publish()
    assert standby.view is before
    standby.recall()
    standby.publish()
    assert standby.view.questions.gate("3.0.1").version == "3.0"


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
    assert before["1.0"].rules["linex"]
    assert not before["2.0"].rules["linex"]
    tracker.pages_left, tracker.today = 0, 99_000
    assert cycle(runner) == before
    assert runner.view.sources["tracker"].error == "the tracker is down"
    assert runner.view.at(time.time()).fresh
    assert not runner.view.at(time.time() + 3600).fresh


def test_nothing_is_published_from_half_a_history(start, tracker):
    tracker.pages_left, tracker.page_size = 30, 2
    runner = start()
    assert cycle(runner) == {}
    assert runner.view.sources["tracker"].listed == 60


@pytest.mark.parametrize("reports", [0, 1, 30])
def test_sparse_trackers_give_a_status(start, tracker, reports):
    tracker.issues = {str(n): issue(n) for n in range(reports)}
    stream = cycle(start(back_tested=True))["all"]
    assert stream.total == reports
    assert stream.fits["multitype"].status == "too_few_events"
    assert stream.fits["jelinski-moranda"].status != "failed"


def test_a_sync_that_was_never_analysed_does_not_freshen_old_results(start, engine, tracker):
    shown = start()
    cycle(shown)
    tracker.issues["999"] = issue(999, 1400, versions=("1.0",))
    SourceSync(engine, shown.project, shown.project.sources[0], lambda _: tracker).run()
    assert start().view.sources["tracker"].synced_at == shown.view.sources["tracker"].synced_at


def test_failed_fits_withhold_the_stop_and_are_tried_again_without_new_reports(start, pool, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(refits, "time", clock)
    pool.fits_fail, runner, tried = True, start(), []
    for now in range(7):
        assert "the cluster is down" in cycle(runner)["1.0"].stop.reasons[0]
        tried += [now] if pool.fitted() else []
    assert tried == [0, 1, 5]
    pool.fits_fail = False
    assert cycle(start())["1.0"].stop.answer == "stop"


def test_a_stop_under_other_rules_is_not_served(start, pool):
    assert cycle(start())["1.0"].stop.answer == "stop"
    pool.fitted()
    assert start(interval="1h").view.analysis is not None
    stricter = start(objective={"at_most": 0, "days": 365, "probability": 0.99})
    assert stricter.view.analysis is None
    assert cycle(stricter)["1.0"].stop.answer == "go_on"
    assert pool.fitted() == []


def test_an_analysis_of_an_earlier_release_is_made_again_and_its_fits_are_kept(start, pool, engine):
    cycle(start())
    write_results(engine, "app", {}, read_results(engine, "app").keys() - {("", "rules")})
    pool.fitted()
    upgraded = start()
    assert upgraded.view.analysis is None
    assert cycle(upgraded)["1.0"].stop.answer == "stop"
    assert pool.fitted() == []


def test_a_halted_project_leaves_off_at_the_next_page_and_goes_on_from_there(start, tracker):
    runner, pages = start(), tracker.pages
    tracker.pages = lambda cursor: (runner.halt() or page for page in pages(cursor))
    assert cycle(runner) == {}
    tracker.pages = pages
    runner.resume()
    assert cycle(runner)["all"].total == 240
    assert tracker.cursors[1]["offset"] == tracker.page_size


def test_results_that_could_not_be_stored_are_stored_later(start, pool, monkeypatch):
    def failing(*_):
        raise OperationalError("", None, OSError("disk is full"))

    runner = start()
    monkeypatch.setattr(runner_module, "_SECONDS_BETWEEN_FAILED_SAVES", 0)
    with monkeypatch.context() as meanwhile:
        meanwhile.setattr(saved, "save", failing)
        cycle(runner)
    runner.publish()
    assert start().view.streams[0].fits.keys() == set(MODELS)


def test_a_full_disk_shows_withholds_the_stop_and_heals(start, engine, tracker):
    def limit_space(connection, *_):
        if is_sqlite(engine):
            connection.execute(f"PRAGMA max_page_count = {1 if full else 10**6}")
        else:
            # What a managed PostgreSQL does when its disk fills up.
            connection.execute(f"SET default_transaction_read_only = {full}")
            connection.commit()

    runner, full = start(), True
    cycle(runner)
    event.listen(engine, "checkout", limit_space)
    tracker.issues |= {str(n): issue(n, 1400, labels=("x" * 50_000 + str(n),)) for n in range(1000, 1010)}
    cycle(runner)
    cause = "disk is full" if is_sqlite(engine) else "read-only"
    assert cause in runner.view.error
    assert not runner.view.at(time.time()).fresh
    full = False
    assert cycle(runner)["all"].total == 250
    assert runner.view.error is None


@pytest.mark.parametrize("put_back", [True, False])
def test_a_clock_jump_that_the_tracker_shares_is_no_quiet_time(start, tracker, monkeypatch, put_back):
    clock = SimpleNamespace(time=lambda: day(tracker.today).timestamp(), monotonic=lambda: elapsed)
    monkeypatch.setattr(clock_watch, "time", clock)
    tracker.today, elapsed = 930, 0
    tracker.issues = {key: one for key, one in tracker.issues.items() if one.created < day(930)}
    runner = start()
    before = cycle(runner)
    tracker.today = 3000
    assert cycle(runner) == before
    assert "clock has jumped" in runner.view.error
    tracker.today, elapsed = (930, 0) if put_back else (3001.5, 1.5 * 86_400)
    assert cycle(runner)["2.0"].stop.answer == ("go_on" if put_back else "stop")
    assert runner.view.error is None


def test_after_an_upgrade_the_stored_issues_are_shown_without_a_yes_until_they_are_read_again(start, engine, tracker):
    assert cycle(start())["1.0"].stop.answer == "stop"
    with engine.begin() as connection:
        connection.execute(sources.update().values(has_facts=False))
        connection.execute(results.delete())

    def down(_):
        raise SourceError("the tracker is down")

    runner, pages, tracker.pages = start(back_tested=True), tracker.pages, down
    runner.follow()
    assert cycle(runner)["1.0"].total == 120
    assert runner.view.stream("1.0").stop.answer == "cannot_tell"
    tracker.pages, runner = pages, start()
    assert cycle(runner)["1.0"].stop.answer == "stop"


def test_an_analysis_that_a_halt_cuts_short_is_no_failure(start, pool, caplog):
    def halted(*_):
        runner.halt()
        raise LostJobError("a job's worker process kept dying")

    runner, pool.submit = start(), halted
    cycle(runner)
    assert runner.view.error is None
    assert "dying" not in caplog.text
