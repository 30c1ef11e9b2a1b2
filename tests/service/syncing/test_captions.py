"""Which titles and owners are stored, and when they go."""

from dataclasses import replace

import pytest

from bugcast.defects.issues import Issues
from bugcast.store.captions import read_captions
from bugcast.store.changes import read_changes
from bugcast.store.issues import holding
from bugcast.store.records import read_once
from bugcast.syncing.source import SourceSync
from bugcast_connectors.issue import Change, Release
from support.simulated import ScriptedTracker, day, issue, project

OPEN, BLOCKER = {"kind": "bug", "status": "open"}, {"kind": "bug", "status": "open", "severity": "blocker"}
LISTED = {
    "blocker": BLOCKER,
    "severe": OPEN | {"kind": "crash"},
    "untriaged": OPEN | {"status": "unconfirmed"},
    "planned": OPEN | {"kind": "task", "fix_versions": ("1.1",)},
    "found in the next": OPEN | {"versions": ("1.1",)},
    "sub-task": OPEN | {"parent": "4"},
    "just closed": BLOCKER | {"status": "closed", "resolved": day(999)},
    "just lowered": OPEN,
}
UNLISTED = {
    "ordinary": OPEN,
    "found in the last": OPEN | {"versions": ("1.0",)},
    "some day": OPEN | {"fix_versions": ("Backlog",)},
    "long closed": BLOCKER | {"status": "closed", "resolved": day(900)},
}


@pytest.fixture
def tracker():
    named = enumerate((LISTED | UNLISTED).items(), start=1)
    tracker = ScriptedTracker([issue(number, title=title, **fields) for number, (title, fields) in named])
    tracker.releases = (Release(name="1.0", shipped=True), Release(name="1.1", shipped=False))
    tracker.changes = [Change(issue="8", time=day(998), field="severity", old=("blocker",))]
    return tracker


def sync_of(engine, tracker, *, decides=True, **keys):
    app = project(**keys)
    return SourceSync(engine, app, app.sources[0], lambda _: tracker, decides_titles=decides)


def stored(sync):
    with sync.engine.connect() as connection:
        return {one.title for one in read_captions(connection, sync.state().id).values()} - {""}


def test_only_what_answers_list_is_kept_and_only_for_so_long(engine, tracker):
    (sync := sync_of(engine, tracker)).run()
    assert stored(sync) == set(LISTED)
    tracker.today += 31
    sync.poll()
    assert stored(sync) == set(LISTED) - {"just closed", "just lowered"}


def test_switching_on_takes_one_poll_and_no_full_pass(engine, tracker):
    (sync := sync_of(engine, tracker, titles=False)).run()
    assert stored(sync) == set()
    state = sync_of(engine, tracker).poll()
    assert stored(sync) == set(LISTED)
    assert state.has_past
    assert not state.in_full_pass


@pytest.mark.parametrize(
    ("engine", "title", "kept"),
    [("sqlite", "", ""), ("postgresql", "a\0\ud800" + "x" * 300, "a??" + "x" * 196 + "…")],
    indirect=["engine"],
    ids=["restricted", "hostile"],
)
def test_an_edit_shows_at_the_next_poll_and_is_no_change(engine, tracker, title, kept):
    before = (sync := sync_of(engine, tracker)).run()
    tracker.issues["1"] = replace(tracker.issues["1"], title=title)
    assert sync.poll().revision > before.revision
    assert sync.captions()["1"].title == kept
    assert [change.issue for change in read_changes(engine, before.id)] == ["8"]


def test_a_command_with_other_rules_and_defaults_leaves_a_daemons_titles(engine, tracker):
    private = [{"url": "http://127.0.0.1", "user": "team-export"}]
    sync_of(engine, tracker, sources=private, titles=True).run()
    (command := sync_of(engine, tracker, decides=False, sources=private, exclude=["severity:*"])).poll()
    assert stored(command) == set(LISTED)


def test_a_copy_without_a_title_gets_none_from_another_source(engine):
    shared = issue(1, url="https://example.invalid/1", **BLOCKER)
    (export := ScriptedTracker([replace(shared, title="secret")])).live = False
    state = sync_of(engine, ScriptedTracker([shared])).run()
    both = project(sources=[{"url": "http://127.0.0.1"}, {"path": "old.csv"}])
    assert Issues.of(both, [holding(engine, state), read_once(export, "old.csv")]).captions == {}
