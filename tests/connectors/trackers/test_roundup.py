from dataclasses import replace
from datetime import UTC, datetime

import pytest

from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.roundup.export import read_export
from bugcast_connectors.trackers.roundup.items import parse_row
from bugcast_connectors.trackers.roundup.names import retired_name
from bugcast_connectors.transport.http import HttpClient
from support.hosted import Bpo
from support.living import play_a_release
from support.needs import shared_data
from support.roundup_tracker import PASSWORD, Roundup
from support.server import Answer, LocalServer
from support.simulated import day, issue
from support.syncing import stored_labels, sync_of

ISSUES = [
    issue(1, 0.5, kind="crash", severity="major", versions=("1.0", "1.1"), labels=("é",), status="open"),
    issue(2, 3.25, kind="rfe", status="closed", resolution="duplicate"),
    issue(3, 9.75, components=("docs", "web")),
]


@pytest.fixture(scope="module")
def devel(tmp_path_factory):
    tracker = Roundup(tmp_path_factory.mktemp("devel"))
    tracker.load(ISSUES)
    with tracker.database() as db:
        db.version.retire(db.version.lookup("1.1"))
    with tracker:
        yield tracker


def listed(spec, cursor=None):
    pages = list(connect(spec).pages(cursor or {}))
    return [replace(one, url="") for page in pages for one in page.issues], pages[-1].cursor


@pytest.mark.parametrize("page", ["", "bug2", "bug?@template=search"])
def test_any_page_of_the_tracker_lists_it_with_retired_names(devel, page):
    assert listed(SourceSpec(url=devel.web + page))[0] == ISSUES


def test_the_accounts_time_zone_shifts_nothing(devel, monkeypatch):
    monkeypatch.setenv("PASSWORD", PASSWORD)
    spec = SourceSpec(kind="roundup", url=devel.web, user="poller", token_env="PASSWORD")
    issues, cursor = listed(spec)
    assert issues == ISSUES
    assert listed(spec, cursor | {"settled": False})[0] == ISSUES[-1:]


def test_a_wrong_login_or_url_is_named(devel, monkeypatch):
    monkeypatch.setenv("PASSWORD", "wrong")
    with pytest.raises(LoginError, match="refused access"):
        listed(SourceSpec(kind="roundup", url=devel.web, user="poller", token_env="PASSWORD"))
    with pytest.raises(SourceError, match="no Roundup export"):
        listed(SourceSpec(kind="roundup", url=devel.url + "/other/"))


def test_the_classic_template_tells_features_by_priority(tmp_path):
    tracker = Roundup(tmp_path, "classic")
    tracker.load([issue(1, kind="wish"), issue(2, kind="critical", labels=("crash",)), issue(3, kind="bug")])
    with tracker:
        issues, _ = listed(SourceSpec(url=tracker.web))
    found = [(one.kind, one.severity, one.labels) for one in issues]
    assert found == [("wish", "", ()), ("", "critical", ("crash",)), ("bug", "", ())]


@pytest.mark.parametrize(
    ("name", "second", "same_as"),
    [
        ("roundup26_export_csv_id.csv", datetime(2020, 1, 1, 1, 0, 17, tzinfo=UTC), ""),
        (
            "bpo_fork_export_csv.csv",
            datetime(2026, 12, 17, 22, 39, 8, tzinfo=UTC),
            "https://github.com/python/cpython/issues/50001",
        ),
    ],
)
def test_recorded_exports_parse(name, second, same_as):
    body = shared_data(f"responses/{name}").read_bytes()
    columns = body.decode().splitlines()[0].replace('"', "").split(",")
    issues = [parse_row(cells, {}, "", ()).issue for cells in read_export(body, columns)]
    assert issues[0].same_as == same_as
    assert issues[1].created == second
    assert issues[1].same_as == ""


def test_hidden_names_are_noted_and_not_taken_for_values(devel):
    def hide_types(request):
        reply = devel.get(request.path, params=request.query)
        body = reply.content.replace(b'"crash"', b'"[hidden]"')
        return Answer(body, reply.status_code, {"Content-Type": reply.headers["Content-Type"]})

    with LocalServer(hide_types) as relay:
        [page] = connect(SourceSpec(kind="roundup", url=f"{relay.url}/bugs/")).pages({})
    assert page.issues[0].kind == ""
    assert "hides `type`" in page.notes[0]


