"""Each tracker's quirks, and the ways in which other tools have lost issues to them."""

import json
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from bugcast.answers.reading import reading_notes
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.registry import recognise
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers import bugzilla, github, gitlab, jira
from support.hosted import TOKEN, Bpo, Bugzilla, GitHub, GitLab, JiraCloud, JiraDataCenter, OldGitHub
from support.needs import shared_data
from support.server import Answer
from support.simulated import day, issue, project
from support.syncing import stored_defects, stored_labels, sync_of


@pytest.fixture
def serve(request, engine):
    def start(kind, count=30, page_size=5, **keys):
        tracker = kind(page_size).__enter__()
        request.addfinalizer(tracker.__exit__)
        tracker.load([issue(n, labels=("bug",)) for n in range(1, count + 1)])
        return tracker, sync_of(engine, tracker, **keys)

    return start


def searches_by_update(jira):
    return sum("ORDER BY updated" in one.query.get("jql", "") for one in jira.requests)


def after_first_page(sync, action):
    pending = [action]
    sync.on_page = lambda _: pending and pending.pop()()


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_an_account_west_of_utc_misses_no_edit(serve, kind):
    tracker, sync = serve(kind)
    sync.run()
    tracker.now = day(30) + timedelta(hours=1)
    tracker.edit("2", labels=("crash",))
    assert sync.run().full_pass == 1
    assert stored_labels(sync)["2"] == ("crash",)


def test_an_issue_deleted_in_jira_goes_with_the_periodic_full_pass(serve):
    tracker, sync = serve(JiraCloud)
    sync.run()
    tracker.retire("4")
    replace(sync, project=project(full_sync_interval="1ms")).run()
    assert "4" not in stored_labels(sync)


def test_issues_created_during_paging_push_none_off_the_end(serve):
    tracker, sync = serve(JiraDataCenter)
    after_first_page(sync, lambda: [tracker.add() for _ in range(12)])
    sync.run()
    assert len(stored_labels(sync)) == 42


@pytest.mark.parametrize("kind", [OldGitHub, GitLab, JiraDataCenter, JiraCloud])
@pytest.mark.parametrize("tied", [False, True])
def test_an_edit_during_offset_paging_neither_skips_nor_doubles(serve, kind, tied):
    tracker, sync = serve(kind)
    if tied:
        tracker.load([replace(one, updated=day(50)) for one in tracker.issues.values()])
    numbers = iter(range(1, 9))
    sync.on_page = lambda _: (number := next(numbers, None)) and tracker.edit(str(number), labels=("crash",))
    sync.run()
    assert stored_labels(sync).keys() == tracker.issues.keys()


def test_a_secondary_rate_limit_is_no_end_of_the_listing(serve):
    tracker, sync = serve(GitHub)
    limit = Answer({"message": "You have exceeded a secondary rate limit"}, 403)
    tracker.before = lambda request: limit if request.query.get("page") == "3" else None
    with pytest.raises(RateLimitedError) as raised:
        sync.run()
    assert raised.value.retry_after == 60
    assert not sync.state().was_read
    tracker.before = lambda _: None
    assert sync.run().full_pass == 1
    assert len(stored_labels(sync)) == 30


def test_githubs_primary_limit_lasts_until_its_reset(serve):
    tracker, sync = serve(GitHub)
    sync.run()
    spent = {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(time.time()) + 1800}
    tracker.before = lambda _: Answer({}, 403, spent)
    with pytest.raises(RateLimitedError) as raised:
        sync.run()
    assert raised.value.retry_after == pytest.approx(1800, abs=60)


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_a_jira_token_that_expires_mid_listing_fails_despite_the_200(serve, monkeypatch, kind):
    monkeypatch.setenv("TOKEN", TOKEN)
    tracker, sync = serve(kind, token_env="TOKEN")
    sync.run()
    after_first_page(sync, lambda: setattr(tracker, "credentials", lambda: "renewed"))
    with pytest.raises(LoginError, match="expired"):
        sync.run(full=True)
    assert len(stored_labels(sync)) == 30


def test_a_moved_jira_issue_is_one_issue(serve):
    tracker, sync = serve(JiraCloud)
    sync.run()
    tracker.edit("7", key="OTHER-99")
    sync.run()
    assert "99" in stored_labels(sync)
    assert len(stored_labels(sync)) == 30


