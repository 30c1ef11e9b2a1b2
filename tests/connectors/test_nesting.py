"""Deep nesting is refused by name, however deep it is."""

import pytest

from bugcast_connectors.errors import SourceError
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from support.server import Answer, LocalServer

pytestmark = pytest.mark.parametrize("depth", [101, 700, 100_000])
REFUSAL = "nested over the limit of 100 levels"


@pytest.mark.parametrize(
    ("start", "opening", "closing", "end"),
    [
        ('[{"created": "2020-01-01", "labels": ', "[", "]", "}]"),
        ('{"number": 1, "created_at": "2020-01-01T00:00:00Z", "labels": [', '{"name": [', "]}", "]}"),
        ("<issues><issue>", "<tags>", "</tags>", "</issue></issues>"),
        ("<html>", "<table><tr><td>", "</table>", "</html>"),
    ],
)
def test_in_a_file(tmp_path, depth, start, opening, closing, end):
    (path := tmp_path / "export").write_text(start + opening * depth + closing * depth + end)
    with pytest.raises(SourceError, match=REFUSAL):
        list(connect(SourceSpec(path=path)).pages({}))


@pytest.mark.parametrize(
    ("kind", "path"),
    [("github", "/o/r"), ("gitlab", "/o/r"), ("jira", "/browse/APP"), ("bugzilla", "/buglist.cgi?product=App")],
)
def test_in_a_trackers_answer(depth, kind, path):
    body = b'[{"labels": ' + b"[" * depth + b"]" * depth + b"}]"
    with LocalServer(lambda _: Answer(body)) as server, pytest.raises(SourceError, match=REFUSAL):
        list(connect(SourceSpec(kind=kind, url=server.url + path)).pages({}))
