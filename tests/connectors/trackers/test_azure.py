"""Azure Boards' quirks, and the ways in which they could hide an open blocker."""

import csv
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

import bugcast
from bugcast.defects.vocabulary import meaning
from bugcast.store.issues import read_reports
from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Known, Word
from bugcast_connectors.registry import connect, recognise
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.azure.address import locate
from support.hosted import TOKEN, Azure, AzureServer
from support.hosted.azure import AGILE, BASIC, CMMI, COMMON, SCRUM
from support.needs import shared_data
from support.server import Answer, LocalServer
from support.simulated import day, issue
from support.syncing import stored_defects, stored_labels, sync_of

NOW = datetime.now(UTC).replace(microsecond=0)
TOP = {f"{COMMON}Priority": 1}


@pytest.fixture
def azure():
    with Azure() as tracker:
        yield tracker


def pages_of(tracker, cursor=None, **keys):
    return list(connect(SourceSpec(**tracker.source | keys)).pages(cursor or {}))


def read(tracker, **keys):
    return {one.id: one for page in pages_of(tracker, **keys) for one in page.issues}


def present_of(tracker, memo=None, **keys):
    present = connect(SourceSpec(**tracker.source | keys)).present(memo or {})
    present.catalogue()
    return present


def stored(sync):
    return {report.id: report.triage for report in read_reports(sync.engine, sync.state().id)}


def shipped(sync):
    """After one poll."""
    return {one.name for one in stored_defects(sync.engine, sync.project, [sync.poll()]).releases.shipped}


def with_blocker(azure, **fields):
    """2.0 is planned, and had a blocker that is closed. Item 2 is another of priority 1."""
    azure.iterations |= {"1.0": day(0), "2.0": NOW + timedelta(days=30)}
    azure.load([issue(1, status="Closed", resolved=day(3), fix_versions=("2.0",)), issue(2, **fields), issue(3)])
    azure.extra = {"1": TOP, "2": TOP}
    return bugcast.load(azure.source["url"])


@pytest.mark.parametrize(
    ("url", "project_url"),
    [
        ("https://dev.azure.com/acme/My%20Shop", "https://dev.azure.com/acme/My%20Shop"),
        ("https://dev.azure.com/acme/My Shop/_boards/board/t/Web/Stories", "https://dev.azure.com/acme/My%20Shop"),
        ("https://dev.azure.com/tfs/Shop/_backlogs/backlog/Web/Epics?workitem=3", "https://dev.azure.com/tfs/Shop"),
        ("https://dev.azure.com/acme/projects/_queries/query/0a1b/", "https://dev.azure.com/acme/projects"),
        ("https://acme.visualstudio.com/Shop/Web/_workitems/edit/12", "https://acme.visualstudio.com/Shop"),
        ("https://a.visualstudio.com/DefaultCollection/Shop", "https://a.visualstudio.com/DefaultCollection/Shop"),
        ("http://tfs.example:8080/tfs/Main/Shop/Web", "http://tfs.example:8080/tfs/Main/Shop"),
        ("https://ado.example/Main/Shop/Web/_sprints/taskboard/Web/Shop/2.0", "https://ado.example/Main/Shop"),
    ],
)
def test_a_pasted_url_names_its_project_without_asking(monkeypatch, url, project_url):
    monkeypatch.setattr("requests.Session.get", lambda *_, **__: pytest.fail("asked the server"))
    assert recognise(SourceSpec(url=url)) == "azure"
    assert locate(SourceSpec(url=url)).project_url == project_url


def test_what_the_url_lacks_is_asked_for():
    url = "https://ado.example/apps/devops/Main/Shop/_boards"
    assert locate(SourceSpec(url=url, api_url=url.removesuffix("/Shop/_boards"))).project_url == url[:-8]
    with pytest.raises(SourceError, match="names no project"):
        locate(SourceSpec(url="https://dev.azure.com/acme/_workitems/edit/12"))


