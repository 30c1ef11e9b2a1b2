"""What one poll mends, without a full pass."""

import pytest

from bugcast.answers.reading import reading_notes
from bugcast.store.changes import read_changes
from bugcast.store.issues import read_reports
from bugcast.store.records import SourceState
from bugcast.syncing.focus import live_targets, marks_among
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.present import Word
from support.living import Watcher, days_from_now
from support.postgresql import either_database
from support.server import Answer
from support.simulated import project
from support.syncing import labels_in, stored_defects, stored_labels, sync_of


def targets(sync):
    return [one.triage.fix_versions for one in read_reports(sync.engine, sync.state().id)]


def logged_targets(sync):
    changes = [one for one in read_changes(sync.engine, sync.state().id) if one.field == "fix_versions"]
    return {name for one in changes for name in (*one.old, *one.new)}


def closed_in(team, target, count):
    for _ in range(count):
        team.close(team.file(blocker=False, target=target))


@either_database
def test_a_rename_mends_closed_issues_and_the_log_for_good(engine, team):
    team.retarget("3", "1.1")
    team.close("3")
    sync = sync_of(engine, team)
    sync.run()
    team.rename_release("1.1", "2.0")
    sync.poll()
    assert targets(sync) == [("1.0",), ("2.0",), ("2.0",)]
    assert logged_targets(sync) == {"1.2", "2.0"}
    sync.run(full=True)
    assert logged_targets(sync) == {"1.2", "2.0"}


def test_two_releases_may_swap_their_names(engine, team):
    for number in ("2", "3"):
        team.close(number)
    sync = sync_of(engine, team)
    sync.run()
    for old, new in (("1.1", "x"), ("1.2", "1.1"), ("x", "1.2")):
        team.rename_release(old, new)
    sync.poll()
    assert targets(sync) == [("1.0",), ("1.2",), ("1.1",)]


@pytest.mark.parametrize(("closed", "needs_a_pass"), [(3, False), (12, True)])
def test_a_merge_mends_closed_issues(engine, team, closed, needs_a_pass):
    closed_in(team, "1.1", closed)
    sync = sync_of(engine, team)
    sync.run()
    team.delete_release("1.1", heir="1.2")
    assert sync.poll().in_full_pass == needs_a_pass
    assert ("1.1",) not in targets(sync)
    sync.run()
    assert targets(sync).count(("1.2",)) == closed + 2


@pytest.mark.parametrize("closed", [3, 12])
def test_issues_keep_a_value_that_is_only_no_longer_offered(engine, team, closed):
    closed_in(team, "1.1", closed)
    sync = sync_of(engine, team)
    sync.run()
    team.releases = [one for one in team.releases if one.name != "1.1"]
    assert not sync.poll().in_full_pass
    assert targets(sync).count(("1.1",)) == closed + 1
    assert logged_targets(sync) == set()


def test_a_merge_is_no_change_of_its_issues(engine, team):
    team.retarget("3", "1.0")
    team.retarget("3", "1.1")
    sync = sync_of(engine, team)
    sync.run()
    team.delete_release("1.1", heir="1.2")
    sync.poll()
    assert logged_targets(sync) == {"1.0", "1.2"}


def test_deleting_the_only_label_of_blockers_leaves_the_release_held_by_its_open_issues(team):
    team.edit("2", labels=("release-blocker",))
    watcher = Watcher(team)
    team.delete_label("release-blocker")
    assert watcher.check() == ("1.1.0", "not_ready")


def test_a_label_that_is_renamed_into_a_mark_blocks(team):
    team.edit("2", labels=("important",))
    watcher = Watcher(team)
    team.rename("labels", "important", "showstopper")
    assert watcher.check() == ("1.1.0", "not_ready")


def test_a_rename_between_the_releases_and_the_issues_gives_no_yes(team):
    team.mark("2", blocker=True)
    watcher = Watcher(team)

    def rename_once(request):
        if request.path.endswith("/issues"):
            team.before = lambda _: None
            team.rename_release("1.1", "1.1.5")

    team.before = rename_once
    assert watcher.check() == ("1.1.5", "not_ready")


@pytest.fixture
def crowded(team):
    """With more open issues than one page holds, so that only searches find them."""
    team.page_size = 20
    for _ in range(21):
        team.file(blocker=False, target=None)
    return team


def test_a_blocker_that_vanishes_is_named_until_it_is_back_though_no_search_finds_it(engine, crowded):
    crowded.edit("4", kind="Blocker")
    sync = sync_of(engine, crowded)
    sync.run()

    def notes_after_a_poll():
        return " ".join(reading_notes(stored_defects(engine, sync.project, [sync.poll()])))

    crowded.hide("4")
    assert "The open blocker #4 no longer shows" in notes_after_a_poll()
    crowded.show("4")
    assert "no longer shows" not in notes_after_a_poll()
    assert stored_labels(sync) == labels_in(crowded)


def test_the_parent_that_puts_a_blocker_off_is_confirmed_too(crowded):
    crowded.edit("4", fix_versions=("Backlog",))
    crowded.edit("5", parent="4", **crowded.BLOCKER)
    watcher = Watcher(crowded)
    assert watcher.check() == ("1.1.0", "ready")
    crowded.retire("4")
    assert watcher.check() == ("1.1.0", "cannot_tell")


def test_labels_of_bygone_releases_neither_cost_requests_nor_crowd_out_the_next_ones(engine, crowded):
    crowded.edit("1", labels=tuple(f"release-blocker-0.{n}" for n in range(12)))
    crowded.edit("4", labels=("release-blocker-1.1",))
    sync = sync_of(engine, crowded)
    sync.poll()
    assert [one.query["labels"] for one in crowded.requests if "labels" in one.query] == ["release-blocker-1.1"]


def test_losing_most_open_issues_at_once_removes_none_and_allows_no_yes(engine, team):
    numbers = [team.file(blocker=True, target="1.1") for _ in range(25)]
    sync, before = sync_of(engine, team), labels_in(team)
    sync.run()
    for number in numbers:
        team.hide(number)
    with pytest.raises(SourceError, match="lists only 3 of the 28"):
        sync.run()
    assert stored_labels(sync) == before


def test_a_poll_that_cannot_list_the_releases_confirms_nothing(engine, team, monkeypatch):
    monkeypatch.setattr("bugcast_connectors.transport.http.sleep", lambda _: None)
    sync = sync_of(engine, team)
    confirmed = sync.run().synced_at
    team.before = lambda request: Answer(status=500) if request.path.endswith("/milestones") else None
    with pytest.raises(SourceError, match="HTTP 500"):
        sync.poll()
    assert sync.state().synced_at == confirmed


def test_the_marks_come_from_the_trackers_words_and_the_projects_rules():
    state = SourceState(names={"labels": {"1": "bug", "2": "Release Blocker", "3": "hold"}})
    assert marks_among(project(), state, (), ()) == [Word("labels", "Release Blocker")]
    own = project(blockers=["label:ho*", "priority:P1"])
    assert marks_among(own, state, (), ()) == [Word("labels", "hold"), Word("priority", "P1")]


def test_live_releases_are_those_that_are_planned_next_first():
    releases = [
        Release(name="0.9", date=days_from_now(-900), shipped=False),
        Release(name="1.0", date=days_from_now(-9), shipped=True),
        Release(name="Backlog"),
        Release(name="1.1", archived=True),
        Release(name="3.0"),
        Release(name="2.0", date=days_from_now(9), shipped=False),
    ]
    assert live_targets(releases, days_from_now(0).timestamp()) == ["2.0", "3.0", "0.9"]
