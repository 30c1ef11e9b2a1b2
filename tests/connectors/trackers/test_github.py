from datetime import timedelta

import pytest

from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, Release
from bugcast_connectors.registry import recognise
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.forges.releases import is_pre_release
from bugcast_connectors.trackers.github import parse_row
from bugcast_connectors.trackers.github.api import Api, _locate
from bugcast_connectors.trackers.github.events import RESERVE
from support.hosted import GitHub
from support.hosted.base import stamp
from support.listing import pages_of
from support.server import Answer
from support.simulated import day, issue
from support.syncing import labels_in, stored_labels, sync_of


@pytest.fixture
def tracker():
    with GitHub(page_size=5) as server:
        server.load([issue(n) for n in range(1, 31)])
        yield server


@pytest.fixture
def sync(engine, tracker):
    return sync_of(engine, tracker, kind="github")


def last_page(sync):
    return list(sync.connect(sync.spec).pages({}))[-1]


def catalogue(sync):
    return sync.connect(sync.spec).present({}).catalogue()


def logged(sync):
    return tuple(change for page in sync.connect(sync.spec).pages({}) for change in page.changes)


def event(name, at, subject=None, **fields):
    return {"event": name, "created_at": stamp(day(at)), "issue": subject or {"id": 7}, **fields}


def test_the_form_is_found_in_and_the_milestone_the_target(tracker, sync):
    tracker.edit("1", versions=("1.2",), fix_versions=("1.3",), status="closed", resolved=day(5))
    *_, other, found = (one for page in sync.connect(sync.spec).pages({}) for one in page.issues)
    assert found.versions == ("1.2",)
    assert found.fix_versions == ("1.3",)
    assert found.closed
    assert found.resolved == day(5)
    assert other.versions == ()
    assert other.fix_versions == ()
    assert not other.closed
    assert other.resolved is None


@pytest.mark.parametrize(
    ("fields", "closed", "resolved"),
    [
        ({"state": "CLOSED", "closedAt": stamp(day(2))}, True, day(2)),
        ({"closed": False, "closedAt": "0001-01-01T00:00:00Z"}, False, None),
        ({}, None, None),
    ],
)
def test_gh_gives_closure_in_several_ways(fields, closed, resolved):
    found = parse_row({"number": 1, "createdAt": stamp(day(1))} | fields).issue
    assert found.closed == closed
    assert found.resolved == resolved


def test_the_truer_release_date_comes_later(tracker, sync):
    tracker.side["milestones"] = [
        {"title": "1.0", "state": "closed", "due_on": stamp(day(8)), "closed_at": stamp(day(12))},
        {"title": "2.0", "state": "open", "due_on": stamp(day(90)), "closed_at": None},
    ]
    tracker.side["releases"] = [
        {"tag_name": "3.0", "draft": True, "published_at": None},
        {"tag_name": "2.0", "prerelease": True, "published_at": stamp(day(50))},
        {"tag_name": "2.0-rc.1", "published_at": stamp(day(40))},
        {"tag_name": "1.0", "created_at": stamp(day(7)), "published_at": stamp(day(10))},
    ]
    assert catalogue(sync).releases == (
        Release(name="2.0", date=day(90), shipped=False),
        Release(name="1.0", date=day(12), shipped=True),
        Release(name="1.0", date=day(10), shipped=True),
    )


def test_pre_releases_are_told_by_their_tags():
    assert all(map(is_pre_release, ["v1.0.0-rc.1", "3.13.0b2", "4.4-beta3", "nightly", "go1.21rc2", "2.0-alpha"]))
    assert not any(map(is_pre_release, ["v1.0.0", "4.4-stable", "devtools-1.2", "arc-1.0", "1.1.1b"]))


def test_a_release_that_is_published_shows_at_the_next_poll(tracker, sync):
    sync.run()
    tracker.side["releases"] = [{"tag_name": "1.0", "published_at": stamp(day(10))}]
    assert [one.name for one in sync.poll().releases] == ["1.0"]


def test_of_many_releases_an_idle_poll_asks_for_the_newest_alone(tracker, sync):
    tracker.side["releases"] = [{"tag_name": f"1.{n}"} for n in range(200)]
    sync.run()
    tracker.requests.clear()
    state = sync.poll()
    assert sum(request.path.endswith("/releases") for request in tracker.requests) == 1
    assert len(state.releases) == 50
    assert any("more releases" in note for note in state.notes)