def test_more_than_20000_items_are_read_where_top_does_not_avert_the_limit():
    with AzureServer() as tracker:
        numbers = [*range(1, 101), *range(3_000_000, 3_020_100)]
        tracker.load([issue(n, 1) for n in numbers])
        tracker.before = lambda request: Answer(status=403) if "revisions" in request.path else None
        assert list(map(int, read(tracker))) == numbers
        # A URL holds about 175 ids of this length.
        assert len(tracker.requests) < 145


def test_a_server_with_a_lower_limit_is_read_whole():
    with AzureServer() as tracker:
        tracker.limit = 7
        tracker.load([issue(n) for n in range(1, 41)])
        assert len(read(tracker)) == 40


def test_a_server_that_is_too_old_says_so(azure):
    azure.newest_api = 3.2
    with pytest.raises(SourceError, match="older than TFS 2018"):
        read(azure)


@pytest.mark.parametrize("states", [AGILE, SCRUM, CMMI, BASIC, {"Done": "InProgress", "Live": "Completed"}])
def test_states_go_by_their_categories(azure, states):
    azure.types, azure.fields = {"Bug": states}, []
    azure.load([issue(n, status=name) for n, name in enumerate(states, 1)])
    closed = {one.status: one.closed for one in read(azure).values()}
    assert closed == {name: category in ("Completed", "Removed") for name, category in states.items()}


def test_a_poll_learns_a_new_state(azure):
    azure.load([issue(1)])
    cursor = pages_of(azure)[-1].cursor
    azure.types["Bug"]["Done"] = "InProgress"
    azure.edit("1", status="Done")
    assert pages_of(azure, cursor)[0].issues[0].closed is False


def test_an_items_fields(azure):
    azure.fields.append("Microsoft.VSTS.CMMI.Blocked")
    azure.types["Bug"]["Dropped"] = "Removed"
    placed = {"fix_versions": ("Team 2\\Release 2.0\\Sprint 5",), "components": ("Web\\Cart",), "versions": ("1.0",)}
    azure.load([issue(1, status="Closed", resolution="Verified", resolved=day(9), **placed)])
    azure.load([issue(2, status="Dropped", resolution="Moved to state Dropped"), issue(3, resolution="Duplicate")])
    azure.extra = {
        "1": {f"{COMMON}ResolvedReason": "Duplicate"},
        "2": {f"{COMMON}StateChangeDate": day(5).isoformat()},
        "3": {"Microsoft.VSTS.CMMI.Blocked": "Yes", f"{COMMON}Priority": 2},
    }
    first, dropped, blocked = read(azure).values()
    assert first.fix_versions == ("Release 2.0", "Sprint 5")
    assert first.components == ("Web\\Cart",)
    assert first.versions == ("1.0",)
    assert first.resolution == "Duplicate"
    assert first.resolved == day(9)
    assert dropped.resolution == "Removed"
    assert dropped.resolved == day(5)
    assert dropped.fix_versions == ()
    assert blocked.labels == ("priority: 2", "blocked")
    assert blocked.resolution == ""
    assert "blocker" not in meaning.of_label("blocked") | meaning.of_label("priority: 2")


def test_the_vocabulary_knows_azures_severities_and_reasons():
    severities = ["1 - Critical", "2 - High", "3 - Medium", "4 - Low"]
    assert list(map(meaning.of_severity, severities)) == ["critical", *["ordinary"] * 3]
    reasons = {
        "fixed": ["Fixed", "Fixed and verified", "Verified", "Work finished", "Completed"],
        "rejected": ["Duplicate", "As Designed", "Cannot Reproduce", "Not a Bug", "Rejected", "Removed"],
        "kept": ["Deferred", "Obsolete", "Will not Fix"],
    }
    assert {name: set(map(meaning.of_resolution, words)) for name, words in reasons.items()} == {
        name: {name} for name in reasons
    }


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ({"status": "Active", "fix_versions": ("2.0\\Sprint 7",)}, "not_ready"),
        ({"status": "Resolved", "resolution": "Fixed", "fix_versions": ("2.0",)}, "not_ready"),
        ({"versions": ("2.0",)}, "not_ready"),
        ({"versions": ("2.0",), "fix_versions": ("2025\\Team 2\\Sprint 7",)}, "not_ready"),
        ({"status": "Removed", "fix_versions": ("2.0",)}, "ready"),
        ({"kind": "Test Case", "status": "Design", "fix_versions": ("2.0",)}, "ready"),
    ],
)
def test_what_holds_up_a_release(azure, fields, answer):
    assert with_blocker(azure, **fields).ready("2.0.0").answer == answer


