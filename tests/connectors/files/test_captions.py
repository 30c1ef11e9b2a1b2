"""Titles and owners in exports."""

import json

import pytest

from support.listing import listing_of

DAY = "2024-03-01"
BUG = "<bugzilla><bug><bug_id>1</bug_id><creation_ts>2024-03-01</creation_ts><short_desc>Crash</short_desc>{}</bug></bugzilla>"  # noqa: E501
ITEM = (
    "<rss><channel><item><title>[A-1] Crash</title><key>A-1</key><created>2024-03-01</created>{}</item></channel></rss>"
)
PAGE = '<html><table><tr><th data-id="created">A<th data-id="summary">B<th data-id="assignee">C<th data-id="security">D<tr><td>2024-03-01<td>Crash<td>team<td>{}</table>'  # noqa: E501
SHOWN, NONE = ("Crash", ("team",)), ("", ())


def redmine(**more):
    return json.dumps([{"id": 1, "created_on": DAY, "subject": "Crash", "assigned_to": {"name": "team"}} | more])


EXPORTS = {
    "jira": (f"Summary,Issue key,Created,Assignee,Security Level\nCrash,A-1,{DAY},team,", SHOWN),
    "jira, restricted": (f"Summary,Issue key,Created,Assignee,Security Level\nCrash,A-1,{DAY},team,Staff", NONE),
    "german": (f"Zusammenfassung;Erstellt;Bearbeiter\nCrash;{DAY};team", SHOWN),
    "gitlab": (f'Title,Created,Assignee Username,Confidential\nCrash,{DAY},"a, b",No', ("Crash", ("a", "b"))),
    "gitlab, restricted": (f"Title,Created,Assignee,Confidential\nCrash,{DAY},team,Yes", NONE),
    "azure": (f"Title,Created,Assigned To\nCrash,{DAY},team <team@example.invalid>", SHOWN),
    "a body": (f"Description,Created\nCrash,{DAY}", NONE),
    "bugzilla": (BUG.format("<assigned_to>team@example.invalid</assigned_to>"), SHOWN),
    "bugzilla, restricted": (BUG.format('<group id="2">security</group>'), NONE),
    "rss": (ITEM.format('<assignee username="-1">Niemand</assignee>'), ("Crash", ())),
    "rss, restricted": (ITEM.format('<security id="1">Staff</security>'), NONE),
    "html": (PAGE.format(""), SHOWN),
    "html, restricted": (PAGE.format("Staff"), NONE),
    "redmine": (redmine(is_private=False), SHOWN),
    "redmine, restricted": (redmine(is_private=True), NONE),
    "gh": (json.dumps([{"number": 1, "createdAt": f"{DAY}T00:00:00Z", "title": "Crash"}]), ("Crash", ())),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (path := tmp_path / "export").write_bytes(text.encode(errors="surrogateescape"))
        return listing_of({"path": path}, **keys)

    return read


def caption(listed):
    [issue] = listed.issues.values()
    return issue.title, issue.owners


@pytest.mark.parametrize(("text", "expected"), EXPORTS.values(), ids=EXPORTS)
def test_an_export_gives_them_only_on_request(read, text, expected):
    assert caption(read(text, titles=True)) == expected
    assert caption(read(text)) == NONE


@pytest.mark.parametrize("titles", [True, False])
def test_a_named_column_is_not_unused(read, titles):
    columns = {"title": "Status text", "owners": "Who"}
    listed = read(f"Created,Status text,Who\n{DAY},Crash,team", titles=titles, columns=columns)
    assert caption(listed) == (SHOWN if titles else NONE)
    assert listed.last.unused_columns == ()


def test_they_make_no_file_unreadable(read):
    listed = read(f"id,Created,Title\n1,{DAY},caf\udce9\0\n1,{DAY},renamed", titles=True)
    assert caption(listed) == ("caf\ufffd", ())


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f"Created,Title,Security Level,Secret\n{DAY},Crash,Staff,", {"restricted": "Secret"}),
        (f"Created,Title,Custom field (Security Level)\n{DAY},Crash,Staff", {}),
        (f"id,Created,Title,Confidential\n1,{DAY},Crash,No\n1,{DAY},Crash,Yes", {}),
    ],
)
def test_any_sign_of_restriction_withholds_them(read, text, columns):
    assert caption(read(text, titles=True, columns=columns)) == NONE
