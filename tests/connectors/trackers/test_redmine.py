"""The ways in which Redmine could hide an open blocker."""

from dataclasses import replace

import pytest
import yaml

from bugcast.defects.classification import is_blocker
from bugcast.store.issues import read_reports
from bugcast.views.config_file import config_lines
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Release, UnusedColumn
from bugcast_connectors.registry import connect, recognise
from bugcast_connectors.spec import SourceSpec
from support.hosted import TOKEN, Redmine
from support.server import Answer
from support.simulated import day, issue
from support.syncing import stored_defects, sync_of


@pytest.fixture
def tracker(monkeypatch):
    monkeypatch.setenv("KEY", TOKEN)
    with Redmine(page_size=5) as server:
        server.releases = [Release(name="1.0", date=day(9), shipped=True), Release(name="2.0", shipped=False)]
        server.load([issue(n, status="Closed", resolved=day(n + 1), fix_versions=("1.0",)) for n in range(1, 12)])
        server.load([issue(3, severity="Immediate", fix_versions=("2.0",), components=("core",))])
        yield server


@pytest.fixture
def sync(engine, tracker):
    return sync_of(engine, tracker, token_env="KEY")


def listed(tracker, **keys):
    pages = list(connect(SourceSpec(**tracker.source | keys)).pages({}))
    return {one.id: one for page in pages for one in page.issues}, pages[-1]


def stored(sync):
    return {report.id: report.triage for report in read_reports(sync.engine, sync.state().id)}


def releases_of(tracker, **keys):
    return connect(SourceSpec(**tracker.source | keys)).present({}).catalogue().releases


def version_id(tracker, name):
    return str(tracker.target(name)["id"])


def crowd(tracker, count=6, **fields):
    """More open issues than a page holds."""
    tracker.load(issue(n, 1, **fields) for n in range(100, 100 + count))


@pytest.mark.parametrize(
    "page",
    [
        *("projects/app/", "projects/app/issues?query_id=4", "projects/app/wiki/projects/x", "projects/app/issues.csv"),
        *("issues/3#note-2", "issues?project_id=app&status_id=o"),
    ],
)
def test_any_page_of_a_project_reads_all_of_it(tracker, page):
    issues, last = listed(tracker, url=f"{tracker.url}/redmine/{page}")
    assert len(issues) == 11
    assert issues["3"].url == f"{tracker.url}/redmine/issues/3"
    assert any("filter in the URL" in note for note in last.notes) == ("?" in page)


def test_a_site_needs_a_project(tracker):
    with pytest.raises(SourceError, match="names no project"):
        listed(tracker, url=f"{tracker.url}/redmine/")
    assert len(listed(tracker, url=f"{tracker.url}/redmine/", project="app")[0]) == 11


def test_a_site_that_requires_a_login_is_recognised(tracker):
    asking = Answer(status=401, headers={"WWW-Authenticate": 'Basic realm="Redmine API"'})
    tracker.before = lambda request: asking if request.path.endswith(".json") else None
    assert recognise(SourceSpec(**tracker.source)) == "redmine"


def test_a_feeds_key_is_refused_in_the_url():
    with pytest.raises(ValueError, match="keep credentials out"):
        SourceSpec(url=f"https://redmine.invalid/projects/app/issues.atom?key={'5e' * 20}")


@pytest.mark.parametrize("before_5_0", [False, True])
def test_closed_is_what_the_status_says_whatever_its_name_or_closing_time(tracker, before_5_0):
    tracker.before_5_0, tracker.renamed = before_5_0, {"Closed": "Open"}
    tracker.edit("4", status="Resolved")
    issues, _ = listed(tracker)
    assert [(issues[n].closed, issues[n].resolved) for n in "45"] == [(False, None), (True, day(6))]
    assert issues["3"].fix_versions == ("2.0",)
    assert issues["3"].components == ("core",)
    assert list(releases_of(tracker)) == tracker.releases


def test_a_key_that_is_reset_during_a_listing_or_before_a_poll_is_an_error(sync, tracker):
    tracker.private = {"9"}
    sync.on_page = lambda _: setattr(tracker, "key", "reset")
    with pytest.raises(LoginError, match="did not accept the key"):
        sync.run()
    tracker.key, sync.on_page = TOKEN, lambda _: None
    sync.run()
    tracker.requests.clear()
    assert sync.run().full_pass == 1
    assert len(tracker.requests) == 7
    assert len(stored(sync)) == 11
    tracker.key = "reset"
    for _ in range(2):
        with pytest.raises(LoginError):
            sync.poll()


