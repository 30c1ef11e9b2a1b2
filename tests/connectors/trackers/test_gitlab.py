import pytest

from bugcast_connectors.issue import Release
from support.hosted import GitLab
from support.hosted.base import stamp
from support.simulated import day, issue
from support.syncing import stored_defects, sync_of


@pytest.fixture
def tracker():
    with GitLab(page_size=5) as server:
        yield server


@pytest.fixture
def sync(engine, tracker):
    return sync_of(engine, tracker, kind="gitlab")


def test_the_template_is_found_in_and_the_milestone_the_target(tracker, sync):
    tracker.load([issue(1, versions=("17.8",), fix_versions=("17.9",), status="closed", resolved=day(5)), issue(2)])
    [page] = sync.connect(sync.spec).pages({})
    assert [(one.versions, one.fix_versions, one.closed, one.resolved) for one in page.issues] == [
        (("17.8",), ("17.9",), True, day(5)),
        ((), (), False, None),
    ]


@pytest.mark.parametrize(
    ("kind", "labels", "counted"),
    [
        *((kind, (), False) for kind in ("REQUIREMENT", "OBJECTIVE", "KEY_RESULT", "TEST_CASE", "TASK", "EPIC")),
        *((kind, ("type::feature",), False) for kind in ("ISSUE", "TICKET")),
        *((kind, (), True) for kind in ("ISSUE", "TICKET", "INCIDENT")),
    ],
)
def test_which_types_are_defects(engine, tracker, sync, kind, labels, counted):
    tracker.load([issue(1), issue(2, kind=kind, labels=labels)])
    assert sum(stored_defects(engine, sync.project, [sync.run()]).counts("all").values()) == 1 + counted


def test_the_truer_release_date_comes_later(tracker, sync):
    tracker.side["milestones"] = [
        {"title": "1.0", "state": "closed", "due_date": f"{day(8):%Y-%m-%d}"},
        {"title": "2.0", "state": "active", "due_date": None},
    ]
    tracker.side["releases"] = [
        {"tag_name": "2.0", "released_at": stamp(day(90)), "upcoming_release": True},
        {"tag_name": "2.0-rc1", "released_at": stamp(day(40)), "upcoming_release": False},
        {"tag_name": "1.0", "released_at": stamp(day(10)), "upcoming_release": False},
    ]
    assert sync.poll().releases == (
        Release(name="2.0", shipped=False),
        Release(name="2.0", date=day(90), shipped=False),
        Release(name="1.0", date=day(8), shipped=True),
        Release(name="1.0", date=day(10), shipped=True),
    )