@pytest.mark.parametrize(
    ("kind", "status", "priority", "tag", "answer"),
    [
        ("Bug", "Active", 1, "", "not_ready"),
        ("Bug", "Resolved", 1, "", "not_ready"),
        ("Bug", "Resolved", 2, "GA blocker", "not_ready"),
        ("Bug", "Resolved", 2, "launch-blocker", "not_ready"),
        ("Bug", "Resolved", 2, "blocker?", "cannot_tell"),
        ("Bug", "Resolved", 2, "non-blocker", "ready"),
        ("Bug", "Resolved", 2, "", "ready"),
        ("Bug", "Closed", 1, "", "ready"),
        ("Test Case", "Design", 1, "", "ready"),
    ],
)
def test_an_export_has_the_same_open_blockers(azure, tmp_path, kind, status, priority, tag, answer):
    with_blocker(azure, kind=kind, status=status, labels=(tag,), versions=("2.0",))
    azure.extra["2"] = {f"{COMMON}Priority": priority}
    (export := tmp_path / "export.csv").write_text(
        "ID,Work Item Type,State,Priority,Severity,Tags,Found In,Created Date\n"
        f"1,Bug,Closed,1,3 - Medium,,2.0,{NOW - timedelta(days=9)}\n"
        f"2,{kind},{status},{priority},3 - Medium,{tag},2.0,{NOW - timedelta(days=2)}\n"
        f"3,Bug,Active,2,3 - Medium,,2.0,{NOW - timedelta(days=1)}\n"
    )
    assert [bugcast.load(source).ready("2.0.0").answer for source in (azure.source["url"], export)] == [answer] * 2


@pytest.mark.parametrize(("selector", "is_open"), [("label:needed", True), ("label:other", False)])
def test_a_resolved_item_in_an_export_is_open_if_the_user_selects_it(tmp_path, selector, is_open):
    (export := tmp_path / "export.csv").write_text(
        f"ID,Work Item Type,State,Tags,Created Date\n1,Bug,Resolved,needed,{NOW - timedelta(days=2)}\n"
    )
    assert list(bugcast.load(export, blocker=[selector]).defects["open"]) == [is_open]


@pytest.mark.parametrize("status", ["Active", "Resolved"])
@pytest.mark.parametrize(("tag", "keys"), [("launch-blocker", {}), ("needed", {"blocker": ["label:needed"]})])
def test_any_blocker_keeps_an_iteration_from_shipping(azure, status, tag, keys):
    azure.iterations = {"1.5": NOW - timedelta(days=10), "2.0": NOW + timedelta(days=30)}
    azure.load([issue(1, status=status, labels=(tag,), fix_versions=("1.5",)), issue(2, fix_versions=("2.0",))])
    verdict = bugcast.load(azure.source["url"], **keys).ready()
    assert verdict.version == "1.5.0"
    assert verdict.answer == "not_ready"


def test_critical_blocks_only_when_the_user_says_so(azure):
    with_blocker(azure, severity="1 - Critical", fix_versions=("2.0",))
    del azure.extra["2"]
    projects = (bugcast.load(azure.source["url"], **keys) for keys in ({}, {"blocker": ["severity:1 - Critical"]}))
    assert [project.ready("2.0.0").answer for project in projects] == ["ready", "not_ready"]


def test_an_iteration_that_is_late_has_not_shipped(azure, engine):
    azure.iterations["1.5"] = NOW - timedelta(days=10)
    verdict = with_blocker(azure, fix_versions=("1.5",)).ready()
    assert verdict.version == "1.5.0"
    assert verdict.answer == "not_ready"
    (sync := sync_of(engine, azure)).run()
    assert shipped(sync) == {"1.0.0"}
    azure.edit("2", status="Closed")
    assert shipped(sync) == {"1.0.0", "1.5.0"}
    azure.edit("2", status="Active")
    assert shipped(sync) == {"1.0.0"}


