"""The present of the two trackers that take every mark and target in one search."""

from dataclasses import replace
from itertools import count

import pytest

from bugcast.store.changes import read_changes
from bugcast.store.issues import read_reports
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Change, Release
from bugcast_connectors.present import Known
from support.hosted import TOKEN, Bugzilla, JiraCloud, JiraDataCenter
from support.hosted.jira import GERMAN
from support.server import Answer
from support.simulated import day, issue, project
from support.syncing import sync_of

JIRAS = (JiraCloud, JiraDataCenter)


@pytest.fixture
def tracker(request):
    """It has more open issues than a page holds, and issues 20 and 21 are never on that page."""
    with request.param(page_size=3) as server:
        fillers = (issue(n, 50 + n, **server.OPEN | server.ORDINARY) for n in range(3, 10))
        server.load([*fillers, *(issue(n, **server.OPEN | server.ORDINARY) for n in (20, 21))])
        server.releases = [Release(name="1.1", shipped=False if request.param in JIRAS else None)]
        yield server


def on(*kinds):
    return pytest.mark.parametrize("tracker", kinds, indirect=True)


everywhere = on(*JIRAS, Bugzilla)


def quietly(tracker, number="20", **fields):
    tracker.issues[number] = replace(tracker.issues[number], **fields)


def stored(sync):
    return {one.id: one for one in read_reports(sync.engine, sync.state().id)}


def polled(engine, tracker, rules=None, **keys):
    """Which of issues 20 and 21 one poll finds, with no history read."""
    app = project(sources=[tracker.source | keys], **rules or {})
    sync = SourceSync(engine, app, app.sources[0])
    sync.poll()
    return stored(sync).keys() & {"20", "21"}


def refuse(tracker, ending, status):
    tracker.before = lambda request: Answer(status=status) if request.path.endswith(ending) else None


@everywhere
@pytest.mark.parametrize(
    "fields",
    [{"severity": "Blocker"}, {"labels": ("release-blocker",)}, {"status": "Blocker"}, {"fix_versions": ("1.1",)}],
    ids=lambda fields: next(iter(fields)),
)
def test_a_stock_mark_or_target_is_found_before_the_history(engine, tracker, fields):
    quietly(tracker, **fields)
    assert polled(engine, tracker) == {"20"}


@on(JiraCloud)
@pytest.mark.parametrize(
    ("name", "schema", "value"),
    [
        ("Release Blocker", {"type": "option"}, {"id": "9", "value": "Approved"}),
        ("Severity", {"type": "option"}, {"id": "9", "value": "Blocker"}),
        ("Target Version", {"type": "string"}, "1.0, 1.1"),
    ],
)
def test_a_custom_field_of_jira_is_searched(engine, tracker, name, schema, value):
    tracker.custom, tracker.extra = {"customfield_1": (name, schema)}, {"20": {"customfield_1": value}}
    assert polled(engine, tracker) == {"20"}


@on(JiraCloud)
def test_jiras_types_and_target_versions_are_searched(engine, tracker):
    quietly(tracker, kind="Showstopper")
    tracker.targets = {"21": ("1.1",)}
    assert polled(engine, tracker) == {"20", "21"}


@on(JiraDataCenter)
def test_a_translated_priority_is_searched_by_its_id(engine, tracker):
    tracker.words = GERMAN | {"Showstopper": "Bloquant"}
    quietly(tracker, severity="Critical")
    quietly(tracker, "21", severity="Showstopper")
    assert polled(engine, tracker, {"blockers": ["severity:Critical", "severity:Bloquant"]}) == {"20", "21"}


@on(Bugzilla)
@pytest.mark.parametrize(
    "own",
    [
        {"priority": "Highest"},
        {"keywords": ["launch-blocker"]},
        {"flags": [{"name": "blocker", "status": "+"}]},
        {"whiteboard": "[ship-blocker]"},
        {"cf_release_blocker": "Approved"},
        {"cf_target_version": "1.0, 1.1"},
        {"cf_tracking_firefox130": "blocking"},
        {"cf_tracking_firefox130": "blocking", "cf_status_firefox130": "affected", "resolution": "FIXED"},
    ],
    ids=lambda own: list(own)[-1],
)
def test_bugzillas_own_marks_are_searched(engine, tracker, own):
    tracker.extra = {"20": own | {"is_open": "resolution" not in own}}
    assert polled(engine, tracker) == {"20"}


@on(Bugzilla)
@pytest.mark.parametrize(
    ("alias", "flags", "hidden"), [("F41FinalBlocker", ("F41FinalBlocker+",), 1), ("ad-blocker", (), 0)]
)
def test_what_a_tracking_bug_in_another_component_waits_for_is_found_or_counted(engine, tracker, alias, flags, hidden):
    tracker.extra = {"20": {"blocks": [21]}, "21": {"alias": [alias], "depends_on": [20, 99]}}
    quietly(tracker, components=("Core",), fix_versions=() if flags else ("1.1",))
    tracker.load([replace(one, components=("Core",)) for one in tracker.issues.values() if one.id != "21"])
    sync = sync_of(engine, tracker, url=f"{tracker.url}/bugzilla/buglist.cgi?component=Core")
    assert sync.poll().hidden == hidden
    assert stored(sync)["20"].triage.flags == flags
    assert "21" not in stored(sync)


