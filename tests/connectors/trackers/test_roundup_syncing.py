"""Roundup's ranges, hidden issues and present, on local servers that can be slow or old."""

from dataclasses import replace
from datetime import timedelta

import pytest

from bugcast.store.issues import read_reports
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.trackers.roundup import ranges
from bugcast_connectors.trackers.roundup.ranges import RangeSize
from support.hosted import Bpo, OldRoundup, UnsearchableRoundup
from support.hosted.roundup import REFUSAL
from support.listing import listing_of, pages_of
from support.living import days_from_now, play_a_release, start_a_project
from support.server import Answer
from support.simulated import day, issue
from support.syncing import stored_labels, sync_of


@pytest.fixture
def small_ranges(monkeypatch):
    monkeypatch.setattr(ranges, "LARGEST", 20)


def limit_rows(tracker, most, fault):
    """The server manages only so many issues in an answer. `fault` gives what it sends for more."""

    def before(request):
        answer = tracker.respond(request)
        is_long = request.path == f"/{tracker.item}" and answer.body.count(b"\r\n") > most + 1
        return fault(answer) if is_long else answer

    tracker.before = before


def cut(answer):
    return replace(answer, cut=True)


def timed_out(_):
    return Answer(status=504)


def ids_on(pages):
    return [int(one.id) for page in pages for one in page.issues]


def stored(sync):
    return {one.id: one.triage for one in read_reports(sync.engine, sync.state().id)}


@pytest.mark.parametrize("fault", [cut, timed_out])
@pytest.mark.parametrize("tied", [False, True], ids=["spread", "bulk import"])
def test_ranges_shrink_until_the_server_manages_them(fault, tied):
    with OldRoundup() as tracker:
        tracker.load([issue(n, 5 if tied else 9 * n) for n in range(1, 91)])
        limit_rows(tracker, 30, fault)
        pages = pages_of(tracker.source)
    assert ids_on(pages) == list(range(1, 91))
    assert pages[-1].total == 90


def test_a_range_shrinks_when_it_is_slow_and_grows_again():
    size = RangeSize({})
    size.answered_in(8)
    assert size.rows == 75
    for _ in range(30):
        size.answered_in(0.2)
    assert size.rows == 300


def test_a_pass_resumes_from_every_page_with_ids_far_apart(small_ranges):
    ids = [*range(1, 101), 207_608, 1_771_260]
    with Bpo() as tracker:
        tracker.load([issue(n, 1) for n in ids])
        pages = pages_of(tracker.source)
        for done, page in enumerate(pages[:-1], 1):
            assert ids_on(pages[:done] + pages_of(tracker.source, page.cursor)) == ids


def test_a_long_poll_comes_in_ranges_and_resumes(small_ranges):
    with OldRoundup() as tracker:
        tracker.load([issue(n) for n in range(1, 61)])
        cursor = pages_of(tracker.source)[-1].cursor
        tracker.load([replace(issue(n), updated=day(99)) for n in range(11, 61)])
        limit_rows(tracker, 30, cut)
        first = pages_of(tracker.source, cursor)[0]
        rest = pages_of(tracker.source, first.cursor)
    assert not first.last
    assert ids_on([first, *rest]) == list(range(11, 61))


def test_the_present_and_the_first_range_need_no_export_of_all_issues(engine, small_ranges):
    with OldRoundup() as tracker:
        tracker.load([issue(n, status="closed", severity="immediate") for n in range(1, 201)])
        tracker.edit("170", status="open")
        sync = sync_of(engine, tracker)
        sync.poll()
        assert stored(sync).keys() == {"170"}
        assert sync.read_past(lambda _: True).total == pytest.approx(200, rel=0.05)
    assert all("@filter" in request.query for request in tracker.requests if request.path == "/bug")


@pytest.mark.parametrize("kind", [OldRoundup, UnsearchableRoundup, Bpo])
@pytest.mark.parametrize("hidden", [["1"], ["12"], ["4", "5", "9"]])
def test_an_old_release_is_read_past_its_hidden_issues(engine, kind, hidden):
    with kind() as tracker:
        tracker.load([issue(n, n + 0.25, labels=(f"l{n}",), status="open") for n in range(1, 13)])
        tracker.retire("3")
        for number in hidden:
            tracker.hide(number)
        sync = sync_of(engine, tracker)
        state = sync.run()
        listed = listing_of(tracker.source).issues
    assert stored_labels(sync) == {number: one.labels for number, one in tracker.issues.items()}
    assert {one.id: one.created for one in listed.values()} == {one.id: one.created for one in tracker.issues.values()}
    assert state.hidden == len(hidden)


def test_an_issue_after_a_hidden_one_is_polled(engine):
    with OldRoundup() as tracker:
        tracker.load([issue(n) for n in range(1, 5)])
        sync = sync_of(engine, tracker)
        sync.run()
        for number in "23":
            tracker.edit(number, labels=("crash",))
        tracker.hide("2")
        state = sync.poll()
    assert stored_labels(sync)["3"] == ("crash",)
    assert state.hidden == 1


