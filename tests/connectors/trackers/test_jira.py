import pytest

from bugcast_connectors.issue import Change, Release
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.jira import address, parse_row
from support.hosted import JiraCloud, JiraDataCenter
from support.hosted.jira import GERMAN
from support.server import Answer
from support.simulated import day, issue
from support.syncing import stored_defects, sync_of

both = pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])


def listed(tracker, cursor=None, **keys):
    pages = list(connect(SourceSpec(**tracker.source | keys)).pages(cursor or {}))
    issues = {one.id: one for page in pages for one in page.issues}
    return issues, {change for page in pages for change in page.changes}, pages[-1]


def catalogue(tracker, **keys):
    return connect(SourceSpec(**tracker.source | keys)).present({}).catalogue()


def change(number, on_day, field, old="", new=""):
    return Change(issue=str(number), time=day(on_day), field=field, old=tuple(old.split()), new=tuple(new.split()))


def item(status=None, **fields):
    return {"id": 1, "key": "APP-1", "fields": {"created": "2024-01-01T00:00:00.000+0000", "status": status, **fields}}


@both
def test_closings_targets_components_and_releases_are_read(kind):
    with kind() as tracker:
        fixed = {"status": "Duplicate", "resolution": "Done", "fix_versions": ("1.1",), "components": ("core",)}
        tracker.load(
            [
                issue(1, closed=True, resolved=day(7), **fixed),
                issue(2, status="Shipped", closed=True, resolved=day(8)),
                issue(3, status="Resolved", closed=False),
            ]
        )
        tracker.releases = [Release(name="1.0", date=day(5), shipped=True), Release(name="1.1", shipped=False)]
        issues, _, last = listed(tracker)
        releases = catalogue(tracker).releases
    assert [(one.closed, one.resolved) for one in issues.values()] == [(True, day(7)), (True, day(8)), (False, None)]
    assert {name: getattr(issues["1"], name) for name in fixed} == fixed
    assert list(releases) == tracker.releases
    assert last.notes == ()


@both
@pytest.mark.parametrize(("count", "page_size"), [(3, 100), (60, 5), (1100, 1000)])
def test_changes_come_in_bulk_for_at_most_twice_the_requests_of_the_issues(kind, count, page_size):
    with kind(page_size) as tracker:
        tracker.load([issue(n, severity="Major") for n in range(1, count + 1)])
        tracker.changes = [change(n, n + 1, "severity", "Minor", "Major") for n in range(1, min(count, 60) + 1)]
        tracker.changes += [change(2, 9, field, "a", "b") for field in ("status", "versions", "labels", "components")]
        _, changes, last = listed(tracker)
    assert changes == set(tracker.changes)
    assert last.changes_since.year == 1970
    for_issues = [one for one in tracker.requests if one.path.endswith(("serverInfo", tracker.search))]
    assert sum(one.path.endswith("/field") for one in tracker.requests) == 1
    # On Cloud the log has requests of its own, so the list of fields comes on top.
    assert len(tracker.requests) <= 2 * len(for_issues) + (kind is JiraCloud)


@both
def test_a_listing_that_resumes_loses_no_change_and_a_poll_brings_new_ones(kind):
    with kind(5) as tracker:
        tracker.load([issue(n) for n in range(1, 21)])
        tracker.changes = [change(n, 30, "labels", new="crash") for n in range(1, 21)]
        first = next(connect(SourceSpec(**tracker.source)).pages({}))
        _, changes, last = listed(tracker, first.cursor)
        assert changes | set(first.changes) == set(tracker.changes)
        tracker.edit("3", labels=())
        tracker.changes.append(change(3, 1000, "labels", old="crash"))
        assert listed(tracker, last.cursor)[1] == set(tracker.changes_of("3"))


@both
def test_the_log_is_joined_on_ids(kind):
    with kind() as tracker:
        tracker.load([issue(1, fix_versions=("draft",))])
        tracker.changes = [change(1, 2, "fix_versions", new="draft")]
        tracker.rename_release("draft", "1.0")
        assert listed(tracker)[1] == {change(1, 2, "fix_versions", new="1.0")}


def test_a_target_version_counts_from_before_it_became_the_fix_version():
    with JiraDataCenter() as tracker:
        tracker.load([issue(1), issue(2, fix_versions=("2.0",))])
        tracker.targets = {"1": ("2.0", "3.0"), "2": ("2.0",)}
        tracker.changes = [change(1, 4, "status"), change(2, 5, "fix_versions", new="2.0")]
        entry = {"field": "Target Version/s", "fieldtype": "custom", "fromString": "2.0", "toString": "2.0, 3.0"}
        usual = tracker.history
        tracker.history = lambda one: usual(one) | ({"items": [entry]} if one.issue == "1" else {})
        issues, changes, _ = listed(tracker)
    assert [one.fix_versions for one in issues.values()] == [("2.0", "3.0"), ("2.0",)]
    assert changes == {change(1, 4, "fix_versions", new="3.0")}