def test_a_token_that_may_not_read_releases_still_gets_milestones(tracker, sync):
    tracker.side["milestones"] = [{"title": "2.0", "state": "open"}]
    tracker.before = lambda request: Answer({}, 403) if request.path.endswith("/releases") else None
    listed = catalogue(sync)
    assert listed.releases == (Release(name="2.0", shipped=False),)
    assert "releases are closed" in listed.notes[0]


@pytest.mark.parametrize("answer", [Answer({}, 422), Answer([{"id": 1}])])
def test_milestones_that_cannot_be_read_are_a_note(tracker, sync, answer):
    tracker.before = lambda request: answer if request.path.endswith("/milestones") else None
    assert "milestones cannot be read" in sync.run().notes[0]


def test_events_are_changes(tracker, sync):
    tracker.side["events"] = [
        event("closed", 9, {"id": 8, "pull_request": {}}),
        event("reopened", 8),
        event("closed", 7),
        event("demilestoned", 6, milestone={"title": "1.0"}),
        event("milestoned", 5, milestone={"title": "1.0"}),
        event("unlabeled", 4, label={"name": "bug"}),
        event("labeled", 3, label={"name": "bug"}),
        event("subscribed", 2),
    ]
    assert logged(sync) == (
        Change(issue="8", time=day(9), field="status", old=("open",), new=("closed",)),
        Change(issue="7", time=day(8), field="status", old=("closed",), new=("open",)),
        Change(issue="7", time=day(7), field="status", old=("open",), new=("closed",)),
        Change(issue="7", time=day(6), field="fix_versions", old=("1.0",)),
        Change(issue="7", time=day(5), field="fix_versions", new=("1.0",)),
        Change(issue="7", time=day(4), field="labels", old=("bug",)),
        Change(issue="7", time=day(3), field="labels", new=("bug",)),
    )
    assert last_page(sync).changes_since == day(2)


def test_a_full_pass_reads_as_many_pages_of_events_as_of_issues(tracker, sync):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    last_page(sync)
    assert [request.path.rpartition("/")[2] for request in tracker.requests] == ["issues"] * 6 + ["events"] * 6


def test_a_full_pass_resumes_among_the_events(tracker):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    pages = pages_of(tracker.source)
    for stop in range(6, len(pages)):
        rest = pages_of(tracker.source, pages[stop - 1].cursor)
        assert [page.changes for page in rest] == [page.changes for page in pages[stop:]]
        assert rest[-1].changes_since == pages[-1].changes_since


def test_a_log_that_is_cut_off_claims_no_more_than_it_has(tracker, sync):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    tracker.side["events"][29] = event("closed", 1)
    assert last_page(sync).changes_since == day(473) + timedelta(seconds=1)
    tracker.side["events"].reverse()
    assert last_page(sync).changes_since is None


@pytest.mark.parametrize("limit", [6, 6 + RESERVE + 3])
def test_events_leave_the_end_of_a_rate_limit_to_the_polls(tracker, sync, limit):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    tracker.limit_to(limit)
    last_page(sync)
    assert len(tracker.requests) == max(6, limit - RESERVE)


@pytest.mark.parametrize("answer", [Answer({}, 429, {"Retry-After": 3000}), Answer({}, 422), Answer([{"event": []}])])
def test_events_never_keep_a_first_sync_from_finishing(tracker, sync, answer):
    tracker.before = lambda request: answer if request.path.endswith("/events") else None
    state = sync.run()
    assert not state.in_full_pass
    assert len(stored_labels(sync)) == 30
    assert len(state.notes) == 1


def test_pull_requests_alone_cost_no_full_pass(tracker, sync):
    tracker.now = day(100)
    sync.run()
    for busy in (True, True, False, False, True):
        if busy:
            tracker.add(kind="pull")
        assert sync.run().full_pass == 1


@pytest.mark.parametrize("polls_before", [0, 3])
def test_a_listing_that_turns_to_pull_requests_alone_is_no_silence(tracker, sync, polls_before):
    tracker.now = day(100)
    tracker.add(kind="pull")
    for _ in range(1 + polls_before):
        sync.run()
    tracker.issues = {number: one for number, one in tracker.issues.items() if one.kind == "pull"}
    with pytest.raises(SourceError, match="lists only 0 of the 30 issues"):
        sync.run()
    assert not sync.state().has_past