@pytest.mark.parametrize("tail", [b"", b"<html>Gateway time-out</html>", REFUSAL[:30].encode()])
def test_a_cut_after_a_whole_row_is_neither_the_end_nor_a_hidden_issue(engine, tail):
    with OldRoundup() as tracker:
        tracker.load([issue(n) for n in range(1, 41)])
        limit_rows(tracker, 25, lambda one: replace(one, body=b"".join(one.body.splitlines(True)[:4]) + tail))
        sync = sync_of(engine, tracker)
        state = sync.run()
    assert len(stored(sync)) == 40
    assert state.hidden == 0


def test_the_oldest_dialect_names_the_permission_that_it_needs_to_get_past_a_hidden_issue():
    with Bpo() as tracker:
        tracker.searchable = False
        tracker.load([issue(1), issue(2), issue(3)])
        tracker.hide("2")
        with pytest.raises(SourceError, match="permission `Search` on `issue`"):
            pages_of(tracker.source)


@pytest.mark.parametrize(
    ("fault", "said"), [(cut, "cut its export short"), (lambda _: Answer(b"<html>Back soon"), "a web page")]
)
def test_a_list_of_milestones_that_does_not_arrive_fails_the_poll(engine, fault, said):
    with OldRoundup() as tracker:
        start_a_project(tracker)
        tracker.before = lambda request: fault(tracker.respond(request)) if request.path == "/milestone" else None
        with pytest.raises(SourceError, match=said):
            sync_of(engine, tracker).poll()


def test_a_later_refusal_is_one_of_the_login(engine):
    with OldRoundup() as tracker:
        start_a_project(tracker)
        sync = sync_of(engine, tracker)
        sync.run()
        tracker.before = lambda _: Answer(status=403)
        with pytest.raises(LoginError):
            sync.poll()


def test_the_life_of_a_release_where_filters_are_dropped():
    with UnsearchableRoundup() as tracker:
        play_a_release(tracker)


def test_an_idle_poll_is_short_and_changes_nothing(engine):
    with OldRoundup() as tracker:
        start_a_project(tracker)
        tracker.file(blocker=True, target="1.1")
        sync = sync_of(engine, tracker)
        revision = sync.run().revision
        tracker.requests.clear()
        assert sync.poll().revision == revision
    assert len(tracker.requests) == 8


def test_a_poll_shows_that_a_closed_bug_moved_between_milestones_even_without_a_memo(engine):
    with OldRoundup() as tracker:
        start_a_project(tracker)
        tracker.plan("0.9", days_from_now(-300))
        tracker.ship("0.9", days_from_now(-300))
        sync = sync_of(engine, tracker)
        sync.run()
        for target, expected in (("0.9", ("0.9",)), (None, ())):
            sync.read_past(again=True)
            tracker.retarget("1", target)
            sync.poll()
            assert stored(sync)["1"].fix_versions == expected


def test_a_bug_that_moves_while_a_pass_rests_is_read_again(small_ranges):
    with OldRoundup() as tracker:
        tracker.load([issue(n) for n in range(1, 31)])
        tracker.plan("1.1", day(99))
        first = pages_of(tracker.source)[0]
        tracker.retarget("2", "1.1")
        assert listing_of(tracker.source, first.cursor).issues["2"].fix_versions == ("1.1",)


@pytest.mark.parametrize("kind", [OldRoundup, Bpo])
def test_a_poll_mends_renamed_values_in_closed_issues(engine, kind):
    with kind() as tracker:
        tracker.load([issue(1, status="closed", versions=("1.0",), labels=("ui",), severity="low"), issue(2)])
        sync = sync_of(engine, tracker)
        sync.run()
        for field, item, old, new in (("versions", "version", "1.0", "2.0"), ("labels", "keyword", "ui", "gui")):
            tracker.names[item] = [new if name == old else name for name in tracker.names[item]]
            tracker.rewrite(field, old, new)
        sync.poll()
    assert stored(sync)["1"].versions == ("2.0",)
    assert stored(sync)["1"].labels == ("gui",)


def test_an_open_blocker_with_a_retired_status_is_in_the_present(engine):
    with OldRoundup() as tracker:
        tracker.load([issue(1, status="closed"), issue(2, status="testing", labels=("release-blocker",))])
        tracker.retired_names = {"testing"}
        sync = sync_of(engine, tracker)
        sync.poll()
    assert stored(sync)["2"].status == "testing"


def test_a_bulk_import_as_the_latest_change_is_not_listed_at_every_poll():
    with OldRoundup() as tracker:
        tracker.load([replace(issue(n), updated=day(50) + timedelta(seconds=20)) for n in range(1, 31)])
        cursor = pages_of(tracker.source)[-1].cursor
        for _ in range(2):
            [page] = pages_of(tracker.source, cursor)
            cursor = page.cursor
            assert page.issues == ()