def test_a_refused_log_is_a_note():
    with JiraCloud() as tracker:
        tracker.load([issue(1)])
        tracker.before = lambda request: Answer(status=403) if request.path.endswith("fetch") else None
        issues, _, last = listed(tracker)
    assert len(issues) == 1
    assert last.changes_since is None
    assert ["HTTP 403" in note for note in last.notes] == [True]


def test_a_log_that_is_cut_short_is_not_called_complete():
    with JiraDataCenter() as tracker:
        tracker.load([issue(1)])
        usual = tracker.item
        tracker.item = lambda one, query: usual(one, query) | {"changelog": {"total": 3, "histories": []}}
        last = listed(tracker)[2]
    assert last.changes_since is None
    assert "cut it short" in last.notes[0]


@both
@pytest.mark.parametrize("words", [{}, GERMAN], ids=["English", "German"])
def test_the_language_does_not_change_the_defects(engine, kind, words):
    kinds = ["Bug", "Bug", "Task", "New Feature", "Improvement"]
    with kind() as tracker:
        tracker.words = words
        for n in range(1, 301):
            resolution = "Duplicate" if n % 5 == 1 else "Fixed"
            severity = "Critical" if n % 25 == 0 else "Major"
            tracker.load(
                [issue(n, kind=kinds[n % 5], severity=severity, status="Closed", closed=True, resolution=resolution)]
            )
            tracker.changes.append(change(n, n + 1, "resolution", new=resolution))
        sync = sync_of(engine, tracker)
        counts = stored_defects(engine, sync.project, [sync.run()]).counts("all")
    assert sum(counts.values()) == 60
    assert counts["critical"] == 12


@pytest.mark.parametrize(
    ("category", "kind", "name"),
    [
        ("Gotowe", {"id": "1", "name": "Błąd", "iconUrl": "/secure/viewavatar?avatarId=10303"}, "Bug"),
        ("Gotowe", {"id": "10020", "name": "Zadanie", "untranslatedName": "Task"}, "Task"),
        ("Gotowe", {"id": "3", "name": "Awaria", "iconUrl": "/images/icons/issuetypes/bug.png"}, "Awaria"),
        ("Gotowe", {"id": "10100", "name": "Awaria", "iconUrl": "/images/icons/issuetypes/task.png"}, "Awaria"),
        ("Gotowe", {"id": "3", "name": "Defect", "iconUrl": "/images/icons/issuetypes/task.png"}, "Defect"),
        ("Done", {"id": "3", "name": "Outage", "iconUrl": "/images/icons/issuetypes/task.png"}, "Outage"),
    ],
)
def test_only_a_translated_stock_name_is_put_into_english(category, kind, name):
    status = {"name": "x", "statusCategory": {"key": "done", "name": category}}
    assert parse_row(item(status, issuetype=kind)).issue.kind == name


@pytest.mark.parametrize(
    ("jql", "kept"),
    [
        ('type = Bug ORDER BY "Story Points" DESC, key', "type = Bug"),
        ("(type = Bug)order by 'Rank'", "(type = Bug)"),
        (r'text ~ "a \" order by b" order by cf[1]', r'text ~ "a \" order by b"'),
    ],
)
def test_the_users_order_is_stripped(jql, kept):
    assert address.scope(SourceSpec(url="http://127.0.0.1", jql=jql)) == f"({kept})"


@pytest.mark.parametrize(
    ("context", "page"),
    [
        ("/issues", "/browse/APP-1"),
        ("/issues", "/projects/APP/issues/APP-1"),
        ("/issues", "/?projectKey=APP"),
        ("/issues", '/issues/?jql=project = "APP"'),
        ("", '/issues/?jql=project = "APP"'),
    ],
)
def test_a_server_under_issues_is_told_from_the_search_page(context, page):
    with JiraDataCenter() as tracker:
        tracker.context = context
        tracker.load([issue(1)])
        tracker.releases = [Release(name="1.0")]
        issues = listed(tracker, url=tracker.url + context + page)[0]
        releases = catalogue(tracker, url=tracker.url + context + page).releases
    assert issues["1"].url == f"{tracker.url}{context}/browse/APP-1"
    assert list(releases) == tracker.releases