@pytest.mark.parametrize(
    ("late", "later", "count"), [("1.5", "1.0.1", 1), ("1.5", "1.6", 2), ("Release 9", "Release 10", 2)]
)
def test_a_forgotten_blocker_keeps_no_release_late_once_a_higher_one_has_shipped(azure, engine, late, later, count):
    azure.iterations = {late: day(10), later: day(20)}
    azure.load([issue(1, labels=("Blocker",), fix_versions=(late,))])
    assert len(shipped(sync_of(engine, azure))) == count


def test_sprints_are_no_releases_and_a_last_day_is_not_over(azure):
    azure.iterations = {"2.0": NOW - timedelta(hours=5), "2.0\\Sprint 1.1": day(1), "Team 2": day(1)}
    assert [(one.name, one.shipped) for one in present_of(azure).catalogue().releases] == [("2.0", False)]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        (lambda it: it.rename_release("2.0", "2.1"), "fix_versions", ("2.1", "Sprint 9")),
        (lambda it: it.rename_release("2.0\\Sprint 9", "3.0\\Sprint 9"), "fix_versions", ("3.0", "Sprint 9")),
        (lambda it: it.delete_release("2.0\\Sprint 9", heir="3.0"), "fix_versions", ("3.0",)),
        (lambda it: it.rename("components", "Web", "Site"), "components", ("Site",)),
        (lambda it: it.rename("labels", "wanted", "launch-blocker"), "labels", ("launch-blocker",)),
    ],
    ids=["rename", "move", "merge", "area", "tag"],
)
def test_the_next_poll_mends_the_past_without_a_full_pass(azure, engine, change, field, words):
    azure.iterations = dict.fromkeys(["2.0", "2.0\\Sprint 9", "3.0"])
    placed = {"fix_versions": ("2.0\\Sprint 9",), "components": ("Web",), "labels": ("wanted",)}
    azure.load([issue(1, status="Closed", **placed), issue(500)])
    (sync := sync_of(engine, azure)).run()
    change(azure)
    assert not sync.is_pass_due(sync.poll())
    assert stored(sync)["1"].words(field) == words


@pytest.mark.parametrize("count", [3, 250])
def test_an_idle_poll_takes_six_requests(azure, engine, count):
    azure.load([issue(1, priority="1"), *(issue(n) for n in range(2, count))])
    (sync := sync_of(engine, azure)).run()
    azure.requests.clear()
    sync.poll()
    assert len(azure.requests) == 6


@pytest.mark.parametrize(
    ("fields", "extra", "marks"),
    [
        ({"priority": "1", "status": "Resolved"}, {}, []),
        ({"fix_versions": ("2.0\\Sprint 9",)}, {}, []),
        ({"labels": ("Tom's blocker",)}, {}, [Word("labels", "Tom's blocker")]),
        ({"priority": "2"}, {}, [Word("labels", "priority: 2"), Word("priority", "high")]),
        ({"severity": "1 - Critical"}, {}, [Word("severity", "1 - Critical")]),
        ({"kind": "Task"}, {}, [Word("kind", "Task"), Word("labels", "blocked")]),
        ({}, {"Custom.Box": True}, []),
        ({}, {"Custom.Gate": "Approved"}, [Word("fields", "Launch Gate=Approved")]),
        ({}, {"Custom.Target": "2.0, 3.0"}, []),
    ],
)
def test_a_long_list_of_open_items_is_searched(azure, fields, extra, marks):
    azure.described = {
        "Custom.Box": {"name": "Release Blocker", "type": "boolean"},
        "Custom.Gate": {"name": "Launch Gate", "type": "string"},
        "Custom.Target": {"name": "Target Release", "type": "string"},
    }
    azure.fields += azure.described
    azure.iterations, azure.extra = dict.fromkeys(["2.0", "2.0\\Sprint 9"]), {"1": extra, "2": extra}
    azure.load([issue(1, **fields), issue(2, **fields | {"status": "Closed"}), issue(3)])
    assert present_of(azure, {"long": True}).open_issues(marks, ["2.0"]).issues == (read(azure)["1"],)