@on(Bugzilla)
def test_more_marks_than_fit_into_a_url_are_all_searched(engine, tracker):
    flags = [f"wanted-for-the-{n:060}" for n in range(35)]
    tracker.extra = {"20": {"flags": [{"name": flags[-1], "status": "+"}]}}
    assert polled(engine, tracker, {"blockers": [f"flag:{flag}+" for flag in flags]}) == {"20"}


@on(*JIRAS)
def test_a_search_of_several_projects_has_no_releases_but_its_blockers(engine, tracker):
    quietly(tracker, severity="Blocker")
    tracker.projects = {"20": "WEB"}
    sync = sync_of(engine, tracker, url=f"{tracker.url}/jira", jql="project in (APP, WEB)")
    assert sync.poll().releases == ()
    assert "20" in stored(sync)


@on(JiraCloud)
def test_a_rename_leaves_another_projects_version_of_that_name_alone(engine, tracker):
    quietly(tracker, fix_versions=("1.1",), **tracker.CLOSED)
    tracker.projects = {"20": "WEB"}
    sync = sync_of(engine, tracker, url=f"{tracker.url}/jira", jql="project = APP OR project in (WEB)")
    sync.run()
    tracker.rename_release("1.1", "1.2")
    quietly(tracker, fix_versions=("1.1",))
    sync.poll()
    assert stored(sync)["20"].triage.fix_versions == ("1.1",)


@on(*JIRAS)
@pytest.mark.parametrize("says_why", [True, False])
def test_a_value_that_jira_refuses_hides_no_blocker_and_is_not_asked_for_again(engine, tracker, says_why):
    def vaguely(request):
        answer = tracker.respond(request)
        return replace(answer, body={"errorMessages": ["No."]}) if answer.status == 400 else answer

    tracker.unsearchable, tracker.before = {("priority", "1")}, tracker.respond if says_why else vaguely
    quietly(tracker, labels=("release-blocker",))
    assert polled(engine, tracker) == {"20"}
    tracker.requests.clear()
    polled(engine, tracker)
    assert not [one for one in tracker.requests if "priority in" in one.query.get("jql", "")]


@on(JiraCloud, Bugzilla)
def test_a_field_that_cannot_be_searched_hides_no_blocker(engine, tracker):
    tracker.unsearchable = {"priority", "bug_severity"}
    quietly(tracker, **tracker.BLOCKER)
    assert "20" in polled(engine, tracker)


@on(JiraCloud, Bugzilla)
def test_a_refused_list_of_priorities_hides_no_blocker(engine, tracker):
    refuse(tracker, ("/priority", "/field/bug"), 403)
    quietly(tracker, **tracker.BLOCKER)
    assert "20" in polled(engine, tracker)


@on(JiraCloud)
def test_a_search_that_is_wrong_in_itself_fails_the_poll(engine, tracker):
    with pytest.raises(SourceError, match="check `project` and `jql`"):
        polled(engine, tracker, jql="colour = red")


@on(JiraDataCenter, Bugzilla)
def test_targets_with_too_many_issues_crowd_out_no_blocker(engine, tracker):
    tracker.load([issue(n, 60, **tracker.OPEN, fix_versions=("1.1",)) for n in range(30, 70)])
    tracker.load([issue(99, 1, **tracker.OPEN | tracker.BLOCKER)])
    sync = sync_of(engine, tracker)
    sync.poll()
    assert "99" in stored(sync)
    assert len(stored(sync)) < 41


@everywhere
def test_an_issue_that_is_gone_or_in_another_project_is_left_out(engine, tracker):
    tracker.projects, tracker.extra = {"21": "WEB"}, {"21": {"product": "Web"}}
    sync = sync_of(engine, tracker)
    found = sync.connect(sync.spec).present({}).issues([Known(id_, "", pull=False) for id_ in ("19", "20", "21")])
    assert [one.id for one in found.issues] == ["20"]


@on(JiraCloud, Bugzilla)
@pytest.mark.parametrize("status", [403, 404])
def test_refused_releases_are_a_note(engine, tracker, status):
    refuse(tracker, ("/versions", "/product"), status)
    [note] = sync_of(engine, tracker).poll().notes
    assert "closed to this account" in note


@on(JiraCloud, Bugzilla)
def test_failing_releases_fail_the_poll(engine, tracker):
    refuse(tracker, ("/versions", "/product"), 500)
    with pytest.raises(SourceError, match="HTTP 500"):
        polled(engine, tracker)


