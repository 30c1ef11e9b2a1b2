"""Whatever comes in, the result is issues or a `SourceError`."""

import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bugcast.analysis.project import analyse
from bugcast.answers.facts import Facts
from bugcast.releases.lines import watched_versions
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Release
from bugcast_connectors.present import Known
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from support import hosted
from support.simulated import START, issue, project
from support.syncing import stored_defects

SAMPLES = [
    b"id,created,type,labels\n1,2024-03-25T14:05:00Z,crash,a;b\n2,25/Mar/24 2:05 PM,bug,\n3,13.04.2024,,\n",
    b'Issue key,Created,Updated,Status,Resolution,Affects Version/s\nA-1,2024-03-25,2024-05-01,Closed,Fixed,"1.0"\n',
    b"interval,time,failure\n3,3,1\n30,33,1\n7,40,0\n",
    b"interval;failure\n1.204;1\n12.030,5;1\n7;0\n",
    b"period,failures,cumulative\n1,5,5\n2,0,5\n",
    b'[{"number": 7, "createdAt": "2024-03-25T14:05:00Z", "labels": [{"name": "bug"}], "url": "u"}]',
    b'{"id": "1", "created": "2024-03-25", "type": "x"}\n',
    b'<rss><channel><item><key id="1">A-1</key><created>2024-03-25</created><type>Bug</type></item></channel></rss>',
    b"<table><tr><th>Key<th>Created<tr><td><img alt=A-1><td>25/M\xc3\xa4r/24 2:05 PM</table>",
    b"time,fault,indicator\n3,0,1\n30,2,1\n7,0,0\n",
    b"PK\x03\x04 not a workbook",
]
JUNK = st.binary(max_size=4) | st.sampled_from(
    [b'"', b",", b"\n", b"\0", b"9" * 30, b"1e999", b"\\ud800", b"\\u0000", b"[", b"-", b"<", b"<![", b"&"]
)
VALUES = st.sampled_from([None, -1, 1e300, "", "x\0", "\ud800", [], [[]], {}, {"name": 3}, True, "9999-99-99"])


def assert_readable_or_refused(pages):
    with suppress(SourceError):
        assert list(pages())[-1].last


def edited(sample, edits):
    for at, cut, junk in edits:
        sample = sample[:at] + junk + sample[at + cut :]
    return sample


def edits_within(size):
    return st.lists(st.tuples(st.integers(0, size), st.integers(0, 6), JUNK), min_size=1, max_size=3)


def assert_stored_or_refused(engine, path):
    app = project(sources=[{"path": path}])
    try:
        state = SourceSync(engine, app, app.sources[0]).run(full=True)
    except SourceError as error:
        assert str(error).startswith("bugs")
    else:
        defects = stored_defects(engine, app, [state])
        assert state.synced_at
        assert analyse(Facts(defects), watched_versions(defects), replayed=False).streams


@pytest.mark.parametrize("engine", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True)
@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@settings(max_examples=80)
@given(edits=edits_within(100))
def test_damaged_files_are_stored_or_refused(engine, tmp_path, sample, edits):
    (tmp_path / "bugs").write_bytes(edited(sample, edits))
    assert_stored_or_refused(engine, tmp_path / "bugs")


@given(edits=edits_within(900))
def test_damaged_workbooks_are_stored_or_refused(engine, tmp_path, edits):
    book, whole = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "created", "version"], [1, START.replace(tzinfo=None), 1.1], [2, "2024-03-25", True]):
        book.active.append(row)
    book.save(whole)
    with zipfile.ZipFile(whole) as parts, zipfile.ZipFile(tmp_path / "bugs", "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, edited(parts.read(name), edits if name.endswith("sheet1.xml") else ()))
    assert_stored_or_refused(engine, tmp_path / "bugs")


def damaged(node, path, value):
    if not path or not node or not isinstance(node, dict | list):
        return value
    key = (list(node) if isinstance(node, dict) else range(len(node)))[path[0] % len(node)]
    node[key] = damaged(node[key], path[1:], value)
    return node


@pytest.mark.parametrize(
    "kind", ["Azure", "GitHub", "GitLab", "JiraCloud", "JiraDataCenter", "Bugzilla", "Bpo", "Redmine"]
)
@settings(max_examples=40)
@given(path=st.lists(st.integers(0, 30), max_size=4), value=VALUES, junk=JUNK)
def test_damaged_answers_are_read_or_refused(kind, path, value, junk):
    def damage(request):
        answer = tracker.respond(request)
        if isinstance(answer.body, bytes):
            return replace(answer, body=answer.body[: sum(path)] + junk + answer.body[sum(path) :])
        return replace(answer, body=damaged(json.loads(json.dumps(answer.body)), path, value))

    with getattr(hosted, kind)() as tracker:
        tracker.load([issue(1, labels=("bug",))])
        connector = connect(SourceSpec(**tracker.source))
        tracker.before = damage
        assert_readable_or_refused(lambda: connector.pages({}))


@pytest.mark.parametrize("kind", ["JiraCloud", "JiraDataCenter", "Bugzilla"])
@settings(max_examples=25)
@given(at=st.integers(0, 8), path=st.lists(st.integers(0, 30), max_size=4), value=VALUES)
def test_a_damaged_answer_to_a_search_of_the_present_is_read_or_refused(kind, at, path, value):
    def damage(request):
        answer = tracker.respond(request)
        if len(tracker.requests) != at + 1 or isinstance(answer.body, bytes):
            return answer
        return replace(answer, body=damaged(json.loads(json.dumps(answer.body)), path, value))

    with getattr(hosted, kind)() as tracker, suppress(SourceError):
        tracker.load([issue(1, labels=("bug",))])
        tracker.releases = [Release(name="1.0")]
        connector = connect(SourceSpec(**tracker.source))
        tracker.requests.clear()
        tracker.before = damage
        present = connector.present({})
        present.catalogue()
        present.open_issues([], ["1.0"])
        present.issues([Known("1", "", pull=False)])