@pytest.mark.parametrize("url", ["https://acme.ghe.com/team/app/issues", "https://api.acme.ghe.com/repos/team/app"])
def test_a_host_under_ghe_com_has_its_api_on_a_subdomain(monkeypatch, url):
    monkeypatch.setattr("requests.Session.get", lambda *_, **__: pytest.fail("asked the server"))
    spec = SourceSpec(url=url)
    assert recognise(spec) == "github"
    assert _locate(spec) == ("https://api.acme.ghe.com", "team/app")


@pytest.mark.parametrize(
    ("host", "api_url", "is_sent"),
    [
        ("github.com", None, True),
        ("www.github.com", None, True),
        ("github.example", "https://api.github.com", True),
        ("github.com", "https://proxy.example", False),
        ("github.com", "http://api.github.com", False),
        ("other.github.com", None, False),
        ("github.com.example", None, False),
        ("acme.ghe.com", None, False),
    ],
)
def test_an_unnamed_token_goes_to_githubs_own_api_alone_and_is_then_a_login(monkeypatch, host, api_url, is_sent):
    monkeypatch.setenv("GITHUB_TOKEN", "unasked")
    spec = SourceSpec(url=f"https://{host}/team/app", api_url=api_url)
    assert ("Authorization" in Api(spec).client()._session.headers) == is_sent
    assert spec.is_public != is_sent


def test_issues_are_paged_by_their_link_past_the_page_limit(tracker, sync):
    tracker.load([issue(n) for n in range(1, 81)])
    sync.run()
    *_, last = (one for one in tracker.requests if one.query.get("sort") == "updated" and "since" not in one.query)
    assert len(stored_labels(sync)) == 80
    assert "after" in last.query


def test_pull_requests_are_no_issues_a_rename_is_followed_and_etags_are_used(tracker, sync):
    tracker.add(kind="pull")
    tracker.repository = "acme/renamed"
    assert [sync.run().full_pass for _ in range(3)] == [1, 1, 1]
    assert stored_labels(sync) == labels_in(tracker)
    *_, last = (request for request in tracker.requests if request.query.get("per_page") == "100")
    assert tracker.respond(last).status == 304


@pytest.mark.parametrize(("counted", "hidden"), [(2, 0), (5, 3)])
def test_what_a_milestone_counts_beyond_its_issues_and_pulls_is_hidden(tracker, sync, counted, hidden):
    tracker.edit("1", fix_versions=("2.0",))
    tracker.edit("2", fix_versions=("2.0",), kind="pull")
    tracker.side["milestones"] = [{"title": "2.0", "number": 4, "state": "open", "open_issues": counted}]
    assert sync.poll().hidden == hidden


def test_an_issue_that_is_closed_between_the_count_and_the_listing_is_not_hidden(tracker, sync):
    tracker.plan("2.0", None)
    number = tracker.file(blocker=False, target="2.0")
    tracker.before = lambda request: tracker.close(number) if request.path.endswith("/labels") else None
    assert sync.poll().hidden == 0


def test_an_idle_poll_asks_six_conditional_questions(tracker, sync):
    tracker.page_size = 20
    tracker.plan("2.0", None)
    tracker.file(blocker=True, target="2.0")
    for _ in range(2):
        sync.run()
    tracker.requests.clear()
    sync.poll()
    assert [tracker.respond(request).status for request in tracker.requests] == [304] * 6


def test_a_transferred_blocker_is_gone_though_its_number_still_answers(tracker, sync):
    number = tracker.file(blocker=True, target=None)
    sync.run()
    moved = tracker.item(tracker.issues.pop(number)) | {"id": 1}
    tracker.before = lambda request: Answer(moved) if request.path.endswith(f"/issues/{number}") else None
    sync.poll()
    assert stored_labels(sync) == labels_in(tracker)


def test_a_page_that_begins_behind_a_full_one_is_seen(tracker, sync):
    tracker.page_size = 100
    tracker.load([issue(n) for n in range(2, 102)])
    del tracker.issues["1"]
    sync.poll()
    tracker.load([issue(1, labels=("release-blocker",))])
    # A bare "not modified", without the link that it might have had.
    tracker.before = lambda request: Answer(status=304) if tracker.respond(request).status == 304 else None
    sync.poll()
    assert stored_labels(sync)["1"] == ("release-blocker",)