@on(*JIRAS)
@pytest.mark.parametrize("after", ["/myself", "/priority"])
def test_a_token_that_expires_during_a_poll_fails_it(engine, tracker, monkeypatch, after):
    def expire(request):
        answer = tracker.respond(request)
        if request.path.endswith(after):
            tracker.credentials = lambda: "renewed"
        return answer

    monkeypatch.setenv("TOKEN", TOKEN)
    polled(engine, tracker, token_env="TOKEN")
    tracker.before = expire
    with pytest.raises(LoginError, match="expired"):
        polled(engine, tracker, token_env="TOKEN")


@everywhere
def test_an_idle_poll_changes_nothing_in_six_requests(engine, tracker, monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    tracker.words, tracker.releases = GERMAN, [*tracker.releases, replace(tracker.releases[0], name="1", archived=True)]
    tracker.mark("20", blocker=True)
    tracker.close("20")
    tracker.reopen("20")
    tracker.edit("3")
    sync = sync_of(engine, tracker, token_env="TOKEN")
    sync.poll()
    revision = sync.read_past().revision
    sync.poll()
    tracker.requests.clear()
    state = sync.poll()
    assert state.revision == revision
    assert list(state.releases) == tracker.releases
    assert len(tracker.requests) <= 6


@everywhere
def test_the_present_gives_an_issue_as_a_page_does(engine, tracker):
    tracker.words = GERMAN
    tracker.close("21")
    tracker.close("20")
    # Jira's workflows may leave the resolution of a reopened issue.
    if isinstance(tracker, Bugzilla):
        tracker.reopen("20")
    tracker.edit("20", closed=False, **tracker.BLOCKER)
    sync = sync_of(engine, tracker)
    connector = sync.connect(sync.spec)
    paged = {one.id: one for page in connector.pages({}) for one in page.issues}
    present = connector.present({})
    assert paged["20"] in present.open_issues([], []).issues
    assert present.issues([Known("21", "", pull=False)]).issues == (paged["21"],)


@everywhere
@pytest.mark.parametrize("is_merge", [False, True])
def test_a_rename_or_a_merge_mends_closed_issues(engine, tracker, is_merge):
    tracker.releases.append(Release(name="1.2"))
    quietly(tracker, fix_versions=("1.1",), **tracker.CLOSED)
    sync = sync_of(engine, tracker)
    sync.run()
    if is_merge:
        tracker.delete_release("1.1", heir="1.2")
    else:
        tracker.rename_release("1.1", "2.0")
    assert sync.poll().full_pass == 1
    assert stored(sync)["20"].triage.fix_versions == ("1.2" if is_merge else "2.0",)


@on(JiraCloud, Bugzilla)
def test_a_priority_that_is_renamed_to_a_blocking_one_is_seen(engine, tracker):
    quietly(tracker, severity="Awful")
    sync = sync_of(engine, tracker)
    sync.run()
    quietly(tracker, severity="Showstopper")
    sync.poll()
    assert stored(sync)["20"].triage.severity == "Showstopper"


@on(*JIRAS)
def test_a_log_names_a_version_as_it_is_now_though_another_has_its_old_name(engine, tracker):
    tracker.retarget("20", "1.1")
    sync = sync_of(engine, tracker)
    sync.run()
    tracker.retarget("20", None)
    tracker.rename_release("1.1", "2.0")
    tracker.releases.append(Release(name="1.1"))
    logged = read_changes(engine, sync.poll().id)
    assert {name for one in logged for name in (*one.old, *one.new)} == {"2.0"}


@everywhere
def test_a_pass_that_is_left_after_every_page_ends_with_the_whole_log(engine, tracker):
    # As after a bulk edit.
    tracker.load([replace(one, updated=day(70)) for one in tracker.issues.values() if one.id != "20"])
    quietly(tracker, updated=day(21), fix_versions=("1.1",))
    tracker.targets = {"20": ("1.1",)}
    tracker.changes = [Change(issue=id_, time=day(60), field="labels", old=("old",)) for id_ in tracker.issues]
    tracker.changes.append(Change(issue="20", time=day(21), field="fix_versions", new=("1.1",)))
    sync = sync_of(engine, tracker)
    whole = {(one.issue, one.field) for page in sync.connect(sync.spec).pages({}) for one in page.changes}
    for steps in count():
        assert steps < 10
        sync.poll()
        if sync.read_past(lambda _: True).has_past:
            break
    assert {(one.issue, one.field) for one in read_changes(engine, sync.state().id)} == whole
    assert len(stored(sync)) == len(tracker.issues)


@pytest.mark.parametrize(
    ("tracker", "fork"), [(JiraCloud, ""), (Bugzilla, "mozilla"), (Bugzilla, "stock")], indirect=["tracker"]
)
def test_the_first_poll_learns_how_long_the_history_is(engine, tracker, fork):
    tracker.fork, tracker.page_size = fork, 100 if fork == "stock" else 3
    assert sync_of(engine, tracker).poll().total == len(tracker.issues)
