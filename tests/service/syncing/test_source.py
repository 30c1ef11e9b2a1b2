from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from bugcast.store import issues as stored_issues
from bugcast.store.changes import read_changes
from bugcast.store.issues import read_reports
from bugcast.store.records import Triage
from bugcast.store.tables import metadata
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, Release
from bugcast_connectors.quota import Quota
from support.postgresql import either_database
from support.simulated import ScriptedTracker, day, issue, project, write_history
from support.syncing import stored_defects

pytestmark = either_database


@pytest.fixture
def tracker():
    return ScriptedTracker([issue(n) for n in range(1, 8)], page_size=2)


@pytest.fixture
def sync(engine, tracker):
    app = project()
    return SourceSync(engine, app, app.sources[0], lambda _: tracker)


def stored(sync):
    return {report.id: report.triage.kind for report in read_reports(sync.engine, sync.state().id)}


def test_migrations_build_the_declared_schema(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_only_a_change_raises_the_revision(sync, tracker):
    first = sync.run()
    assert sync.run().revision == sync.run(full=True).revision == first.revision
    tracker.issues["2"] = replace(tracker.issues["2"], kind="crash", updated=day(50))
    assert sync.run().revision > first.revision
    assert stored(sync)["2"] == "crash"


def test_a_full_pass_finds_deletions_and_silent_edits(sync, tracker):
    sync.run()
    del tracker.issues["3"]
    tracker.issues["1"] = replace(tracker.issues["1"], kind="crash")
    sync.run()
    assert len(stored(sync)) == 7
    assert stored(sync)["1"] == ""
    sync.run(full=True)
    assert set(stored(sync)) == set(tracker.issues)
    assert stored(sync)["1"] == "crash"


def test_a_broken_listing_removes_nothing_and_keeps_the_end_of_observation(sync, tracker):
    sync.run()
    tracker.pages_left, tracker.today = 1, 2000
    with pytest.raises(SourceError):
        sync.read_past(again=True)
    assert len(stored(sync)) == 7
    assert sync.state().complete_until == day(1000).timestamp()
    assert sync.state().problem == "the tracker is down"


def test_a_first_sync_resumes_where_it_stopped(sync, tracker):
    tracker.pages_left = 2
    with pytest.raises(SourceError):
        sync.run()
    assert len(stored(sync)) == 4
    assert not sync.state().was_read
    tracker.pages_left = 99
    assert sync.run().problem is None
    assert len(stored(sync)) == 7
    assert tracker.cursors[1]["offset"] == 4


def test_issues_and_cursor_commit_together(sync, monkeypatch):
    write = stored_issues.write_issues

    def write_then_crash(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(stored_issues, "write_issues", write_then_crash)
    with pytest.raises(KeyboardInterrupt):
        sync.read_past()
    assert stored(sync) == {}
    assert sync.state().pass_cursor == {}


def test_a_tracker_that_lists_nothing_is_not_believed(sync, tracker):
    sync.run()
    hidden, tracker.issues, tracker.today = tracker.issues, {}, 2000
    for _ in range(2):
        with pytest.raises(SourceError, match="lists only 0 of the 7"):
            sync.run()
    assert len(stored(sync)) == 7
    assert sync.state().complete_until == day(1000).timestamp()
    assert not sync.state().has_past
    tracker.issues = hidden
    assert sync.run().problem is None


def test_mass_removal_can_be_allowed(sync, tracker):
    sync.run()
    tracker.issues = {}
    replace(sync, allow_removals=True).run(full=True)
    assert stored(sync) == {}


def test_two_processes_may_sync_at_once(sync, tracker):
    rival = replace(sync)
    sync.on_page = lambda _: rival.state().was_read or rival.run()
    assert sync.run().synced_at
    assert set(stored(sync)) == set(tracker.issues)


def test_a_file_is_read_again_only_when_it_changes(engine, tmp_path):
    path = write_history(tmp_path / "bugs.csv", [issue(1), issue(2), issue(3)])
    app = project(sources=[{"path": path}])
    sync = SourceSync(engine, app, app.sources[0])
    assert sync.run().full_pass == sync.run().full_pass == 1
    write_history(path, [issue(2)])
    assert sync.run().complete_until == day(2).timestamp()
    assert set(stored(sync)) == {"2"}


def test_a_rate_limit_beyond_the_columns_range_fails_no_sync(sync, tracker):
    pages = tracker.pages
    tracker.pages = lambda cursor: (replace(page, quota=Quota(2**64), total=2**40) for page in pages(cursor))
    sync.run()
    assert sync.state().rate_limit_remaining == 2**31 - 1


def test_changes_are_kept_as_they_are_seen_and_survive_a_full_pass(sync, tracker):
    sync.run()
    fixed = {"status": "Done", "resolved": day(40), "severity": "Blocker", "fix_versions": ("1.1",)}
    tracker.issues["2"] = replace(tracker.issues["2"], updated=day(50), **fixed)
    sync.run()
    defects = stored_defects(sync.engine, sync.project, [sync.run(full=True)])
    states = [defects.as_of(day(on).timestamp()).table.iloc[1][["open", "type"]].tolist() for on in (35, 45, 55)]
    assert states == [[True, "other"], [False, "other"], [False, "critical"]]


def test_a_sources_own_log_and_releases_are_stored_once_and_raise_the_revision(sync, tracker):
    first = sync.run().revision
    raised = Change(issue="2", time=day(9), field="severity", new=("Blocker",))
    tracker.changes, tracker.releases = [raised, raised], (Release(name="1.0", date=day(5), shipped=True),)
    second = sync.run(full=True).revision
    state = sync.run()
    assert first < second == state.revision
    assert state.changes_since == day(0).timestamp()
    assert sync.state().releases[0].date == day(5)
    assert len(list(read_changes(sync.engine, state.id))) == 1
    tracker.changes = [replace(raised, time=day(10))]
    sync.run(full=True)
    assert [one.time for one in read_changes(sync.engine, state.id)] == [day(10).timestamp()]


def test_what_a_poll_notes_is_shown_until_the_next_full_pass(sync, tracker):
    revision, pages = sync.run().revision, tracker.pages
    tracker.pages = lambda cursor: (replace(page, notes=("A date is impossible.",)) for page in pages(cursor))
    assert sync.run().notes == ("A date is impossible.",)
    assert sync.run().revision == revision + 1
    tracker.pages = pages
    assert len(sync.run().notes) == 1
    assert sync.run(full=True).notes == ()


def test_marks_parents_and_pull_requests_are_stored(sync, tracker):
    marks = {"priority": "P0", "flags": ("blocker+",), "fields": ("Release Blocker=Approved",)}
    tracker.issues |= {"8": issue(8, parent="1", **marks), "9": issue(9, kind="pull")}
    tracker.hidden = 3
    sync.run()
    *_, marked, pull = read_reports(sync.engine, sync.state().id)
    assert marked.triage == Triage(**marks)
    assert marked.parent == "1"
    assert pull.triage.pull
    assert sync.state().hidden == 3


def test_naming_another_field_has_the_tracker_read_again_before_any_yes(sync, tracker):
    first, asked = sync.run(), []
    app = project(blockers="field:Customer Impact=High")
    again = SourceSync(sync.engine, app, app.sources[0], lambda spec: asked.append(spec.fields) or tracker)
    assert not again.state().has_facts
    assert again.run().full_pass == first.full_pass + 1
    assert again.run().full_pass == first.full_pass + 1
    assert asked == [("customer impact",)]


def test_a_poll_is_not_held_up_by_another_process_that_reads_the_past(sync, tracker):
    rival, polls, present = replace(sync), [], tracker.present
    sync.poll()

    def beside_a_pass(memo):
        polls.append(rival.read_past(lambda _: True))
        return present(memo)

    tracker.present = beside_a_pass
    assert sync.poll().listed == 2
    assert len(polls) == 1


def test_a_page_of_the_past_does_not_overwrite_what_another_process_has_just_polled(sync, tracker):
    rival, pages = replace(sync), tracker.pages

    def overtaken(cursor):
        tracker.pages, first = pages, next(pages(cursor))
        tracker.issues["1"] = replace(tracker.issues["1"], kind="crash", labels=("blocker",))
        rival.poll()
        yield first

    tracker.pages = overtaken
    sync.read_past()
    assert stored(sync)["1"] == "crash"
