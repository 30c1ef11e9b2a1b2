"""Titles and owners, which are read on request and never for a restricted issue."""

import json
import re
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import pytest

from bugcast_connectors.present import Known, Word
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers import bugzilla, gitlab, jira
from bugcast_connectors.transport.titles import owner, titled
from support import hosted
from support.listing import listing_of
from support.roundup_tracker import PASSWORD, Roundup
from support.server import Answer
from support.simulated import day, issue

TITLE, OWNER = '=1+1 gives "3", not <2>', "team-export"
SHOWN, NEITHER = (TITLE, (OWNER,)), ("", ())
RESTRICTING = [hosted.GitLab, hosted.JiraCloud, hosted.JiraDataCenter, hosted.Bugzilla, hosted.Redmine]
EVERY = [*RESTRICTING, hosted.GitHub, hosted.Azure, hosted.AzureServer, hosted.OldRoundup, hosted.Bpo]
MARKS = [Word("labels", "release-blocker"), Word("severity", "immediate")]
# Anonymous may view everything of every bug, except for the title of the third.
ONE_TITLE_HIDDEN = """
db.security.role["anonymous"]._permissions["View"].pop("bug")
others = [one for one in bug.getprops() if one != "title"]
for rule in ({"properties": others}, {"check": lambda db, _, id_: id_ != "3"}):
    db.security.addPermissionToRole("Anonymous", db.security.addPermission(name="View", klass="bug", **rule))
"""


class Read(NamedTuple):
    paged: dict
    present: dict
    memo: dict
    cursor: dict


@contextmanager
def serving(kind):
    with kind() as tracker:
        blocker = kind.OPEN | kind.BLOCKER
        tracker.load([issue(1, **blocker, title=TITLE, owners=(OWNER,)), issue(2, **blocker, title="Unowned")])
        yield tracker


def words(issues):
    return {re.sub(r"\D", "", one.key or one.id): (one.title, one.owners) for one in issues.values()}


def by_id(*listed):
    return {one.id: one for some in listed for one in (*some.issues, *some.pulls)}


def read(connector, memo=None, cursor=None):
    """As a poll does it."""
    present = connector.present(memo or {})
    present.catalogue()
    found = present.open_issues(MARKS, ["1.0"])
    pages = list(connector.pages(cursor or {}))
    return Read(by_id(*pages), by_id(found), *json.loads(json.dumps([present.memo, pages[-1].cursor])))


def connected(tracker, titles=True):
    return connect(SourceSpec(**tracker.source, titles=titles))


def idle_requests(tracker, connector, first):
    second = read(connector, first.memo, first.cursor)
    tracker.requests.clear()
    read(connector, second.memo, second.cursor)
    return len(tracker.requests)


@pytest.mark.parametrize("kind", EVERY)
def test_titles_and_owners_are_read_on_request_and_cost_an_idle_poll_nothing(kind):
    with serving(kind) as tracker:
        plain = connected(tracker, titles=None)
        without = read(plain)
        asked = [request.target.lower() for request in tracker.requests if "milestone" not in request.path]
        assert set(words(without.paged).values()) == {NEITHER}
        assert without.present == without.paged
        assert not [target for target in asked for word in ("title", "summary", "assign") if word in target]

        connector = connected(tracker)
        first = read(connector)
        assert words(first.paged) == {"1": SHOWN, "2": ("Unowned", ())}
        assert first.present == first.paged
        assert not [word for word in ("Unowned", OWNER) if word in str((first.memo, first.cursor))]
        assert idle_requests(tracker, connector, first) == idle_requests(tracker, plain, without)


@pytest.mark.parametrize("kind", [hosted.GitHub, hosted.GitLab])
@pytest.mark.parametrize("titles", [True, False])
def test_a_pull_request_has_them_too(kind, titles):
    with serving(kind) as tracker:
        tracker.edit("1", kind="pull")
        (pull,) = listing_of(tracker.source, titles=titles).pulls.values()
        assert (pull.title, pull.owners) == (SHOWN if titles else NEITHER)
        assert connected(tracker, titles).present({}).issues([Known(pull.id, pull.key, pull=True)]).pulls == (pull,)