def test_what_a_wrong_key_hides_does_not_pass_for_deleted(sync, tracker):
    tracker.private = {"3"}
    before = sync.run()
    tracker.key, tracker.releases = "reset", []
    with pytest.raises(LoginError):
        sync.poll()
    assert sync.state().releases == before.releases
    assert "3" in stored(sync)


def test_reading_without_a_key_is_pointed_out(tracker):
    assert "private issues" in listed(tracker)[1].notes[0]
    assert listed(tracker, token_env="KEY")[1].notes == ()


def test_subprojects_and_their_versions_are_read_unless_the_url_rules_them_out(tracker):
    tracker.in_subproject, tracker.subproject_releases = {"3"}, [tracker.releases.pop()]
    assert "3" in listed(tracker)[0]
    assert [one.name for one in releases_of(tracker)] == ["1.0", "2.0"]
    assert "3" not in listed(tracker, url=f"{tracker.source['url']}/issues?subproject_id=!*")[0]


def test_a_poll_follows_the_versions_of_a_subproject(sync, tracker):
    tracker.in_subproject, tracker.subproject_releases = {"3"}, [tracker.releases.pop()]
    sync.run()
    tracker.renamed["2.0"] = "2.1"
    assert [one.name for one in sync.poll().releases] == ["1.0", "2.1"]
    assert stored(sync)["3"].fix_versions == ("2.1",)


@pytest.mark.parametrize("asker", ["daemon", "command"])
@pytest.mark.parametrize(
    ("change", "shows"),
    [
        (lambda it: it.renamed.update({"2.0": "3.0"}), lambda now: now["3"].fix_versions == ("3.0",)),
        (lambda it: it.renamed.update(Immediate="Now"), lambda now: now["3"].severity == "Now"),
        (lambda it: it.renamed.update(Immediate="Now"), lambda now: now["3"].labels == ("priority: Immediate",)),
        (lambda it: it.renamed.update(Normal="Usual"), lambda now: now["1"].severity == "Usual"),
        (lambda it: it.renamed.update(Bug="Fault"), lambda now: now["1"].kind == "Fault"),
        (lambda it: it.statuses.update(New=True), lambda now: now["3"].closed),
        (lambda it: it.statuses.update(Closed=False), lambda now: now["1"].closed is False),
        (lambda it: it.retire("3"), lambda now: "3" not in now),
        (lambda it: it.private.clear(), lambda now: "2" in now),
    ],
    ids=[
        "version",
        "priority",
        "top priority",
        "other priority",
        "tracker",
        "closing",
        "opening",
        "deletion",
        "access",
    ],
)
def test_a_poll_notices_what_touches_no_update_time(engine, tracker, asker, change, shows):
    tracker.load([issue(2, fix_versions=("2.0",))])
    tracker.private, sync = {"2"}, sync_of(engine, tracker)
    sync.run()
    assert not shows(stored(sync))
    change(tracker)
    state = (sync if asker == "daemon" else sync_of(engine, tracker)).poll()
    assert shows(stored(sync))
    assert not sync.is_pass_due(state)


def test_a_rename_during_a_full_pass_gives_no_mix_of_names(sync, tracker):
    sync.on_page = lambda _: tracker.renamed.update({"1.0": "1.5"})
    sync.run()
    assert {one.fix_versions for one in stored(sync).values()} == {("1.5",), ("2.0",)}


def test_a_pass_that_is_left_after_each_page_gets_through_a_bulk_edit(engine, tracker):
    tracker.load([replace(one, updated=day(30)) for one in tracker.issues.values()])
    for _ in range(3):
        (sync := sync_of(engine, tracker)).poll()
        state = sync.read_past(lambda _: True)
    assert state.has_past
    assert len(stored(sync)) == 11


def test_a_server_that_cannot_page_by_id_is_refused(tracker):
    tracker.before = lambda request: request.query.pop("issue_id", None) and None
    with pytest.raises(SourceError, match=r"before 3\.3"):
        listed(tracker)


@pytest.mark.parametrize(
    ("fields", "custom"),
    [
        ({"severity": "Immediate"}, {}),
        ({"fix_versions": ("2.0",)}, {}),
        ({}, {"Tags": ["release-blocker"]}),
        ({}, {"Release blocker": "1"}),
        ({}, {"Target release": "2.0"}),
    ],
)
def test_the_first_poll_searches_a_long_list_of_open_issues(sync, tracker, fields, custom):
    crowd(tracker)
    tracker.load([issue(200, 1, **fields)])
    tracker.custom = lambda one: custom if one.id == "200" else dict.fromkeys(custom, "")
    tracker.filterable = set(custom)
    sync.poll()
    assert stored(sync).keys() == {"3", "200"}


