import json
import math
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from support.hosted import TOKEN, Bugzilla
from support.server import Answer
from support.simulated import day, issue


def listed(tracker, cursor=None, **keys):
    tracker.requests.clear()
    pages = list(connect(SourceSpec(**tracker.source | {"kind": "bugzilla"} | keys)).pages(cursor or {}))
    issues = {one.id: one for page in pages for one in page.issues}
    return issues, {change for page in pages for change in page.changes}, pages[-1]


def closed(number, **fields):
    return replace(issue(number, 1, closed=True, resolution="FIXED", resolved=day(9), **fields), updated=day(20))


def resolution(number, on_day, old, new):
    return Change(issue=str(number), time=day(on_day), field="resolution", old=old, new=new)


@pytest.fixture
def tracker():
    with Bugzilla() as server:
        server.load([closed(1, fix_versions=("2.0",), components=("Core",)), issue(2)])
        server.changes = [
            resolution(1, 3, (), ("FIXED",)),
            resolution(1, 5, ("FIXED",), ()),
            resolution(1, 9, (), ("WONTFIX",)),
            resolution(1, 12, ("WONTFIX",), ("FIXED",)),
            Change(issue="1", time=day(4), field="labels", old=("crash", "hang")),
            Change(issue="1", time=day(4), field="fix_versions", new=("2.0",)),
        ]
        yield server


@pytest.mark.parametrize(("fork", "requests"), [("stock", 3), ("mozilla", 2)])
def test_closings_targets_components_and_changes_are_read(tracker, fork, requests):
    tracker.fork = fork
    issues, changes, last = listed(tracker)
    assert [(one.closed, one.resolved, one.fix_versions, one.components) for one in issues.values()] == [
        (True, day(9), ("2.0",), ("Core",)),
        (False, None, (), ()),
    ]
    assert changes == set(tracker.changes)
    assert last.changes_since.year == 1970
    assert len(tracker.requests) == requests


@pytest.mark.parametrize("just_now", [False, True])
def test_an_idle_poll_reads_no_history_and_loses_no_closing_time(tracker, just_now):
    if just_now:
        tracker.now = datetime.now(UTC)
        tracker.edit("1")
    issues, _, last = listed(tracker, listed(tracker)[2].cursor)
    assert issues == {}
    assert len(tracker.requests) == 2
    tracker.edit("1", labels=("crash",))
    assert listed(tracker, last.cursor)[0]["1"].resolved == day(9)


@pytest.mark.parametrize(("page_size", "complete"), [(10_000, True), (1000, False)])
def test_histories_at_most_double_the_requests(tracker, page_size, complete):
    tracker.page_size = page_size
    tracker.load([closed(1_000_000 + n) for n in range(3898)])
    last = listed(tracker)[2]
    assert len(tracker.requests) <= 2 * (math.ceil(len(tracker.issues) / 1000) + 1)
    assert (last.changes_since is not None) == complete
    assert (not last.notes) == complete


def test_a_refused_history_is_a_note(tracker):
    tracker.before = lambda request: Answer(status=403) if request.path.endswith("/history") else None
    issues, _, last = listed(tracker)
    assert len(issues) == 2
    assert last.changes_since is None
    assert "HTTP 403" in last.notes[0]


def test_red_hats_fork_gets_the_key_as_a_bearer_token(tracker, monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    tracker.fork = "redhat"
    issues, _, last = listed(tracker, token_env="TOKEN")
    listed(tracker, last.cursor, token_env="TOKEN")
    assert len(issues) == 2
    assert [TOKEN in request.target for request in tracker.requests] == [False, False]


def test_a_server_without_the_rewrite_is_read_through_rest_cgi(tracker):
    tracker.root = "/bugzilla/rest.cgi"
    issues, _, last = listed(tracker, kind=None)
    listed(tracker, last.cursor)
    assert len(issues) == 2
    assert len(tracker.requests) == 2


@pytest.mark.parametrize(
    ("root", "api"), [("/api/rest", "/api"), ("/api/rest", "/api/rest/"), ("/rest.cgi", "/rest.cgi")]
)
def test_api_url_is_obeyed(tracker, root, api):
    tracker.root = root
    issues = listed(tracker, kind=None, api_url=tracker.url + api)[0]
    assert issues["1"].url == f"{tracker.url}/bugzilla/show_bug.cgi?id=1"


def test_a_saved_search_has_the_same_facts_and_an_impossible_date_refuses_it(tracker, tmp_path):
    path, bug = tmp_path / "bugs.json", tracker.item(tracker.issues["1"]) | {"history": tracker.history("1")}
    path.write_text(json.dumps({"bugs": [bug]}))
    [one] = [one for page in connect(SourceSpec(path=path)).pages({}) for one in page.issues]
    assert one.closed
    assert one.resolved == day(9)
    assert one.fix_versions == ("2.0",)
    assert one.components == ("Core",)
    path.write_text(json.dumps({"bugs": [bug, bug | {"id": 2, "creation_time": "0000-00-00T00:00:00Z"}]}))
    with pytest.raises(SourceError, match=r"item 2.*creation_time"):
        list(connect(SourceSpec(path=path)).pages({}))
