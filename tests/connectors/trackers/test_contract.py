"""What every connector promises, over real HTTP."""

import json
import random
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.trackers.roundup import ranges as roundup
from support import hosted
from support.roundup_tracker import ProxiedRoundup, Roundup
from support.server import Answer
from support.simulated import day, issue
from support.syncing import labels_in, stored_labels, sync_of

HOSTED = [
    hosted.Azure,
    hosted.AzureServer,
    hosted.GitHub,
    hosted.OldGitHub,
    hosted.JiraCloud,
    hosted.JiraDataCenter,
    hosted.GitLab,
    hosted.Bugzilla,
    hosted.Bpo,
    hosted.Redmine,
]
PAGED_JSON = [hosted.GitHub, hosted.OldGitHub, hosted.GitLab, hosted.JiraCloud, hosted.JiraDataCenter, hosted.Bugzilla]
PAGED_JSON += [hosted.Azure, hosted.AzureServer, hosted.Redmine]


@pytest.fixture(scope="module")
def real_roundup(tmp_path_factory):
    with Roundup(tmp_path_factory.mktemp("roundup")) as tracker:
        yield tracker


@pytest.fixture(params=[*HOSTED, ProxiedRoundup], ids=lambda kind: kind.__name__)
def tracker(request, monkeypatch):
    monkeypatch.setattr(roundup, "LARGEST", 5)
    real = request.param is ProxiedRoundup
    with ProxiedRoundup(request.getfixturevalue("real_roundup")) if real else request.param(page_size=5) as server:
        # Issues 11 to 27 share one update time, as after a bulk edit.
        server.load([replace(issue(n, labels=(f"l{n}",)), updated=day(30 if 10 < n < 28 else n)) for n in range(1, 41)])
        yield server


@pytest.fixture
def sync(engine, tracker):
    return sync_of(engine, tracker)


def test_a_pasted_url_lists_every_issue_with_its_time(sync, tracker):
    pages = list(sync.connect(sync.spec).pages({}))
    assert [page.last for page in pages] == [False] * (len(pages) - 1) + [True]
    assert {one.labels: one.created for page in pages for one in page.issues} == {
        (f"l{n}",): day(n) for n in range(1, 41)
    }


def test_polls_bring_changes_and_a_full_pass_removals(sync, tracker):
    sync.run()
    tracker.add(labels=("new",))
    tracker.edit("3", labels=("crash",))
    assert sync.run().full_pass == 1
    assert stored_labels(sync) == labels_in(tracker)
    tracker.retire("12")
    sync.run(full=True)
    assert stored_labels(sync) == labels_in(tracker)


def test_an_idle_poll_changes_nothing_and_costs_a_few_requests(sync, tracker):
    tracker.page_size = 100
    revision = sync.run().revision
    for _ in range(3):
        tracker.requests.clear()
        assert sync.run().revision == revision
        assert len(tracker.requests) <= 8


def test_a_listing_resumes_from_any_page(sync):
    connector = sync.connect(sync.spec)
    pages = list(connector.pages({}))
    for stop in range(1, len(pages)):
        rest = list(connector.pages(pages[stop - 1].cursor))
        assert len({one.id for page in pages[:stop] + rest for one in page.issues}) == 40
    assert sum(len(page.issues) for page in rest) < 15


def test_a_spent_rate_limit_or_a_cut_download_is_never_a_complete_sync(sync, tracker):
    first = sync.run()
    tracker.before = lambda _: Answer(status=429, headers={"Retry-After": 3000})
    with pytest.raises(RateLimitedError):
        sync.run(full=True)
    tracker.before = lambda request: replace(tracker.respond(request), cut=True, sized=False)
    with pytest.raises(SourceError):
        sync.run(full=True)
    assert sync.state().synced_at == first.synced_at
    assert len(stored_labels(sync)) == 40