def test_a_state_is_open_or_closed_by_the_type_of_its_item(azure):
    azure.types = {"Bug": {"Done": "InProgress"}, "Task": {"Done": "Completed"}}
    azure.load([issue(1, kind="Bug", status="Done"), issue(2, kind="Task", status="Done")])
    assert [one.id for one in present_of(azure).open_issues([], []).issues] == ["1"]


def test_a_crowded_release_is_cut_and_its_blockers_are_not(azure):
    azure.iterations = {"2.0": None}
    azure.load([*(issue(n, 1, fix_versions=("2.0",)) for n in range(1, 2010)), issue(3000, 1, priority="1")])
    found = present_of(azure).open_issues([], ["2.0"])
    assert found.cut
    assert len(found.issues) == 2000
    assert "3000" in {one.id for one in found.issues}


def test_an_item_that_has_left_the_area_is_not_found_by_its_id(azure):
    azure.load([issue(1, components=("Web\\Cart",)), issue(2, components=("App",))])
    present = present_of(azure, project=f"{azure.project}\\Web")
    assert [one.id for one in present.issues([Known(id_, "", False) for id_ in "123"]).issues] == ["1"]


def test_a_poll_learns_a_new_field(azure, engine):
    azure.load([issue(1)])
    (sync := sync_of(engine, azure)).run()
    azure.fields.append("Custom.Box")
    azure.described, azure.extra = {"Custom.Box": {"name": "Blocker", "type": "boolean"}}, {"1": {"Custom.Box": True}}
    azure.edit("1")
    sync.poll()
    assert stored(sync)["1"].fields == ("Blocker=true",)


@pytest.mark.parametrize("custom_fields", [0, 15, 60])
def test_long_ids_and_many_fields_fit_in_a_url(azure, custom_fields):
    azure.described = {f"Custom.{n:036}": {"name": f"Blocker {n}"} for n in range(custom_fields)}
    azure.fields += azure.described
    azure.load([issue(n, 1, labels=("tag",)) for n in range(10**9, 10**9 + 250)])
    pages = pages_of(azure)
    assert [one.labels for page in pages for one in page.issues] == [("tag",)] * 250
    assert pages[-1].changes_since


def test_a_second_edit_of_the_latest_item_is_no_idle_poll(azure, engine):
    azure.load([issue(1), issue(2)])
    sync = sync_of(engine, azure)
    sync.run()
    azure.edit("2", labels=("blocker",))
    sync.run()
    assert stored_labels(sync)["2"] == ("blocker",)


def test_items_that_are_hidden_do_not_pass_for_quiet_time(azure, engine):
    azure.load([issue(1), issue(2)])
    sync = sync_of(engine, azure)
    sync.run()
    azure.issues.clear()
    with pytest.raises(SourceError, match="lists only 0 of the 2"):
        sync.run()


def test_an_areas_name_stays_text(azure):
    area = "x' OR [System.Id] > '0"
    azure.load([issue(1, components=(f"{area}\\Cart",)), issue(2, components=("Web",)), issue(3)])
    assert list(read(azure, project=f"{azure.project}\\{area}")) == ["1"]


@pytest.mark.parametrize("kind", [Azure, AzureServer])
def test_the_past_comes_from_the_revisions(kind):
    with kind() as tracker:
        tracker.load([issue(n, 1) for n in range(1, 1002)])
        tracker.edit("1", status="Active", fix_versions=("2.0",), labels=("blocker",))
        tracker.edit("1", status="Resolved", resolution="Fixed")
        tracker.edit("1", status="Closed", resolution="Verified")
        pages = pages_of(tracker)
        # The first revision of item 1 is on the page before its others.
        last = pages_of(tracker, json.loads(json.dumps(pages[-2].cursor)))[-1]
        assert sum("revisions" in request.path for request in tracker.requests) == 3
    assert last.changes == pages[-1].changes
    assert last.changes_since
    assert [((one.time - day(1000)).seconds, one.field, one.old, one.new) for one in last.changes] == [
        (1, "labels", (), ("blocker",)),
        (1, "status", ("New",), ("Active",)),
        (1, "fix_versions", (), ("2.0",)),
        (3, "status", ("Active",), ("Closed",)),
        (3, "resolution", (), ("Verified",)),
    ]


