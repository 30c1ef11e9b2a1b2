"""Each tracker's own ways to mark a blocker, to name a parent and to hide an issue."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import bugcast
from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.issue import Change
from support.hosted import Azure, Bpo, Bugzilla, GitHub, JiraCloud, JiraDataCenter, Redmine
from support.hosted.azure import COMMON
from support.listing import listing_of
from support.living import days_from_now
from support.roundup_tracker import Roundup
from support.server import Answer
from support.simulated import day, issue


@pytest.fixture
def tracker(request):
    with request.param() as server:
        server.load([replace(issue(n), updated=day(10 + n)) for n in range(1, 4)])
        yield server


def on(*kinds):
    return pytest.mark.parametrize("tracker", kinds, indirect=True)


def logged(field, old=(), new=()):
    return Change(issue="1", time=day(5), field=field, old=old, new=new)


def saved(tmp_path, document):
    (tmp_path / "saved.json").write_text(json.dumps(document))
    return {"path": tmp_path / "saved.json"}


def test_roundup_keeps_a_priority_beside_or_in_place_of_a_severity(tmp_path):
    tracker = Roundup(tmp_path)
    severities = ["major", "normal", ""]
    tracker.load([issue(n, severity=one, priority="immediate") for n, one in enumerate(severities, 1)])
    with tracker:
        issues = listing_of({"url": tracker.web}).issues.values()
    assert [one.severity for one in issues] == ["major", "immediate", "immediate"]
    assert [one.priority for one in issues] == ["immediate", "", ""]


@on(Bpo)
def test_bpo_keeps_a_release_blocker_beside_a_severity(tracker):
    tracker.edit("1", severity="major", priority="release blocker")
    assert listing_of(tracker.source).issues["1"].priority == "release blocker"


@on(GitHub)
def test_github_has_a_priority_beside_or_in_place_of_a_severity(tracker):
    severity = {"issue_field_name": "Severity", "single_select_option": {"name": "Low"}, "value": 4}
    priority = {"issue_field_name": "Priority", "single_select_option": {"name": "P0"}, "value": 7}
    tracker.extra = {"1": {"issue_field_values": [severity, priority]}, "2": {"issue_field_values": [priority]}}
    issues = listing_of(tracker.source).issues.values()
    assert [one.severity for one in issues] == ["Low", "P0", ""]
    assert [one.priority for one in issues] == ["P0", "", ""]


@on(GitHub)
def test_github_has_parents_in_the_same_repository_only(tracker):
    tracker.edit("3", parent="1")
    tracker.extra = {"2": {"parent_issue_url": f"{tracker.url}/api/v3/repos/acme/plans/issues/1"}}
    assert [one.parent for one in listing_of(tracker.source).issues.values()] == ["", "", "#1"]


@on(JiraCloud, JiraDataCenter)
@pytest.mark.parametrize(
    ("schema", "value"),
    [
        ({"type": "array", "items": "version"}, [{"id": "1", "name": "2.0"}]),
        ({"type": "version"}, {"id": "1", "name": "2.0"}),
        ({"type": "array", "items": "option"}, [{"id": "1", "value": "2.0"}]),
        ({"type": "array", "items": "string"}, ["2.0"]),
        ({"type": "string"}, "2.0"),
    ],
)
def test_jiras_target_version_is_read_in_any_shape_with_its_changes(tracker, schema, value):
    tracker.custom, tracker.extra = {"customfield_1": ("Target Version", schema)}, {"1": {"customfield_1": value}}
    tracker.changes = [logged("customfield_1", ("1.0",), ("2.0",)), logged("fix_versions", new=("2.0",))]
    listed = listing_of(tracker.source)
    assert listed.issues["APP-1"].fix_versions == ("2.0",)
    assert listed.changes == {("fix_versions", ("1.0",), ("2.0",))}


@on(JiraCloud, JiraDataCenter)
def test_jira_logs_more_marks_than_one_request_may_name(tracker):
    tracker.custom = {f"customfield_{n}": (f"Blocker {n}", {"type": "option"}) for n in range(5)}
    tracker.changes = [logged("customfield_4", ("Proposed",), ("Approved",))]
    assert listing_of(tracker.source).changes == {("fields", ("Blocker 4=Proposed",), ("Blocker 4=Approved",))}


@on(JiraCloud)
def test_jira_is_not_asked_for_people_prose_or_other_fields(tracker):
    tracker.custom = {
        "customfield_1": ("Blocker approver", {"type": "user"}),
        "customfield_2": ("Blocker details", {"type": "string", "custom": "customfieldtypes:textarea"}),
        "customfield_3": ("Team", {"type": "option"}),
    }
    listing_of(tracker.source)
    assert not [request for request in tracker.requests if "customfield" in request.target]


@on(JiraCloud, JiraDataCenter)
def test_jiras_priority_stays_the_severity_until_another_field_is_chosen(tracker):
    tracker.custom = {"customfield_1": ("Severity", {"type": "option"})}
    tracker.extra = {"1": {"customfield_1": {"value": "Low"}}}
    tracker.edit("1", severity="Blocker")
    tracker.edit("2", severity="Blocker")
    tracker.changes = [logged("severity", ("Major",), ("Blocker",)), logged("customfield_1", new=("Low",))]
    assert listing_of(tracker.source).issues["APP-1"].severity == "Blocker"
    listed = listing_of(tracker.source, columns={"severity": "Severity"})
    assert listed.issues["APP-1"].severity == "Low"
    assert listed.issues["APP-1"].priority == "Blocker"
    assert listed.issues["APP-2"].priority == "Blocker"
    assert listed.changes == {("priority", ("Major",), ("Blocker",)), ("severity", (), ("Low",))}


@on(JiraCloud)
def test_a_sub_task_has_a_parent_and_an_epics_story_has_none(tracker):
    parent = {"parent": {"id": "1", "key": "APP-1"}}
    tracker.extra = {id_: parent | {"issuetype": {"name": "Any", "subtask": id_ == "2"}} for id_ in ("2", "3")}
    assert [one.parent for one in listing_of(tracker.source).issues.values()] == ["", "1", ""]


@on(JiraCloud)
def test_jira_says_so_if_its_fields_are_refused(tracker):
    tracker.before = lambda request: Answer(status=403) if request.path.endswith("/field") else None
    assert "custom field" in listing_of(tracker.source).last.notes[0]


@on(JiraCloud)
def test_a_jira_cursor_from_before_custom_fields_still_polls(tracker):
    cursor = {"since": day(1).timestamp(), "cloud": True, "site": f"{tracker.url}/jira", "target": ""}
    tracker.targets = {"1": ("2.0",)}
    assert listing_of(tracker.source, cursor).issues["APP-1"].fix_versions == ("2.0",)


def test_a_saved_jira_search_needs_the_names_of_its_custom_fields(tmp_path):
    fields = {"created": "2024-01-01T00:00:00.000+0000", "customfield_1": {"value": "Approved"}}
    search = {"issues": [{"id": "1", "key": "APP-1", "fields": fields}]}
    named = search | {"names": {"customfield_1": "Release Blocker"}}
    assert listing_of(saved(tmp_path, named)).issues["APP-1"].fields == ("Release Blocker=Approved",)
    assert "expand=names" in listing_of(saved(tmp_path, search)).last.notes[0]


@on(JiraCloud, Redmine)
def test_a_url_with_two_projects_is_refused(tracker):
    query = "jira/?projectKey=APP&projectKey=WEB" if isinstance(tracker, JiraCloud) else "redmine/issues?project_id=app"
    with pytest.raises(SourceError, match="source"):
        listing_of(tracker.source, url=f"{tracker.url}/{query}&project_id=web")


@on(Bugzilla)
def test_bugzillas_marks_are_read_without_people_or_prose(tracker):
    tracker.edit("1", priority="Highest")
    tracker.extra["1"] = {
        "flags": [{"name": "blocker", "status": "+"}, {"name": "needinfo", "status": "?", "requestee": "a@b.invalid"}],
        "whiteboard": "a blocker for Ann [blocking on Ann] [perf] [ship-blocker]",
        **{"cf_tracking_firefox130": "blocking", "cf_status_firefox130": "affected", "cf_status_firefox131": "---"},
        "cf_user_story": "Ann wants it",
    }
    found = listing_of(tracker.source).issues["1"]
    assert found.severity == ""
    assert found.priority == "Highest"
    assert found.flags == ("blocker+", "needinfo?", "ship-blocker+")
    assert found.fields == ("cf_tracking_firefox130=blocking", "cf_status_firefox130=affected")


@on(Bugzilla)
def test_bugzilla_logs_its_marks(tracker):
    tracker.changes = [
        logged("priority", ("--",), ("P1",)),
        logged("flagtypes.name", ("blocker?",), ("blocker+", "needinfo?(a@b.invalid)")),
        logged("whiteboard", ("[blocker] Ann",), ("Ann",)),
        logged("cf_status_firefox130", ("---",), ("affected",)),
        logged("cf_user_story", new=("Ann wants it",)),
    ]
    assert listing_of(tracker.source).changes == {
        ("priority", (), ("P1",)),
        ("flags", ("blocker?",), ("blocker+", "needinfo?")),
        ("flags", ("blocker+",), ()),
        ("fields", (), ("cf_status_firefox130=affected",)),
    }


def track(tracker):
    """Bug 1 blocks the beta, whose tracking bug blocks the final one. Bug 9 is restricted."""
    tracker.extra = {
        "1": {"blocks": [2]},
        "2": {"alias": ["F41BetaBlocker"], "depends_on": [1, 9], "blocks": [3]},
        "3": {"alias": ["F41FinalBlocker"], "depends_on": [2]},
    }


@on(Bugzilla)
def test_a_tracking_bugs_alias_is_a_flag_of_the_bugs_that_block_it(tracker):
    track(tracker)
    tracker.page_size, tracker.changes = 1, [logged("blocks", new=("2",))]
    listed = listing_of(tracker.source)
    assert [one.flags for one in listed.issues.values()] == [("F41BetaBlocker+",), (), ()]
    assert listed.changes == {("flags", (), ("F41BetaBlocker+",))}
    tracker.requests.clear()
    listing_of(tracker.source, listed.last.cursor, kind="bugzilla")
    assert len(tracker.requests) == 2


@on(Bugzilla)
def test_a_feature_that_is_called_a_blocker_tracks_no_release(tracker):
    tracker.extra = {"1": {"blocks": [2]}, "2": {"alias": ["popup-blocker"], "depends_on": [1, 9]}}
    assert listing_of(tracker.source).issues["1"].flags == ()


@on(Bugzilla)
def test_a_poll_that_finds_an_alias_moved_asks_for_a_full_pass(tracker):
    track(tracker)
    cursor = listing_of(tracker.source).last.cursor
    tracker.now, tracker.extra["2"]["alias"] = datetime.now(UTC), []
    tracker.edit("2")
    with pytest.raises(OutdatedError):
        listing_of(tracker.source, cursor)


@on(Bugzilla)
def test_a_saved_search_has_its_tracking_bugs_flags(tracker, tmp_path):
    track(tracker)
    bugs = [tracker.item(one) for one in tracker.issues.values()]
    del bugs[0]["blocks"]
    assert listing_of(saved(tmp_path, {"bugs": bugs})).issues["1"].flags == ("F41BetaBlocker+",)


@on(Bugzilla)
def test_every_product_in_the_url_is_read_and_other_filters_are_named(tracker):
    tracker.extra = {"2": {"product": "Web"}, "3": {"product": "Other"}}
    source = {"url": f"{tracker.url}/bugzilla/buglist.cgi?product=App&product=Web&version=1&version=2"}
    listed = listing_of(source)
    assert list(listed.issues) == ["1", "2"]
    assert "`version`" in listed.last.notes[0]
    older = {"since": day(1).timestamp(), "product": "App"}
    assert list(listing_of(tracker.source, older).issues) == ["1"]
    with pytest.raises(OutdatedError):
        listing_of(source, older)


@on(Redmine)
def test_redmine_has_a_priority_a_ticked_box_and_a_parent(tracker):
    tracker.custom = lambda one: {"Severity": "Minor" if one.id == "2" else "", "Release blocker": "1"}
    tracker.edit("2", severity="Urgent", parent="1")
    issues = listing_of(tracker.source).issues
    assert issues["2"].priority == "Urgent"
    assert issues["2"].parent == "1"
    assert issues["1"].severity == "Normal"
    assert issues["1"].labels == ("Release blocker",)
    assert issues["1"].fields == ("Release blocker=1",)


@on(Azure)
def test_azure_has_a_priority_and_parents_of_tasks_and_bugs(tracker):
    tracker.fields.append("System.Parent")
    tracker.edit("3", kind="User Story")
    tracker.extra = {id_: {"System.Parent": 1, f"{COMMON}Priority": 2} for id_ in ("2", "3")}
    issues = listing_of(tracker.source).issues.values()
    assert [one.parent for one in issues] == ["", "1", ""]
    assert [one.priority for one in issues] == ["", "2", "2"]


@on(Azure)
def test_a_ticked_box_keeps_an_overdue_iteration_from_counting_as_shipped(tracker):
    tracker.fields.append("Custom.Box")
    tracker.described = {"Custom.Box": {"name": "Release Blocker", "type": "boolean"}}
    tracker.iterations, tracker.extra = {"2.0": days_from_now(-10)}, {"1": {"Custom.Box": True}}
    tracker.edit("1", fix_versions=("2.0",))
    assert listing_of(tracker.source).issues["1"].fields == ("Release Blocker=true",)
    assert bugcast.load(tracker.source["url"]).ready().version == "2.0.0"