def test_a_wrong_token_fails_and_stays_secret(engine, tracker, monkeypatch):
    if isinstance(tracker, hosted.Bpo):
        tracker.before = lambda request: Answer(status=401) if "Authorization" in request.headers else None
    monkeypatch.setenv("TOKEN", "hunter2")
    login = {"user": "poller"} if isinstance(tracker, hosted.Bpo | ProxiedRoundup) else {}
    with pytest.raises(LoginError) as raised:
        sync_of(engine, tracker, token_env="TOKEN", **login).run()
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_the_store_converges_whatever_happens_during_paging(sync, tracker, seed):
    rng = random.Random(seed)
    sync.run()
    steady = set(tracker.issues)

    def disturb(request):
        chosen, roll = rng.choice(sorted(tracker.issues)), rng.random()
        if roll < 0.1:
            tracker.add(labels=("new",))
        elif roll < 0.3:
            tracker.edit(chosen, labels=(f"edit{rng.randrange(10**6)}",))
        elif roll < 0.36 and len(steady) > 28:
            # To the listing, a move to another project is a deletion.
            tracker.retire(chosen)
            steady.discard(chosen)
        faults = [Answer(status=429, headers={"Retry-After": 1}), Answer(status=503)]
        return rng.choice([*faults, replace(tracker.respond(request), cut=True)]) if rng.random() < 0.2 else None

    tracker.before = disturb
    for full in (True, False, True):
        with suppress(SourceError):
            sync.run(full=full)
        assert stored_labels(sync).keys() >= steady
    tracker.before = lambda _: None
    sync.run(full=True)
    assert stored_labels(sync) == labels_in(tracker)


def rows_asked(request):
    if request.path.endswith("/workitems"):
        return len(request.query["ids"].split(","))
    return next((int(request.query[name]) for name in ("maxResults", "limit", "per_page") if name in request.query), 0)


@pytest.mark.parametrize("kind", PAGED_JSON)
@pytest.mark.parametrize(("status", "good_requests", "tied"), [(503, 0, False), (504, 3, False), (504, 3, True)])
def test_a_tracker_that_cannot_serve_a_full_page_gets_smaller_ones(engine, kind, status, good_requests, tied):
    with kind(page_size=17) as tracker:
        tracker.load([replace(issue(n, labels=(f"l{n}",)), updated=day(70 if tied else n)) for n in range(1, 61)])
        sync, refused = sync_of(engine, tracker), []
        connector = sync.connect(sync.spec)
        tracker.requests.clear()

        def overloaded(request):
            # Side listings are light.
            if rows_asked(request) > 15 and len(tracker.requests) > good_requests and lists_issues(request):
                refused.append(rows_asked(request))
                return Answer(status=status)
            return None

        tracker.before = overloaded
        pages = list(connector.pages({}))
        assert sorted(one.labels for page in pages for one in page.issues) == sorted(labels_in(tracker).values())
        assert max(map(refused.count, refused)) == 2
        refused.clear()
        assert list(connector.pages(pages[-1].cursor))[-1].last
        assert refused == []


def lists_issues(request):
    return request.path.endswith(("/search", "/search/jql", "/bug", "/workitems", "/issues", "/issues.json"))


@pytest.mark.parametrize("kind", PAGED_JSON)
def test_an_impossible_date_is_named_and_stops_nothing(engine, kind):
    never = datetime(9999, 1, 5, 12, tzinfo=UTC)
    with kind(page_size=5) as tracker:
        tracker.load([issue(n, labels=(f"l{n}",)) for n in range(1, 21)])
        for number, fields in {"3": ["created"], "7": ["updated"], "9": ["created", "updated"]}.items():
            tracker.issues[number] = replace(tracker.issues[number], **dict.fromkeys(fields, never))
        sync = sync_of(engine, tracker)
        connector = sync.connect(sync.spec)
        pages = list(connector.pages({}))
        created = {one.labels: one.created for page in pages for one in page.issues}
        assert created == {(f"l{n}",): day(n) for n in range(1, 21) if n != 9}
        tracker.edit("5", labels=("crash",))
        poll = list(connector.pages(json.loads(json.dumps(pages[-1].cursor))))
        assert ("crash",) in {one.labels for page in poll for one in page.issues}
        for last in (pages[-1], poll[-1]):
            notes = sorted(note for note in last.notes if "9999-01-05" in note)
            assert [note.split()[1][-1] for note in notes] == ["3", "7", "9"]
            assert "dated by" in notes[0]
            assert "left out" in notes[2]
        tracker.edit("3", created=day(3))
        assert sum("9999" in note for note in list(connector.pages(poll[-1].cursor))[-1].notes) == 2


def test_a_pass_that_is_left_at_every_chance_comes_to_its_end(sync, tracker):
    for _ in range(40):
        if sync.read_past(lambda _: True).was_read:
            break
        sync.poll()
    assert sync.state().was_read
    assert stored_labels(sync) == labels_in(tracker)