def test_revisions_that_are_refused_leave_a_note(azure):
    azure.load([issue(1)])
    azure.before = lambda request: Answer(status=403) if "revisions" in request.path else None
    last = pages_of(azure)[-1]
    assert last.changes_since is None
    assert "Past changes" in pages_of(azure, last.cursor)[-1].notes[0]


def test_a_rate_limit_among_the_revisions_leaves_the_pass_unfinished(azure):
    azure.load([issue(1)])
    limited = Answer(status=429, headers={"Retry-After": 3000})
    azure.before = lambda request: limited if "revisions" in request.path else None
    with pytest.raises(RateLimitedError):
        pages_of(azure)


def test_a_good_answer_that_asks_for_a_pause_gets_it(azure, engine, pauses):
    def delaying(seconds):
        headers = {"Retry-After": seconds}
        return lambda request: replace(azure.respond(request), headers=headers) if "ids" in request.query else None

    azure.load([issue(n) for n in range(1, 301)])
    sync = sync_of(engine, azure)
    azure.before = delaying(120)
    with pytest.raises(RateLimitedError) as raised:
        sync.read_past()
    assert raised.value.retry_after == 120
    assert len(stored_labels(sync)) == 200
    assert sync.state().synced_at is None
    azure.before = delaying(4)
    assert sync.run().listed == 300
    assert set(pauses) == {4}


@pytest.mark.parametrize("path", ["classificationnodes", "wiql", "workitems"])
def test_the_token_does_not_follow_a_redirect(azure, engine, monkeypatch, path):
    monkeypatch.setenv("TOKEN", TOKEN)
    azure.load([issue(1)])
    assert len(read(azure, token_env="TOKEN")) == 1
    with LocalServer(lambda _: Answer(b"<html>Sign in")) as elsewhere:
        away = Answer(status=302, headers={"Location": elsewhere.url})
        azure.before = lambda request: away if request.path.endswith(path) else None
        with pytest.raises(LoginError, match="sign in"):
            sync_of(engine, azure, token_env="TOKEN").run()
        assert not elsewhere.requests


def as_work_item(row):
    """An item has one iteration, so several targets become iterations within one another."""
    severity = {"Blocker": "1 - Critical", "Critical": "1 - Critical", "Major": "2 - High"}
    return Issue(
        id=row["id"].partition("-")[2],
        **{
            name: datetime.fromisoformat(row[name]) if row[name] else None
            for name in ("created", "updated", "resolved")
        },
        severity=severity.get(row["severity"], "4 - Low"),
        status="Closed" if row["status"] in ("Resolved", "Closed") else "Active",
        **{name: tuple(filter(None, row[name].split(";"))) for name in ("labels", "versions", "components")},
        fix_versions=(row["fix_versions"].replace(";", "\\"),) if row["fix_versions"] else (),
        resolution=row["resolution"],
    )


def test_a_real_history_gets_the_answers_of_its_file(azure):
    folder = shared_data("projects/jira-zookeeper")
    rows, releases = (
        list(csv.DictReader((folder / name).read_text().splitlines())) for name in ("issues.csv", "releases.csv")
    )
    azure.load(map(as_work_item, rows))
    azure.extra = {row["id"].partition("-")[2]: TOP for row in rows if row["severity"] == "Blocker"}
    azure.iterations = {row["version"]: datetime.fromisoformat(f"{row['released']}T00:00Z") for row in releases}
    live, saved = (
        bugcast.load(azure.source["url"]),
        bugcast.load(folder / "issues.csv", releases=folder / "releases.csv"),
    )

    def judged(project, date, version):
        verdict = project.as_of(date).ready(version)
        return verdict.version, verdict.answer, [(one.name, one.value) for one in verdict.conditions], verdict.clear_by

    questions = [("2011-09-01", "3.4.0"), ("2014-03-10", "3.4.6"), ("2012-11-01", "3.4")]
    answers = [judged(live, *question) for question in questions]
    assert answers == [judged(saved, *question) for question in questions]
    assert {answer for _, answer, _, _ in answers} == {"ready", "not_ready"}