def test_bugzillas_silent_page_cap_loses_nothing(serve):
    _, sync = serve(Bugzilla, count=70, page_size=20)
    sync.run()
    assert len(stored_labels(sync)) == 70


def test_a_deleted_github_label_goes_with_the_full_pass(serve):
    tracker, sync = serve(GitHub)
    sync.run()
    tracker.load([replace(one, labels=()) for one in tracker.issues.values()])
    sync.run(full=True)
    assert set(stored_labels(sync).values()) == {()}


def test_githubs_local_answers_fit_its_published_schema(serve):
    from githubkit_schemas.v2026_03_10.models import Issue

    tracker, _ = serve(GitHub)
    for fields in ({"kind": "Bug", "labels": ("bug",), "resolution": "not_planned"}, {"kind": "pull"}):
        assert Issue.model_validate(tracker.item(issue(1, **fields))).number == 1
    with pytest.raises(ValueError, match="created_at"):
        Issue.model_validate(tracker.item(issue(1)) | {"created_at": None})


def test_jira_pages_past_its_search_window_and_takes_a_filter(serve):
    tracker, sync = serve(JiraDataCenter, count=60, jql="type = Bug ORDER BY created DESC")
    tracker.window = 10
    tracker.load([replace(one, kind="Bug") for one in tracker.issues.values() if int(one.id) % 2])
    sync.run()
    assert len(stored_labels(sync)) == 30


def test_a_looping_page_token_is_a_failure(serve):
    tracker, sync = serve(JiraCloud)
    tracker.page = lambda rows, query, size: {"issues": [tracker.item(rows[0], query)], "nextPageToken": "again"}
    with pytest.raises(SourceError, match="circles"):
        sync.read_past()


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_jira_loses_no_issue_that_was_updated_within_the_same_minute(serve, kind):
    tracker, sync = serve(kind)
    tracker.load(
        [replace(one, updated=day(50) + timedelta(seconds=7 * int(one.id))) for one in tracker.issues.values()]
    )
    sync.run()
    assert len(stored_labels(sync)) == 30