def test_ids_that_are_too_many_for_one_export_are_listed_by_creation_time(devel):
    def refuse_all_ids(request):
        reply = devel.get(request.path, params=request.query)
        if request.query.get("@columns") == "id" and "id" not in request.query and reply.text.count("\r\n") > 3:
            return Answer(status=504)
        return Answer(reply.content, reply.status_code, {"Content-Type": reply.headers["Content-Type"]})

    with LocalServer(refuse_all_ids) as relay:
        assert listed(SourceSpec(kind="roundup", url=f"{relay.url}/bugs/"))[0] == ISSUES
    assert "creation" in [request.query.get("@filter") for request in relay.requests]


def test_a_column_that_the_account_may_not_view_is_noted(tmp_path):
    tracker = Roundup(tmp_path)
    tracker.load(ISSUES)
    tracker.grant("""
role = db.security.role["anonymous"]
role._permissions["View"].pop("bug")
shown = [name for name in db.bug.getprops() if name != "versions"]
role._permissions["View"].pop("milestone")
role.addPermission(db.security.addPermission(name="View", klass="bug", properties=shown))
""")
    with tracker:
        [page] = connect(SourceSpec(url=tracker.web)).pages({})
    assert page.issues[0].kind == "crash"
    assert page.issues[0].versions == ()
    assert page.notes == ("Roundup hides `versions` from this account, so it is not used.",)


def test_the_real_xmlrpc_names_a_retired_value_for_an_account_that_may_use_it(devel):
    with devel.database() as db:
        [retired] = db.version.getnodeids(retired=True)
    spec = SourceSpec(url=devel.web)
    assert retired_name(HttpClient(spec, devel.web, login=("poller", PASSWORD)), f"version{retired}") == "1.1"
    assert retired_name(HttpClient(spec, devel.web), f"version{retired}") is None


def test_milestones_are_targets_and_releases(tmp_path):
    tracker = Roundup(tmp_path)
    tracker.load(ISSUES)
    with tracker.database() as db:
        db.milestone.create(title="1.1", bugs=["1", "3"], release_date="2024-05-01", status=db.status.lookup("closed"))
        db.milestone.create(title="1.2", bugs=["3"], release_date="05/06/24", status=db.status.lookup("open"))
    with tracker:
        connector = connect(SourceSpec(url=tracker.web))
        [page] = connector.pages({})
        present = connector.present({})
        releases, found = present.catalogue().releases, present.open_issues([], ["1.2"])
    assert [one.fix_versions for one in page.issues] == [("1.1",), (), ("1.1", "1.2")]
    assert releases == (
        Release(name="1.1", date=datetime(2024, 5, 1, tzinfo=UTC), shipped=True),
        Release(name="1.2", shipped=False),
    )
    assert found.issues == page.issues[-1:]


def test_the_life_of_a_release(tmp_path):
    tracker = Roundup(tmp_path)
    tracker.allow_private_bugs()
    with tracker:
        play_a_release(tracker)


@pytest.mark.parametrize("searchable", [True, False])
def test_a_milestones_hidden_bug_is_told_from_a_retired_one(tmp_path, engine, searchable):
    tracker = Roundup(tmp_path)
    tracker.allow_private_bugs(searchable=searchable)
    tracker.load([issue(1)])
    tracker.plan("1.1", day(9999))
    shown, retired, hidden = (tracker.file(blocker=False, target="1.1") for _ in range(3))
    tracker.retire(retired)
    tracker.hide(hidden)
    with tracker:
        sync = sync_of(engine, tracker)
        state = sync.run()
    assert stored_labels(sync).keys() == {"1", shown}
    assert state.hidden == 1
    assert any("`Search`" in note for note in state.notes) != searchable


def test_the_old_dialect_gives_components_and_reads_past_an_impossible_date():
    with Bpo() as tracker:
        never = datetime(9999, 1, 5, tzinfo=UTC)
        tracker.load([issue(1, components=("IO",)), replace(issue(2), created=never)])
        [page] = connect(SourceSpec(**tracker.source)).pages({})
    assert page.issues[0].components == ("IO",)
    assert page.issues[1].created == issue(2).updated
    assert page.notes[0].startswith("Issue 2 has the impossible `creation`")
