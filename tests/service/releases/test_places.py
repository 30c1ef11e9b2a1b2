"""Random projects, held against the rule as the manual states it. Nothing here parses a name."""

import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from bugcast.releases.places import Place, Places
from bugcast.views.ready import ready_document
from bugcast_connectors.issue import Change, Release
from support.shop import TODAY, bug, shop
from support.simulated import day

BLOCKING = [
    {"severity": "Blocker"},
    {"priority": "P0"},
    {"labels": ("launch-blocker",)},
    {"flags": ("blocker+",)},
    {"fields": ("Release Blocker=Approved",)},
]
HARMLESS = [
    {},
    {"labels": ("non-blocker", "blocked")},
    {"flags": ("blocker-",)},
    {"fields": ("Release Blocker=Rejected",)},
]
ODD = [{"labels": ("customer-blocker",)}, {"fields": ("Release Blocker=Proposed",)}]


@dataclass(frozen=True)
class Plan:
    name: str
    product: str = ""
    number: tuple = ()
    shipped: int | None = None
    due: int | None = None
    archived: bool = False

    @property
    def is_coming(self):
        return self not in (BACKLOG, SPRINT) and not self.shipped and not self.archived


BACKLOG, SPRINT = Plan("Backlog"), Plan("Sprint 7")


@dataclass
class Item:
    id: str
    filed: int
    mark: dict
    is_open: bool = True
    targets: list = field(default_factory=list)
    found: Plan | None = None
    parent: "Item | None" = None
    kind: str = "Bug"
    reopened: int | None = None


def random_plans(rng):
    """Each line's releases ship in order, and so do the lines' first releases."""
    dues = iter(rng.sample(range(TODAY + 1, TODAY + 200), 30))
    for product in ["", "cli"][: rng.randint(1, 2)]:
        lines = rng.randint(2, 4)
        shipped_lines = rng.randrange(not product, lines)
        for line in range(lines):
            shipped_patches = rng.randint(1, 2) if line < shipped_lines else 0
            for patch in range(shipped_patches + rng.randint(not shipped_patches, 2)):
                number = (0 if product else 1, line + 1, patch)
                name = f"{product} {'.'.join(map(str, number))}".strip()
                if patch < shipped_patches:
                    yield Plan(name, product, number, shipped=40 * (line + 1) + 70 * patch)
                else:
                    yield Plan(name, product, number, due=next(dues), archived=rng.random() < 0.1)
    yield from (Plan(name, due=next(dues)) for name in rng.sample(["Q3 launch", "Public beta"], rng.randint(0, 2)))


def random_items(rng, plans):
    # The project's own releases are the most used, and it has had a blocker.
    items = [Item(f"{n}", 1, BLOCKING[0], False, [plans[0]], plans[0]) for n in range(1, 40)]
    # Each release is worked on to its end.
    items += [Item(f"{100 + n}", TODAY - 5, {}, True, [plan]) for n, plan in enumerate(plans)]
    for n in range(200, 200 + rng.randint(1, 4)):
        item = Item(f"{n}", rng.randrange(5, TODAY, 10), rng.choice(BLOCKING * 2 + HARMLESS + ODD), rng.random() < 0.9)
        item.targets = rng.sample([*plans, BACKLOG, SPRINT], rng.choice([0, 0, 1, 1, 2]))
        item.found = rng.choice([None, rng.choice([plan for plan in plans if plan.number])])
        item.parent = rng.choice([None, None, rng.choice(items)])
        item.kind = rng.choice(["Bug", "Task", "pull"] if item.parent is None else ["Bug", "Task"])
        item.reopened = rng.choice([None, None, rng.randrange(item.filed + 1, TODAY, 10)]) if item.is_open else None
        items.append(item)
    for item in items:
        item.parent = None if item.parent and item.parent.kind == "pull" else item.parent
    return items


def as_project(plans, items):
    def issue(one):
        targets, parent = tuple(plan.name for plan in one.targets), one.parent.id if one.parent else ""
        fields = {"found": one.found.name if one.found else "", "fix_versions": targets, "parent": parent}
        return bug(one.id, one.filed, None if one.is_open else one.filed + 1, kind=one.kind, **fields | one.mark)

    releases = [
        Release(name=one.name, date=day(one.shipped or one.due), shipped=bool(one.shipped), archived=one.archived)
        for one in plans
    ]
    reopening = {"field": "status", "old": ("Closed",), "new": ("Open",)}
    changes = [Change(issue=one.id, time=day(one.reopened), **reopening) for one in items if one.reopened]
    return shop(routine=list(map(issue, items)), releases=releases, changes=changes)


def targets_of(item):
    return item.targets or (targets_of(item.parent) if item.parent else [])


def expected_place(item, release, plans):
    ours = [plan for plan in plans if plan.product == release.product]

    def is_later(plan):
        if plan not in ours or not plan.is_coming:
            return False
        return plan.number > release.number if plan.number and release.number else plan.due > release.due

    def is_contained(plan):
        if plan not in ours or not plan.is_coming or is_later(plan):
            return False
        if not (plan.number and release.number) or plan.number[:2] == release.number[:2]:
            return True
        return not any(one.shipped and one.number[:2] == plan.number[:2] for one in ours)

    targets, found = targets_of(item), item.found
    put_off = any(map(is_later, targets))
    if any(map(is_contained, targets)) or (found == release and not put_off):
        return "counts"
    if put_off or BACKLOG in targets:
        return "put_off"
    if any(plan.is_coming or (plan.number and plan not in ours) for plan in targets):
        return "elsewhere"
    if found and found not in ours:
        return "elsewhere"
    if found and release.number and found.number[:2] != release.number[:2]:
        is_patch = any(one.shipped and one.number[:2] == release.number[:2] for one in ours)
        if is_patch or found.number > release.number:
            return "elsewhere"
    shipped = [plan for plan in ours if plan.shipped]
    before = max((plan.number[:2] for plan in shipped if plan.number < release.number), default=())
    last_release = max((plan.shipped for plan in shipped if plan.number >= before), default=0)
    return "undecided" if (item.reopened or item.filed) > last_release else "shipped_past"


def expected_places(items, release, plans):
    places = {one.id: expected_place(one, release, plans) for one in items if one.is_open and one.mark in BLOCKING}
    for one in items:
        if one.is_open and one.mark in ODD and expected_place(one, release, plans) not in ("put_off", "elsewhere"):
            places[one.id] = "undecided"
    return places


def expected_answer(places):
    return "not_ready" if "counts" in places.values() else "cannot_tell" if "undecided" in places.values() else "ready"


@pytest.fixture(params=range(60))
def world(request):
    rng = random.Random(request.param)
    plans = list(random_plans(rng))
    items = random_items(rng, plans)
    return plans, items, as_project(plans, items)


def test_every_open_blocker_is_in_exactly_the_place_that_the_rule_gives(world):
    plans, items, project = world
    backlog = project.facts.backlog
    for plan in (one for one in plans if one.is_coming):
        places = Places(backlog, backlog.releases.named(plan.name))
        found = [(backlog.defects.issues.ids[row], place) for place in Place for row in np.flatnonzero(places[place])]
        assert sorted(found) == sorted(expected_places(items, plan, plans).items()), plan


def test_the_answers_follow_from_the_places(world):
    plans, items, project = world
    coming = sorted((one for one in plans if one.is_coming), key=lambda plan: plan.due)
    expected = [(plan.name, expected_answer(expected_places(items, plan, plans))) for plan in coming]
    answer = ready_document(project.ready())
    assert [
        (one["version"], one["answer"]) for one in (answer, *answer["other_releases"]) if one["version"]
    ] == expected