def test_a_bulk_edit_in_jira_costs_requests_in_proportion(serve):
    tracker, sync = serve(JiraDataCenter, count=100, page_size=2)
    tracker.load(
        [replace(one, updated=day(50) + timedelta(seconds=int(one.id) // 2)) for one in tracker.issues.values()]
    )
    sync.run()
    assert len(stored_labels(sync)) == 100
    assert searches_by_update(tracker) < 107


def test_github_is_still_read_once_it_retires_the_api_version(serve):
    tracker, sync = serve(GitHub)
    tracker.retired_versions = ["2022-11-28"]
    assert sync.run().listed == 30
    tracker.retired_versions.append(None)
    with pytest.raises(SourceError, match="issues turned off"):
        sync.run()


@pytest.mark.parametrize("field", [{"single_select_option": {"name": "P0"}, "value": 7}, {"value": "P0"}])
def test_githubs_priority_field_may_be_a_choice_or_text(field):
    fields = [{"issue_field_name": "Priority", **field}, {"issue_field_name": "Teams", "value": ["a"]}]
    item = {"id": 1, "created_at": "2024-01-01T00:00:00Z", "issue_field_values": fields}
    assert github.parse_row(item).issue.severity == "P0"


@pytest.mark.parametrize("kind", [JiraCloud, Bugzilla])
def test_a_tracker_that_never_listed_an_issue_is_pointed_out(serve, engine, kind):
    tracker, sync = serve(kind, count=0)
    assert "a private one needs a token" in next(reading_notes(stored_defects(engine, sync.project, [sync.run()])))
    tracker.add()
    assert not list(reading_notes(stored_defects(engine, sync.project, [sync.run()])))


@pytest.mark.parametrize(("refusal", "name"), [(None, "Python 2.6"), (404, "retired-11"), (500, "retired-11")])
def test_bpo_gives_a_retired_versions_name_only_by_xmlrpc(serve, refusal, name):
    tracker, sync = serve(Bpo, count=0)
    tracker.load([issue(1, versions=("Python 2.6", "Python 3.8"))])
    tracker.retired_names = {"Python 2.6"}
    tracker.before = lambda request: Answer(status=refusal) if refusal and request.path == "/xmlrpc" else None
    [page] = sync.connect(sync.spec).pages({})
    assert page.issues[0].versions == (name, "Python 3.8")


def test_a_bulk_edit_as_gitlabs_latest_change_keeps_polls_cheap(serve):
    tracker, sync = serve(GitLab)
    tracker.load([replace(one, updated=day(50) + timedelta(seconds=20)) for one in tracker.issues.values()])
    cursor, connector = sync.run().cursor, sync.connect(sync.spec)
    tracker.requests.clear()
    list(connector.pages(cursor))
    assert [request.path.rpartition("/")[2] for request in tracker.requests] == ["merge_requests", "issues", "issues"]


def test_a_bulk_edit_as_jiras_latest_change_keeps_polls_cheap(serve):
    tracker, sync = serve(JiraDataCenter)
    tracker.load([replace(one, updated=day(50) + timedelta(seconds=20)) for one in tracker.issues.values()])
    sync.run()
    tracker.requests.clear()
    assert sync.run().full_pass == 1
    assert searches_by_update(tracker) == 2


def test_observation_ends_by_the_earlier_clock(serve):
    tracker, sync = serve(GitLab)
    tracker.before = lambda request: replace(
        tracker.respond(request), headers={"Date": "Sun, 01 Jan 2023 00:00:00 GMT"}
    )
    assert sync.run().complete_until == datetime(2023, 1, 1, tzinfo=UTC).timestamp()


def test_bpo_and_its_copy_on_github_are_one_history(serve, engine):
    (old, _), (new, _) = serve(Bpo, 0), serve(GitHub, 0)
    old.load(
        [
            issue(1, kind="crash", versions=("Python 2.7",), same_as="101"),
            issue(2, resolution="not a bug", same_as="102"),
            issue(3, severity="release blocker"),
        ]
    )
    new.load(
        [issue(101, 1, labels=("3.8 (EOL)",)), issue(102, 2, status="closed", resolution="completed"), issue(103, 9)]
    )
    app = project(sources=[old.source, new.source])
    defects = stored_defects(engine, app, [SourceSync(engine, app, spec).run() for spec in app.sources])
    assert defects.counts("all") == {"other": 1, "security": 0, "crash": 1, "critical": 1}
    assert set(defects.versions) == {"all", "2.7", "3.8"}


@pytest.mark.parametrize(
    ("url", "kind"),
    [
        ("https://github.com/python/cpython/issues?q=is%3Aopen", "github"),
        ("https://example.atlassian.net/jira/software/c/projects/ABC/boards/1", "jira"),
        ("https://issues.example.org/jira/browse/ZOOKEEPER-1", "jira"),
        ("https://git.example.org/group/app/-/issues/3", "gitlab"),
        ("https://bugs.example.org/buglist.cgi?product=App", "bugzilla"),
        ("https://bugs.python.org", "roundup"),
    ],
)
def test_usual_urls_are_recognised_without_asking(monkeypatch, url, kind):
    monkeypatch.setattr("requests.Session.get", lambda *_, **__: pytest.fail("asked the server"))
    assert recognise(SourceSpec(url=url)) == kind


def test_recorded_responses_parse():
    def recorded(name):
        return json.loads(shared_data(f"responses/{name}.json").read_text())

    rows = [github.parse_row(item) for page in recorded("github_issues_paged") for item in page["response"]]
    assert len({row.issue.key for row in rows}) == 13
    first = jira.parse_row(recorded("jira_server_search_page1")["issues"][0]).issue
    assert first.created == datetime(2016, 3, 3, 13, 40, 1, tzinfo=UTC)
    first = gitlab.parse_row(recorded("gitlab_issues_page1")[0]).issue
    assert first.created == datetime(2017, 3, 17, 3, 44, 12, 73_000, tzinfo=UTC)
    assert first.status == "closed"
    bugs = recorded("bugzilla_rest_bugs")["bugs"]
    assert [bugzilla.parse_row(bug).issue.severity for bug in bugs] == [bug["severity"] for bug in bugs]