def test_a_revealed_blocker_is_found_by_its_custom_severity(engine, tracker):
    crowd(tracker)
    tracker.custom = lambda one: {"Severity": "Blocker" if one.id in ("1", "105") else "Minor"}
    tracker.filterable, tracker.private = {"Severity"}, {"105"}
    (sync := sync_of(engine, tracker)).run()
    tracker.private.clear()
    sync.poll()
    assert stored(sync)["105"].severity == "Blocker"


@pytest.mark.parametrize("refused", [False, True])
def test_a_custom_field_that_is_no_filter_is_tried_once(sync, tracker, refused):
    crowd(tracker, 20)
    tracker.filterable = set()
    tracker.before = lambda request: Answer(status=422) if refused and "cf_1" in request.query else None
    sync.poll()
    sync.poll()
    assert sum("cf_1" in request.query for request in tracker.requests) == 1


def test_a_crowded_release_is_cut_and_its_blockers_are_not(tracker):
    crowd(tracker, 60, fix_versions=("2.0",))
    tracker.load([issue(200, 1, severity="Immediate", fix_versions=("2.0",))])
    present = connect(SourceSpec(**tracker.source)).present({})
    present.catalogue()
    found = present.open_issues([], ["2.0"])
    assert found.cut
    assert "200" in {one.id for one in found.issues}
    assert found.total == 72


@pytest.mark.parametrize(("holds_ids", "found_in"), [(True, "1.5"), (False, "1.0")])
def test_a_renamed_version_is_mended_only_in_a_field_that_holds_its_id(sync, tracker, holds_ids, found_in):
    tracker.custom = lambda one: {"Affected version": version_id(tracker, "1.0") if holds_ids else "1.0"}
    sync.run()
    tracker.renamed["1.0"] = "1.5"
    sync.poll()
    assert stored(sync)["1"].versions == (found_in,)


@pytest.mark.parametrize(("added", "blocks"), [([], True), (["Beyond"], False)])
def test_the_top_stock_priority_blocks_under_any_name(sync, tracker, added, blocks):
    tracker.renamed, tracker.priorities = {"Immediate": "P1"}, tracker.priorities + added
    sync.run()
    assert [id_ for id_, triage in stored(sync).items() if is_blocker(sync.project, triage)] == ["3"] * blocks


def test_custom_fields_are_read_by_their_usual_names_and_hide_no_priority(sync, tracker):
    tracker.custom = lambda one: {
        "Affected version": [version_id(tracker, "1.0"), "0.9, 0.8"],
        "Severity": "Minor",
        "Resolution": None,
        "Release blocker": str(int(one.id == "4")),
    }
    sync.run()
    now = stored(sync)
    assert set(now["1"].versions) == {"1.0", "0.9", "0.8"}
    assert now["1"].severity == "Minor"
    assert now["1"].resolution == ""
    assert sorted(id_ for id_, triage in now.items() if is_blocker(sync.project, triage)) == ["3", "4"]


def test_init_proposes_the_found_in_field_and_choosing_it_reads_every_issue_again(engine, sync, tracker):
    seen = version_id(tracker, "1.0")
    tracker.custom = lambda one: {"Seen in release": seen if one.id < "5" else "", "Browser version": "12"}
    state = sync.run()
    assert state.unused_columns == (UnusedColumn(header="Seen in release", field="versions", issues=6),)
    lines = list(config_lines(sync.project, stored_defects(engine, sync.project, [state])))
    at = lines.index("        # columns:")
    chosen = sync_of(engine, tracker, **yaml.safe_load("\n".join(lines[at : at + 2]).replace("# ", "")))
    assert chosen.run().unused_columns == ()
    assert stored(chosen)["1"].versions == ("1.0",)
    tracker.renamed["Seen in release"] = "Met in"
    with pytest.raises(SourceError, match=r"no custom field 'Seen in release'.*'Met in'"):
        chosen.run()


def test_columns_for_a_field_of_redmines_own_are_refused(tracker):
    with pytest.raises(SourceError, match="not for 'status'"):
        listed(tracker, columns={"status": "Phase"})