@pytest.mark.parametrize("kind", RESTRICTING)
def test_a_restricted_issue_has_neither(kind):
    with serving(kind) as tracker:
        tracker.restricted.add("1")
        found = read(connected(tracker))
        assert words(found.paged) == {"1": NEITHER, "2": ("Unowned", ())}
        assert found.present == found.paged


def test_an_issue_whose_restriction_cannot_be_read_has_neither():
    now = day(1).isoformat()
    assert not bugzilla.parse_row({"id": 1, "creation_time": now, "summary": TITLE}).issue.title
    assert not gitlab.parse_row({"id": 1, "iid": 1, "created_at": now, "updated_at": now, "title": TITLE}).issue.title


@pytest.mark.parametrize(
    ("fields", "title"),
    [
        ({}, ""),
        ({"security": None, "issuerestriction": {"issuerestrictions": {}, "shouldDisplay": True}}, TITLE),
        ({"security": None, "issuerestriction": {"issuerestrictions": {"projectrole": [{"id": 1}]}}}, ""),
        ({"security": None, "issuerestriction": "unknown"}, ""),
    ],
)
def test_jira_cloud_has_to_say_that_an_issue_is_unrestricted(fields, title):
    raw = {"id": "1", "key": "APP-1", "fields": {"created": day(1).isoformat(), "summary": TITLE, **fields}}
    assert jira.parse_row(raw, cloud=True).issue.title == title


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["Export Team", "export@example.invalid"], "Export Team"),
        (["export@example.invalid", "team-export"], "team-export"),
        (["Export Team (export@example.invalid)"], "Export Team (export)"),
        (["Export Team <ACME\\export>"], "Export Team"),
        (["Not yet assigned to anyone", "unassigned@example.invalid"], ""),
        (["Unassigned"], ""),
        (["nobody-else"], "nobody-else"),
        ([None, 3], ""),
    ],
)
def test_an_owner_is_neither_an_address_nor_a_placeholder(spellings, name):
    assert owner(*spellings) == name


@pytest.mark.parametrize(("given", "title"), [("a\r\n b\x1b[0m\0\ud800", "a b [0m"), ({"text": "a"}, "")])
def test_a_title_is_one_printable_line(given, title):
    assert titled(issue(1), given, []).title == title


def test_a_roundup_title_is_not_taken_for_the_end_of_an_export():
    with serving(hosted.OldRoundup) as tracker:
        tracker.edit("1", title="A page says\r\n<p>You do not have permission to view")
        assert listing_of(tracker.source, titles=True).issues.keys() == {"1", "2"}


def test_a_hidden_bug_of_roundup_costs_an_idle_poll_no_more_with_titles():
    with serving(hosted.OldRoundup) as tracker:
        tracker.plan("1.0", day(2000))
        tracker.retarget("2", "1.0")
        tracker.hide("2")
        connector, plain = connected(tracker), connected(tracker, titles=False)
        first = read(connector)
        assert words(first.present) == {"1": SHOWN}
        assert idle_requests(tracker, connector, first) == idle_requests(tracker, plain, read(plain))


@pytest.mark.parametrize(
    ("refused", "left"), [("title", ("", (OWNER,))), ("assignee", (TITLE, ())), ("username", (TITLE, ()))]
)
def test_a_roundup_that_lacks_a_column_is_read_without_it(refused, left):
    with serving(hosted.OldRoundup) as tracker:
        tracker.before = lambda request: Answer(status=400) if refused in request.query.get("@columns", "") else None
        assert words(listing_of(tracker.source, titles=True).issues)["1"] == left


def test_a_real_roundup_gives_what_the_account_may_view(tmp_path, monkeypatch):
    tracker, first = Roundup(tmp_path), issue(1, title=TITLE, owners=(OWNER,))
    tracker.load([first, replace(first, id="3")])
    tracker.grant(ONE_TITLE_HIDDEN)
    monkeypatch.setenv("PASSWORD", PASSWORD)
    with tracker:
        known = listing_of(tracker.source, titles=True, user="poller", token_env="PASSWORD")
        # As if the title had been hidden after the columns were found out.
        layout = {name: known.last.cursor[name] for name in ("layout", "titled")}
        later = listing_of(tracker.source, layout, titles=True)
    assert words(known.issues) == {"1": SHOWN, "3": SHOWN}
    assert words(later.issues) == {"1": (TITLE, ()), "3": NEITHER}
    assert later.last.hidden is None
