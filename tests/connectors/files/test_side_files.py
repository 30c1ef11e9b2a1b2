from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from bugcast_connectors.connector import Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files import WithSideFiles
from bugcast_connectors.issue import Change, Release
from bugcast_connectors.present import Catalogue
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec

DAY = datetime(2024, 3, 25, tzinfo=UTC)
OWN = Release(name="1.0", date=DAY, shipped=True)


class Tracker:
    live = True

    def present(self, memo):
        return SimpleNamespace(catalogue=lambda: Catalogue(releases=(OWN,)), ids_at_once=7)

    def pages(self, cursor):
        assert cursor in ({}, {"since": 1})
        yield Page(cursor={"since": 1}, last=True)


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "bugs").write_text("id,created\n7,2024-03-01\n")
    (tmp_path / "releases").write_text("version,released\n1.0,2024-03-25\n2.0,\n")
    (tmp_path / "changes").write_text("id,time,field,old,new\n7,2024-03-25,labels,,a;b\n7,2024-03-25,status,A;B,\n")
    return SourceSpec(path=tmp_path / "bugs", releases=tmp_path / "releases", changes=tmp_path / "changes")


def test_a_file_gains_releases_and_changes_and_is_read_again_when_they_change(spec):
    [page] = connect(spec).pages({})
    assert page.releases == (Release(name="1.0", date=DAY), Release(name="2.0"))
    assert page.changes == (
        Change(issue="7", time=DAY, field="labels", new=("a", "b")),
        Change(issue="7", time=DAY, field="status", old=("A;B",)),
    )
    assert page.changes_since.year == 1970
    assert list(connect(spec).pages(page.cursor)) == []
    spec.releases.write_text("version,released\n")
    [page] = connect(spec).pages(page.cursor)
    assert len(page.issues) == 1
    assert page.releases == ()
    assert len(page.changes) == 2


def test_a_poll_lists_the_trackers_releases_before_the_files(spec):
    spec.releases.write_text("version,released\n3.0,\n")
    present = WithSideFiles(Tracker(), spec).present({})
    assert present.catalogue().releases == (OWN, Release(name="3.0"))
    assert present.ids_at_once == 7


def test_a_poll_does_not_repeat_the_files_changes(spec):
    [page] = WithSideFiles(Tracker(), spec).pages({})
    [page] = WithSideFiles(Tracker(), spec).pages(page.cursor)
    assert page.changes == ()


def test_changes_of_other_issues_are_not_taken_for_a_log(spec):
    spec.changes.write_text("id,time,field,old,new\nB-7,2024-03-25,labels,,a\n")
    [page] = connect(spec).pages({})
    assert page.changes_since is None
    assert page.notes == ("The table of changes names none of these issues.",)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("releases", "name,date\n", "releases: needs the header row version,released"),
        ("releases", "version,released\n1,2024-01-01\n1,2024-01-02\n", "releases, line 3: .*another date"),
        ("changes", "id,time,field,old,new\n7,2024-01-01,owner,a,b\n", 'changes, line 2: "owner" is not one of'),
        ("changes", "id,time,field,old,new\n7,2024-01-01,fields,,Yes\n", 'line 2: "Yes" is not NAME=VALUE'),
        ("releases", "version,released,archived\n1,,maybe\n", "line 2: `archived` is true, false or empty"),
    ],
)
def test_a_bad_side_file_is_named(spec, name, content, message):
    getattr(spec, name).write_text(content)
    with pytest.raises(SourceError, match=message):
        list(connect(spec).pages({}))


def test_a_release_may_be_archived(spec):
    spec.releases.write_text("version,released,archived\n1.0,,True\n2.0,,\n")
    [page] = connect(spec).pages({})
    assert page.releases == (Release(name="1.0", archived=True), Release(name="2.0"))


@pytest.mark.parametrize(
    ("field", "cell", "new"),
    [
        ("priority", "P1", ("P1",)),
        ("flags", "blocker+;needinfo?(someone)", ("blocker+", "needinfo?")),
        ("fields", '"Blocker=Yes, for now;Gate=No"', ("Blocker=Yes, for now", "Gate=No")),
    ],
)
def test_a_mark_may_change(spec, field, cell, new):
    spec.changes.write_text(f"id,time,field,old,new\n7,2024-03-25,{field},,{cell}\n")
    [page] = connect(spec).pages({})
    assert page.changes == (Change(issue="7", time=DAY, field=field, new=new),)


@pytest.mark.parametrize(
    ("separator", "cell", "targets"),
    [(";", "1,2", ("1.2",)), (";", "17, 18", ("17", "18")), (",", "17,18", ("17", "18"))],
)
def test_a_version_with_a_decimal_comma_is_one_version_where_the_file_has_such_commas(
    tmp_path, separator, cell, targets
):
    (tmp_path / "bugs.csv").write_text(f'created{separator}fix_versions\n2024-03-25{separator}"{cell}"\n')
    [page] = connect(SourceSpec(path=tmp_path / "bugs.csv")).pages({})
    assert page.issues[0].fix_versions == targets
    assert any("1,2 is read as 1.2" in note for note in page.notes) == (len(targets) == 1)


def test_the_releases_and_the_changes_may_have_decimal_commas_too(tmp_path):
    (tmp_path / "bugs.csv").write_text("id,created\n1,2024-03-25\n")
    (tmp_path / "releases.csv").write_text("version;released\n1,2;2024-04-01\n")
    (tmp_path / "changes.csv").write_text("id;time;field;old;new\n1;2024-03-26;fix_versions;;1,2\n")
    files = {name: tmp_path / f"{name}.csv" for name in ("releases", "changes")}
    [page] = connect(SourceSpec(path=tmp_path / "bugs.csv", **files)).pages({})
    assert page.releases[0].name == "1.2"
    assert page.changes[0].new == ("1.2",)
