"""The issues that stand between a release and its shipping."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.classification import LeftOut
from bugcast.defects.table import Defects
from bugcast.defects.understanding import Understanding
from bugcast.models.history import Floats, Ints, Marks
from bugcast.releases.version import Version, tidy
from bugcast.store.records import NO_CAPTION

IDLE_SPAN = 180 * DAY
"""A release that no issue has touched for so long was given up, or shipped without the tracker being told."""

_LONGEST_WAIT_TO_SHIP = 60 * DAY
LISTED = 200
_NAMED = 3
_DEEPEST_SUB_TASK = 8


@dataclass(frozen=True)
class OpenIssue:
    id: str
    url: str
    age_days: int
    title: str = ""
    owners: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[str | int]:
        """Programs unpack it into these three."""
        return iter((self.id, self.url, self.age_days))


class Backlog:
    """Every mark has an entry for each row of `issues`: defects or not, open or not."""

    def __init__(self, defects: Defects) -> None:
        self.streams = defects.as_reported
        """The same rows as `defects`, in the streams that `versions.by` makes."""
        self.defects = defects = self.streams.as_tracked
        self.issues, self.releases = defects.every_issue, defects.releases
        self.triages: Ints = self.issues["triage"].to_numpy()
        self.plans: Ints = _with_parents_targets(defects)
        """The triages that give the issues their targets."""
        self.open: Marks = self.issues["open"].to_numpy()
        known = defects.classified
        self.blocker: Marks = known.blocker[self.triages]
        self.open_blocker: Marks = self.open & self.blocker
        self.plannable: Marks = ~known.reasons[LeftOut.EXCLUDED] & (known.blocker | ~known.pull)
        """For each triage, whether an issue that has it is a part of its release's plan."""
        self.defect: Marks = known.counted[self.triages]
        self.critical: Marks = self.defect & known.critical[self.triages]
        self.severe: Marks = self.blocker | (self.defect & (known.type[self.triages] > 0))
        """A blocker, or a defect of any special type."""
        self.untriaged: Marks = self.defect & known.untriaged[self.triages]
        self._touched: dict[float, Ints] = {}

    @cached_property
    def scheduled(self) -> Marks:
        """Targeted at any release or line."""
        return self.releases.scheduled(self.plans) | self.releases.scheduled(self.plans, lines=True)

    @cached_property
    def understanding(self) -> Understanding:
        return Understanding(self.defects)

    @cached_property
    def odd_mark(self) -> Marks:
        """Open, with a mark that looks like blocking and is not understood."""
        return self._in_doubt("blocker")

    @cached_property
    def odd_severity(self) -> Marks:
        """Open, with a severity or priority that is not understood, and so may be a blocker's."""
        return self._in_doubt("severity") & ~self.odd_mark

    def _in_doubt(self, question: str) -> Marks:
        if self.defects.rules.blockers is not None:
            return np.zeros_like(self.open)
        return self.open & ~self.blocker & np.isin(self.triages, self.understanding.in_doubt(self.triages, question))

    @cached_property
    def _last_work(self) -> Floats:
        """When each issue was closed, or else filed."""
        return np.asarray(np.fmax(self.issues["created"], self.issues["resolved"]))

    def last_shipping(self, version: Version) -> float:
        """When its product last shipped, as far as is known."""
        last = -math.inf
        for release in sorted(self.releases.shipped_around(version), key=lambda one: -(one.shipped_at or 0)):
            if release.shipped_at is None or release.shipped_at <= last:
                break
            # A milestone that is closed long after its last work had shipped by then, and was only forgotten.
            work = self._last_work[self.targeted_at(release.name)]
            latest = work.max() + _LONGEST_WAIT_TO_SHIP if len(work) else math.inf
            last = max(last, min(release.shipped_at, latest))
        return last

    def blocking_since(self, moment: float) -> Marks:
        """The issues that were filed, raised to a blocker or reopened after that moment, or may have been."""
        past, known, until = self.defects.issues.past, self.defects.classified, self.defects.until
        marks = self.issues["created"].to_numpy() > moment
        if (known_since := self.defects.issues.changes_since) is None or known_since > moment:
            updates = self.issues["updated"].to_numpy()
            marks |= (updates > moment) & ((updates < until) | (not self.defects.rewound))
        # A tracker may keep the time of a closing that was undone.
        closings = self.defects.issues.frame["resolved"].to_numpy()[: len(marks)]
        marks |= (closings > moment) & (closings < until)
        later = (past.times > moment) & (past.rows < len(marks)) & ((past.times < until) | (not self.defects.rewound))
        raised = self.blocker[past.rows[later]] & ~known.blocker[past.triages[later]]
        marks[past.rows[later][raised | known.closed[past.triages[later]]]] = True
        return marks

    @cached_property
    def names_nothing(self) -> Marks:
        """Neither scheduled nor found in any version."""
        return ~self.scheduled & ~self.defects.naming_any(self.defects.versions[1:], self.triages)

    @cached_property
    def maybe_open(self) -> Marks:
        """In a view of the past: closed at a time that is not known, and that may be later."""
        untouched_since = self.issues["updated"].to_numpy() < self.defects.until
        last_update = self.issues["updated"].fillna(self.defects.issues.end).max()
        in_past = self.defects.rewound and self.defects.until < last_update
        return np.asarray(~self.open & self.issues["resolved"].isna().to_numpy() & ~untouched_since & in_past)

    @cached_property
    def blockers_ever(self) -> int:
        """How many issues are blockers or have been. A mark that was taken back within a day was a slip."""
        past = self.defects.issues.past
        known = np.flatnonzero((past.times < self.defects.until) & (past.rows < len(self.open)))[::-1]
        steps = known[np.argsort(past.rows[known], kind="stable")]
        rows, ends = past.rows[steps], past.times[steps]
        starts = np.where(np.diff(rows, prepend=-1), self.issues["created"].to_numpy()[rows], np.roll(ends, 1))
        days = np.bincount(
            rows, (ends - starts) / DAY * self.defects.classified.blocker[past.triages[steps]], len(self.open)
        )
        return int((self.blocker | (days >= 1)).sum())

    @property
    def ever_had_blockers(self) -> bool:
        return self.blockers_ever > 0

    @cached_property
    def waits_for_all(self) -> bool:
        """Whether a release is held by all of its open issues, and not by blockers alone."""
        rules = self.defects.rules
        is_chosen = rules.criteria.open_issues == 0 or rules.blockers == ()
        return is_chosen or (self.defects.issues.has_past and not self.ever_had_blockers)

    @cached_property
    def can_hold(self) -> Marks:
        """For each triage, whether an issue that has it can hold a release."""
        return self.plannable if self.waits_for_all else self.defects.classified.blocker

    def targeted_at(self, release: str) -> Marks:
        return self.releases.targeted_at(release, self.plans)

    def planned_for(self, release: str, plans: Ints) -> Marks:
        """Targeted at it. An unshipped release also has those targeted at its line as such (`2.5-next`)."""
        marks, line = self.releases.targeted_at(release, plans), self.defects.naming.line_name(release)
        if line and not self.releases.named(release).shipped:
            marks |= self.releases.targeted_at_lines([line], plans) & ~self.releases.scheduled(plans)
        return marks

    def of_release(self, release: str) -> Marks:
        """Planned for it, or found in it and scheduled nowhere."""
        return self.planned_for(release, self.plans) | (self.releases.found_in(release, self.triages) & ~self.scheduled)

    def is_worked_on(self, release: str, span: float = IDLE_SPAN) -> bool:
        return bool(self.releases.targeted_at(release, self.touched(span)).any())

    def touched(self, span: float) -> Ints:
        """The `plans` of the issues that were filed or closed in that span."""
        if span not in self._touched:
            lately = (self.issues[["created", "resolved"]].to_numpy() > self.defects.until - span).any(axis=1)
            self._touched[span] = np.unique(self.plans[lately])
        return self._touched[span]

    def names(self, release: str) -> bool:
        """Whether any issue is the release's, or was found in it."""
        return bool((self.of_release(release) | self.releases.found_in(release, self.triages)).any())

    def of_line(self, line: str) -> Marks:
        """Found in the line, or targeted at any of its releases. `all` has every issue."""
        return self.defects.naming_any([line], self.triages) | self.releases.targeted_at_lines([line], self.plans)

    def of_stream(self, version: str) -> Marks:
        """Those of the line, and those that `versions.by` gives to it."""
        return self.of_line(version) | self.streams.in_streams([version])

    def components(self, marks: Marks) -> dict[str, int]:
        """How many of the issues each holds, most first. The empty name stands for none."""
        triages = self.defects.issues.triages
        held = Counter(name for code in self.triages[marks].tolist() for name in triages[code].components or ("",))
        return dict(held.most_common(LISTED))

    def named(self, marks: Marks, *, with_targets: bool = False) -> str:
        """`A-1, A-4, A-9 and 2 more`."""
        rows = np.flatnonzero(marks)
        more = f" and {len(rows) - _NAMED:,} more" if len(rows) > _NAMED else ""
        names = []
        for row in rows[:_NAMED].tolist():
            targets = self.defects.classified.versions.plans[self.plans[row]][:_NAMED] if with_targets else ()
            shown = ", ".join(filter(None, map(tidy, targets)))
            names.append(self.defects.issues.ids[row] + (f" ({shown})" if shown else ""))
        return ", ".join(names) + more

    def listed(self, marks: Marks) -> tuple[OpenIssue, ...]:
        """The oldest first, and no more than a reader can use."""
        return self.at(np.flatnonzero(marks)[:LISTED])

    def at(self, rows: Ints) -> tuple[OpenIssue, ...]:
        known, created = self.defects.issues, self.issues["created"].to_numpy()[rows]
        ages = (np.maximum(self.defects.until - created, 0) // DAY).astype(int).tolist()
        return tuple(
            OpenIssue(known.ids[row], known.urls[row], age, *known.captions.get(row, NO_CAPTION))
            for row, age in zip(rows.tolist(), ages, strict=True)
        )


def _with_parents_targets(defects: Defects) -> Ints:
    """A sub-task with no target has its parent's."""
    plans, parents = defects.every_issue["triage"].to_numpy(), defects.every_issue["parent"].to_numpy()
    if not len(children := np.flatnonzero((parents >= 0) & (parents < len(plans)))):
        return plans
    plans, has_target = plans.copy(), np.array([any(map(tidy, one)) for one in defects.classified.versions.plans])
    children = children[~has_target[plans[children]]]
    for _ in range(_DEEPEST_SUB_TASK):
        plans[children] = plans[parents[children]]
    return plans
