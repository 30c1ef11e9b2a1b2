"""A project's defects as one table. A stream is a selection of its rows."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bugcast.common.clock import DAY
from bugcast.config.rules import Rules
from bugcast.defects import timing
from bugcast.defects.classification import LeftOut
from bugcast.defects.classified import Classified
from bugcast.defects.issues import Issues
from bugcast.defects.releases import Calendar, listed_releases
from bugcast.defects.selectors import glob_matches
from bugcast.defects.versions import ALL, is_newer, order
from bugcast.defects.versions.index import Lookups
from bugcast.models.history import Floats, Ints
from bugcast.store.records import Triage

Marks = NDArray[np.bool_]
T = TypeVar("T")

_ACTIVE_SPAN = 365 * DAY


def count_between(days: Floats, start: Floats | float, stop: Floats | float) -> Ints:
    return np.asarray(np.searchsorted(days, stop) - np.searchsorted(days, start))


def _in_use(codes_by_name: Mapping[str, Ints], counts: Ints) -> list[str]:
    return [name for name, codes in codes_by_name.items() if counts[codes].any()]


class Defects:
    """`table` has a row per defect, in the order of creation.

    Its columns are those of `Issues`, and `open`, `type`, `matches` (a bit for each type that the defect matches, of
    which `type` is the first) and `imported` (whether it came in a bulk import).
    """

    def __init__(
        self, issues: Issues, rules: Rules, until: float, rewound: bool = False, classified: Classified | None = None
    ) -> None:
        """Observation ends at `until`. Unless the table is `rewound`, a report dated later counts at `until`, so
        that a wrong date neither hides it nor passes for quiet time."""
        self.issues, self.rules, self.until, self.rewound = issues, rules, until, rewound
        self.classified = known = classified or Classified(issues, rules)
        frame = issues.past.rewind(issues.frame, until) if rewound else issues.frame
        created, codes = np.minimum(frame["created"].to_numpy(), until), frame["triage"].to_numpy()
        resolved = np.where(known.closed[codes], np.clip(frame["resolved"].to_numpy(), created, until), np.nan)
        self.every_issue = frame.assign(open=~known.closed[codes], resolved=resolved)
        """The issues that there were by `until`, defects or not."""
        self.triage_counts = np.bincount(codes, minlength=len(issues.triages))
        """For each of `issues.triages`, how many of `every_issue` have it."""
        self._defect_counts = self.triage_counts * known.counted
        self._listed = list(listed_releases(issues, rules, until, rewound))
        names = (release.name for release in self._listed)
        self.naming = known.versions.naming(self.triage_counts, self._defect_counts, names)
        self.table = self.every_issue.assign(
            created=created,
            type=pd.Categorical.from_codes(known.type[codes], pd.Index(rules.type_names)),
            matches=known.matches[codes],
            imported=timing.bulk_imports(created),
        )[known.counted[codes]]
        self._kept: dict[tuple[object, ...], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker derives the table sooner than it would receive it.
        return Defects, (self.issues, self.rules, self.until, self.rewound)

    def as_of(self, moment: float) -> "Defects":
        """The table as it stood just before `moment`."""
        return Defects(self.issues, self.rules, moment, True, self.classified)

    @cached_property
    def as_reported(self) -> "Defects":
        """Counting confirmed defects leaves out the open ones and the latest days. This table has both."""
        if self.rules.count != "confirmed":
            return self
        until, rules = self.until + self.rules.settling_time, self.rules.model_copy(update={"count": "reported"})
        return Defects(
            self.issues, rules, until, rewound=not math.isclose(until, self.issues.end, abs_tol=1e-3, rel_tol=0)
        )

    @property
    def today(self) -> float:
        """`until`, in days since 1970 like the times that forecasts use."""
        return self.until / DAY

    @cached_property
    def knows_open(self) -> bool:
        """Whether open and closed can be told apart at all."""
        return any(triage.status or triage.resolution or triage.closed is not None for triage in self.issues.triages)

    def open_counts(self, version: str) -> dict[str, int] | None:
        if not self.knows_open:
            return None
        names, types = self.rules.type_names, self.column("type", version)[self.column("open", version)]
        return dict(zip(names, np.bincount(types, minlength=len(names)).tolist(), strict=True))

    @cached_property
    def time_step(self) -> float:
        """The precision of the tracker's times, in seconds."""
        return timing.resolution(self.column("created"))

    @property
    def left_out(self) -> dict[LeftOut, int]:
        counts = {reason: int(self.triage_counts @ marks) for reason, marks in self.classified.reasons.items()}
        return {reason: count for reason, count in counts.items() if count}

    @cached_property
    def versions(self) -> list[str]:
        """The streams: `all`, and each version that a defect names, in the order of their numbers."""
        return sorted([ALL, *_in_use(self._lookups.listed, self._defect_counts)], key=order)

    @cached_property
    def unlisted_versions(self) -> list[str]:
        """Branches, sprints and the like, which are streams only when they are asked for by name."""
        return sorted(_in_use(self._lookups.unlisted, self._defect_counts), key=order)

    def versions_matching(self, glob: str) -> list[str]:
        """The streams that a pattern of the config means, by their own names or the tracker's."""
        spelled_out = any(map(str.isalpha, glob))
        meant = None if set(glob) & set("*?[") else self.naming.stream_name(glob)
        return [
            name
            for name in self.versions[1:] + self.unlisted_versions * (spelled_out or meant is not None)
            if name in (meant, self.naming.stream_name(f"Release {glob}"))
            or any(glob_matches(glob, one) for one in (name, *self._lookups.spellings[name] * spelled_out))
        ]

    def is_from_milestones(self, version: str) -> bool:
        """Whether the stream holds what is targeted at the version, for lack of what was found in it."""
        if version in self._lookups.listed:
            return self.naming.reads_milestones
        return version in self._lookups.unlisted and version not in self._lookups.found_in_stream

    def as_selected(self, triage: Triage) -> Triage:
        """As the rules see it: where milestones stand for versions, `version:` selects them too."""
        return self.classified.as_selected(triage)

    def watched_versions(self) -> list[str]:
        """`all`, and the most active versions."""
        only = self.rules.versions.only
        names = self.versions[1:] if only is None else sorted({*chain(*map(self.versions_matching, only))}, key=order)

        def activity(name: str) -> tuple[int, float, float]:
            created = self.column("created", name)
            return int((created > self.until - _ACTIVE_SPAN).sum()), created[-1], -created[0]

        names.sort(key=activity, reverse=True)
        return sorted([ALL, *names[: self.rules.versions.max]], key=order)

    def naming_any(self, versions: Sequence[str], triages: Ints) -> Marks:
        """Which of these entries of a `triage` column name one of the versions."""
        if ALL in versions:
            return np.ones(len(triages), bool)
        lookups = self._lookups
        found = (lookups.listed[name] if name in lookups.listed else lookups.unlisted.get(name) for name in versions)
        return self._among(found, triages)

    @cached_property
    def releases(self) -> Calendar:
        return Calendar(self._listed, self.naming)

    @cached_property
    def release_names(self) -> list[str]:
        """Each release that is listed, or that an issue is targeted at or found in, in the order of their numbers."""
        named = (_in_use(codes, self.triage_counts) for codes in (self._lookups.targeted_at, self._lookups.found_in))
        return sorted({*self.releases, *chain(*named)}, key=order)

    def targeted_at(self, release: str, triages: Ints) -> Marks:
        """Like `naming_any`. Here and in `found_in`, a release includes its pre-releases."""
        return self._among([self._lookups.targeted_at.get(release)], triages)

    def found_in(self, release: str, triages: Ints) -> Marks:
        return self._among([self._lookups.found_in.get(release)], triages)

    def targeted_at_lines(self, lines: Iterable[str], triages: Ints) -> Marks:
        """At any of their releases, or at a line as such (`2.5-next`)."""
        return self._among(map(self._lookups.targeted_at_line.get, lines), triages)

    def scheduled(self, triages: Ints, *, lines: bool = False) -> Marks:
        """Targeted at any release. With `lines`, a target that names only a line will do."""
        return self._among([self._lookups.scheduled_in_line if lines else self._lookups.scheduled], triages)

    def rows(self, version: str) -> Ints:
        """A stream's positions in the table."""
        return self._keep(("rows", version), lambda: np.flatnonzero(self.naming_any([version], self.column("triage"))))

    def column(self, name: str, version: str = ALL) -> NDArray[Any]:
        """One column of a stream's rows. `type` comes as indices into the rules' `type_names`."""
        if version == ALL:
            return self._keep(
                (name,), lambda: np.asarray(self.table.type.cat.codes if name == "type" else self.table[name])
            )
        return self.column(name)[self.rows(version)]

    def counts(self, version: str) -> dict[str, int]:
        names = self.rules.type_names
        return dict(zip(names, np.bincount(self.column("type", version), minlength=len(names)).tolist(), strict=True))

    def days(self, version: str) -> Floats:
        """When a stream's reports came. Bulk imports say nothing of time, and are left out here and below."""
        return self._keep(("days", version), lambda: self._in_days(self._timed("created", version)))

    def types(self, version: str) -> Ints:
        return self._timed("type", version).astype(np.int64)

    def matching(self, version: str, names: Sequence[str]) -> Marks:
        """Which reports match one of these types, even if an earlier type claimed them. Without types, all do."""
        bits = sum(1 << self.rules.type_names.index(name) for name in set(names or self.rules.type_names))
        return np.asarray((self._timed("matches", version) & bits) > 0)

    def days_naming(self, versions: Sequence[str]) -> Floats:
        """When the reports came that name any of these versions."""
        triages = self._keep(("timed triages",), lambda: self._timed("triage", ALL))
        return self.days(ALL).compress(self.naming_any(versions, triages))

    @cached_property
    def versioned_days(self) -> Floats:
        return self.days_naming(self.versions[1:])

    def newer_days(self, version: str) -> Floats:
        return self.days_naming([other for other in self.versions if is_newer(other, version)])

    @property
    def _lookups(self) -> Lookups:
        return self.classified.versions.lookups(self.naming)

    def _among(self, groups: Iterable[Ints | None], triages: Ints) -> Marks:
        named = np.zeros(len(self.issues.triages), bool)
        for codes in groups:
            if codes is not None:
                named[codes] = True
        return named.take(triages)

    def _timed(self, name: str, version: str) -> NDArray[Any]:
        return np.asarray(self.column(name, version)[~self.column("imported", version)])

    def _in_days(self, created: Floats) -> Floats:
        # Counts stop short of their end, and the last report of a file lies right on it.
        return np.asarray(np.minimum(created / DAY, np.nextafter(self.today, 0)))

    def _keep(self, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = compute()
        kept: T = self._kept[key]
        return kept
