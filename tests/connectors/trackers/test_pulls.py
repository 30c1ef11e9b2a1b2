"""Pull and merge requests, which can block a release."""

import json

import pytest

from support.hosted import GitHub, GitLab
from support.listing import listing_of, pages_of
from support.simulated import day, issue
from support.syncing import sync_of

both = pytest.mark.parametrize("forge", [GitHub, GitLab], indirect=True)
gitlab = pytest.mark.parametrize("forge", [GitLab], indirect=True)


@pytest.fixture
def forge(request):
    with request.param(page_size=3) as server:
        server.load([issue(n, kind="pull" if n % 2 else "") for n in range(1, 17)])
        yield server


def number(pull):
    return int(pull.key[1:])


def pull_of(listed, wanted):
    return next(one for one in listed.pulls.values() if number(one) == wanted)


@both
def test_they_are_listed_apart_with_their_labels_target_and_link(forge):
    forge.edit("1", labels=("release-blocker",), fix_versions=("2.0",))
    listed = listing_of(forge.source)
    assert sorted(map(number, listed.pulls.values())) == list(range(1, 17, 2))
    assert sorted(map(number, listed.issues.values())) == list(range(2, 17, 2))
    pull = pull_of(listed, 1)
    assert pull.labels == ("release-blocker",)
    assert pull.fix_versions == ("2.0",)
    assert pull.closed is False
    assert pull.url.endswith("/1")


@both
@pytest.mark.parametrize("from_before_pulls_were_read", [False, True])
def test_a_poll_brings_a_merge(forge, from_before_pulls_were_read):
    cursor = listing_of(forge.source).last.cursor
    if from_before_pulls_were_read:
        cursor = {name: value for name, value in cursor.items() if name not in ("pulls", "suspects")}
    forge.edit("3", status="merged" if isinstance(forge, GitLab) else "closed", resolved=day(20))
    pull = pull_of(listing_of(forge.source, cursor), 3)
    assert pull.closed
    assert pull.resolved == day(20)


@both
def test_a_full_pass_that_resumes_from_any_page_has_them_all(forge):
    pages = pages_of(forge.source)
    for stop in range(1, len(pages)):
        whole = pages[:stop] + pages_of(forge.source, pages[stop - 1].cursor)
        assert len({one.id for page in whole for one in page.pulls}) == 8
        assert len({one.id for page in whole for one in page.issues}) == 8


@both
def test_a_poll_that_shows_them_alone_gives_up_the_stored_past(engine, forge):
    sync = sync_of(engine, forge)
    sync.run()
    forge.issues = {id_: one for id_, one in forge.issues.items() if one.kind == "pull"}
    forge.edit("1")
    assert not sync.poll().has_past


@gitlab
@pytest.mark.parametrize(("access", "notes"), [("disabled", 0), ("private", 1)])
def test_refused_merge_requests_stop_nothing(forge, access, notes):
    forge.merge_access = access
    listed = listing_of(forge.source)
    assert len(listed.issues) == 8
    assert len(listed.last.notes) == notes
    forge.merge_access = "enabled"
    assert len(listing_of(forge.source, listed.last.cursor).pulls) == 8


@both
def test_a_saved_listing_has_them_too_under_ids_of_their_own(forge, tmp_path):
    items = [forge.item(forge.issues[id_]) | {"id": 5} for id_ in ("1", "2")]
    (tmp_path / "saved.json").write_text(json.dumps(items))
    listed = listing_of({"path": tmp_path / "saved.json"})
    assert [one.id for one in listed.issues.values()] == ["5"]
    assert [one.id for one in listed.pulls.values()] == ["!5"]


def test_gh_calls_a_closed_one_merged(tmp_path):
    item = {"number": 1, "createdAt": "2024-01-01T00:00:00Z", "state": "MERGED", "isDraft": False}
    (tmp_path / "saved.json").write_text(json.dumps([item]))
    assert listing_of({"path": tmp_path / "saved.json"}).pulls["#1"].closed
