from dataclasses import replace
from datetime import timedelta

import pytest
from bugcast_connectors.trackers.forges.side_listings import RESERVE, is_pre_release

from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, Release
from bugcast_connectors.registry import recognise
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.github import parse_row
from bugcast_connectors.trackers.github.connector import _locate
from support.hosted import GitHub
from support.hosted.base import stamp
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
    assert last_page(sync).releases == (
        Release(name="2.0", date=day(90), shipped=False),
        Release(name="1.0", date=day(12), shipped=True),
        Release(name="1.0", date=day(10), shipped=True),
    )


def test_pre_releases_are_told_by_their_tags():
    assert all(map(is_pre_release, ["v1.0.0-rc.1", "3.13.0b2", "4.4-beta3", "nightly", "go1.21rc2", "2.0-alpha"]))
    assert not any(map(is_pre_release, ["v1.0.0", "4.4-stable", "devtools-1.2", "arc-1.0", "1.1.1b"]))


def test_releases_are_read_again_after_a_change_and_never_by_an_idle_poll(tracker, sync):
    sync.run()
    tracker.side["releases"] = [{"tag_name": "1.0", "published_at": stamp(day(10))}]
    connector, cursor = sync.connect(sync.spec), sync.state().cursor
    [idle] = connector.pages(cursor | {"releases": cursor["releases"] | {"asked": 1.0}})
    tracker.add()
    assert idle.releases is None
    assert [one.name for one in sync.run().releases] == ["1.0"]


def test_a_token_that_may_not_read_releases_still_gets_milestones(tracker, sync):
    tracker.side["milestones"] = [{"title": "2.0", "state": "open"}]
    tracker.before = lambda request: Answer({}, 403) if request.path.endswith("/releases") else None
    page = last_page(sync)
    assert page.releases == (Release(name="2.0", shipped=False),)
    assert "releases are closed" in page.notes[0]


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
    page = last_page(sync)
    assert page.changes == (
        Change(issue="8", time=day(9), field="status", old=("open",), new=("closed",)),
        Change(issue="7", time=day(8), field="status", old=("closed",), new=("open",)),
        Change(issue="7", time=day(7), field="status", old=("open",), new=("closed",)),
        Change(issue="7", time=day(6), field="fix_versions", old=("1.0",)),
        Change(issue="7", time=day(5), field="fix_versions", new=("1.0",)),
        Change(issue="7", time=day(4), field="labels", old=("bug",)),
        Change(issue="7", time=day(3), field="labels", new=("bug",)),
    )
    assert page.changes_since == day(2)


@pytest.mark.parametrize("releases", [0, 200])
def test_a_first_sync_makes_at_most_twice_the_requests_of_its_issues(tracker, sync, releases):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    tracker.side["releases"] = [{"tag_name": f"1.{n}"} for n in range(releases)]
    state = sync.run()
    assert sum(request.path.endswith("/issues") for request in tracker.requests) == 6
    assert len(tracker.requests) == 12
    assert any("more releases" in note for note in state.notes) == bool(releases)


def test_a_log_that_is_cut_off_claims_no_more_than_it_has(tracker, sync):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]
    tracker.side["events"][19] = event("closed", 1)
    assert last_page(sync).changes_since == day(483) + timedelta(seconds=1)
    tracker.side["events"].reverse()
    assert last_page(sync).changes_since is None


@pytest.mark.parametrize("limit", [6, 6 + RESERVE + 3])
def test_side_listings_leave_the_rate_limit_to_the_issues(tracker, sync, limit):
    tracker.side["events"] = [event("closed", 500 - n) for n in range(400)]

    def limited(request):
        answer = tracker.respond(request)
        return replace(answer, headers=answer.headers | {"X-RateLimit-Remaining": limit - len(tracker.requests)})

    tracker.before = limited
    assert not sync.run().in_full_pass
    assert len(tracker.requests) == max(6, limit - RESERVE)


@pytest.mark.parametrize("answer", [Answer({}, 429, {"Retry-After": 3000}), Answer({}, 422), Answer([{"event": []}])])
def test_no_side_listing_keeps_a_first_sync_from_finishing(tracker, sync, answer):
    tracker.before = lambda request: None if request.path.endswith("/issues") else answer
    state = sync.run()
    assert not state.in_full_pass
    assert len(stored_labels(sync)) == 30
    assert len(state.notes) == 2


def test_pull_requests_alone_cost_no_full_pass(tracker, sync):
    tracker.now = day(100)
    sync.run()
    for busy in (True, True, False, False, True):
        if busy:
            tracker.add(kind="pull")
        tracker.requests.clear()
        assert sync.run().full_pass == 1
        assert len(tracker.requests) <= 2


@pytest.mark.parametrize("polls_before", [0, 3])
def test_a_listing_that_turns_to_pull_requests_alone_is_no_silence(tracker, sync, polls_before):
    tracker.now = day(100)
    tracker.add(kind="pull")
    for _ in range(1 + polls_before):
        heard = sync.run().complete_until
    tracker.issues = {number: one for number, one in tracker.issues.items() if one.kind == "pull"}
    with pytest.raises(SourceError, match="lists only 0 of the 30 issues"):
        sync.run()
    assert sync.state().complete_until == heard


@pytest.mark.parametrize("url", ["https://acme.ghe.com/team/app/issues", "https://api.acme.ghe.com/repos/team/app"])
def test_a_host_under_ghe_com_has_its_api_on_a_subdomain(monkeypatch, url):
    monkeypatch.setattr("requests.Session.get", lambda *_, **__: pytest.fail("asked the server"))
    spec = SourceSpec(url=url)
    assert recognise(spec) == "github"
    assert _locate(spec) == ("https://api.acme.ghe.com", "team/app")


def test_issues_are_paged_by_their_link_past_the_page_limit(tracker, sync):
    tracker.load([issue(n) for n in range(1, 81)])
    sync.run()
    *_, last = (request for request in tracker.requests if request.path.endswith("/issues"))
    assert len(stored_labels(sync)) == 80
    assert "after" in last.query


def test_pull_requests_are_no_issues_a_rename_is_followed_and_etags_are_used(tracker, sync):
    tracker.add(kind="pull")
    tracker.repository = "acme/renamed"
    assert [sync.run().full_pass for _ in range(3)] == [1, 1, 1]
    assert stored_labels(sync) == labels_in(tracker)
    *_, last = (request for request in tracker.requests if request.query.get("per_page") == "100")
    assert tracker.respond(last).status == 304
