"""A project's defects as one table. A stream is a selection of its rows."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bugcast.common.clock import DAY, parse_option
from bugcast.common.errors import InputError
from bugcast.config.rules import Rules
from bugcast.defects import timing
from bugcast.defects.classification import Classified, LeftOut
from bugcast.defects.issues import Issues
from bugcast.models.history import Floats, Ints, Marks
from bugcast.releases.calendar import Releases, listed_releases
from bugcast.releases.index import in_use
from bugcast.releases.periods import Periods
from bugcast.releases.version import ALL, Version, is_newer

T = TypeVar("T")


def count_between(days: Floats, start: Floats | float, stop: Floats | float) -> Ints:
    return np.asarray(days.searchsorted(stop) - days.searchsorted(start))


class Defects:
    """`table` has a row per defect, in the order of creation.

    Its columns are `created`, `resolved` and `triage` as in `Issues`, and `open`, `type`, `matches` (a bit for each
    type that the defect matches, of which `type` is the first) and `imported` (whether it came in a bulk import).
    """

    def __init__(
        self, issues: Issues, rules: Rules, until: float, rewound: bool = False, classified: Classified | None = None
    ) -> None:
        """Observation ends at `until`. Unless the table is `rewound`, a report dated later counts at `until`, so
        that a wrong date neither hides it nor passes for quiet time."""
        self.issues, self.rules, self.until, self.rewound = issues, rules, until, rewound
        on_forge = any(spec.kind in ("github", "gitlab") for spec, _ in issues.sources)
        self.classified = known = classified or Classified(issues.triages, rules, on_forge=on_forge)
        frame = issues.past.rewind(issues.frame, until) if rewound else issues.frame
        created, codes = np.minimum(frame["created"].to_numpy(), until), frame["triage"].to_numpy()
        resolved = np.where(known.closed[codes], np.clip(frame["resolved"].to_numpy(), created, until), np.nan)
        self.every_issue = frame.assign(open=~known.closed[codes], resolved=resolved)
        """The issues that there were by `until`, defects or not."""
        self.triage_counts = np.bincount(codes, minlength=len(issues.triages))
        """For each of `issues.triages`, how many of `every_issue` have it."""
        self.defect_counts = self.triage_counts * known.counted
        view = {"rewound": rewound, "is_past": self.is_past, "live": issues.live}
        self._listed = list(listed_releases(issues.releases, rules.versions.released, until, **view))
        habits = known.versions.naming(self.triage_counts, self.defect_counts, [one.name for one in self._listed])
        self.naming, self.is_by_date = habits.going_by(rules.versions.by), rules.versions.by == "date"
        self.counted: Marks = known.counted[codes]
        """Which of `every_issue` are in the table."""
        self.lookups = known.versions.lookups(self.naming)
        self.table = self.every_issue[["resolved", "triage", "open"]].assign(
            created=created,
            type=pd.Categorical.from_codes(known.type[codes], pd.Index(rules.type_names)),
            matches=known.matches[codes],
            imported=timing.bulk_imports(created),
        )[self.counted]
        self._kept: dict[tuple[object, ...], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # From these, a worker derives the table sooner than it would receive it.
        return Defects, (self.issues, self.rules, self.until, self.rewound, self.classified)

    def as_of(self, moment: float) -> "Defects":
        """The table as it stood just before `moment`."""
        return Defects(self.issues, self.rules, moment, True, self.classified)

    @cached_property
    def as_reported(self) -> "Defects":
        """Counting confirmed defects leaves out the open ones and the latest days. This table has both."""
        if self.rules.count != "confirmed":
            return self
        until, rules = self.until + self.rules.settling_time, self.rules.model_copy(update={"count": "reported"})
        is_present = math.isclose(until, self.issues.end, abs_tol=1e-3, rel_tol=0)
        return Defects(self.issues, rules, until, rewound=not is_present)

    @cached_property
    def as_tracked(self) -> "Defects":
        """Without `versions.by`. What holds a release goes by this, so that the setting cannot move a blocker."""
        return self.going_by(None)

    def with_rejected(self) -> "Defects":
        """Also with those that counted as defects until they were closed, as a duplicate does."""
        known = copy(self.classified)
        known.counted = known.counted | known.counted[self.issues.past.reopened]
        return Defects(self.issues, self.rules, self.until, self.rewound, known)

    def going_by(self, by: str | None) -> "Defects":
        """The same table with this `versions.by`."""
        if self.rules.versions.by == by:
            return self
        rules = self.rules.model_copy(update={"versions": self.rules.versions.model_copy(update={"by": by})})
        return Defects(self.issues, rules, self.until, self.rewound, self.classified)

    @property
    def today(self) -> float:
        """`until`, in days since 1970 like the times that forecasts use."""
        return self.until / DAY

    @property
    def is_past(self) -> bool:
        """Whether an earlier day was asked for. Counting confirmed defects rewinds the present too."""
        lag = self.rules.settling_time if self.rules.count == "confirmed" else 0.0
        return self.rewound and self.until + lag < self.issues.end

    @cached_property
    def knows_open(self) -> bool:
        """Whether open and closed can be told apart at all."""
        return any(triage.status or triage.resolution or triage.closed is not None for triage in self.issues.triages)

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
        if self.is_by_date:
            return sorted([ALL, *(line for line in self.periods.lines if len(self.rows(line)))], key=Version.of)
        return sorted([ALL, *in_use(self.lookups.listed, self.defect_counts)], key=Version.of)

    @cached_property
    def releases(self) -> Releases:
        return Releases(self._listed, self.naming, self.lookups, self.triage_counts)

    @cached_property
    def periods(self) -> Periods:
        releases = self.releases
        fixed = in_use(self.lookups.targeted_at, self.triage_counts * self.classified.closed)
        listed = (one.name for one in releases.listed.values() if not one.archived)
        return Periods(releases.shipped, [releases.named(one) for one in sorted({*fixed, *listed}, key=Version.of)])

    def superseded_at(self, version: str) -> float | None:
        """When a line or a release ceased to be given reports by date. None if it can still get some."""
        period = self.periods.of(version) if self.is_by_date else None
        return period.end if period and period.end < math.inf else None

    def open_until(self, version: str) -> float:
        """Up to when it could get reports. Silence after that is no observation."""
        return self.superseded_at(version) or self.until

    @property
    def found_share(self) -> float:
        """Of the defects, those that say which version they were found in."""
        return int(self.defect_counts[self.lookups.found_anywhere].sum()) / max(len(self.table), 1)

    @property
    def is_mostly_unversioned(self) -> bool:
        return self.found_share < 0.5

    def is_from_milestones(self, version: str) -> bool:
        """Whether the stream holds what is targeted at the version, for lack of what was found in it."""
        if version in self.lookups.listed:
            return self.naming.reads_milestones
        return version in self.lookups.unlisted and version not in self.lookups.found_in_stream

    def naming_any(self, versions: Sequence[str], triages: Ints) -> Marks:
        """Which of these entries of a `triage` column name one of the versions. By date, none does."""
        if ALL in versions:
            return np.ones(len(triages), bool)
        lookups = self.lookups
        found = (lookups.listed[name] if name in lookups.listed else lookups.unlisted.get(name) for name in versions)
        return lookups.among(found, triages)

    def in_streams(self, versions: Sequence[str]) -> Marks:
        """Which of `every_issue` belong to one of the versions."""
        return self._belonging(versions, self.every_issue["triage"].to_numpy(), self.every_issue["created"].to_numpy())

    def _belonging(self, versions: Sequence[str], triages: Ints, created: Floats) -> Marks:
        if self.is_by_date and ALL not in versions:
            return self.periods.holding(versions, created)
        return self.naming_any(versions, triages)

    def rows(self, version: str) -> Ints:
        """A stream's positions in the table."""
        columns = self.column("triage"), self.column("created")
        return self._keep(("rows", version), lambda: np.flatnonzero(self._belonging([version], *columns)))

    def column(self, name: str, version: str = ALL) -> NDArray[Any]:
        """One column of a stream's rows. `type` comes as indices into the rules' `type_names`."""
        if version == ALL:
            return self._keep(
                (name,), lambda: np.asarray(self.table.type.cat.codes if name == "type" else self.table[name])
            )
        return self.column(name)[self.rows(version)]

    def counts(self, version: str, *, only_open: bool = False) -> dict[str, int]:
        """By type."""
        names, weights = self.rules.type_names, self.column("open", version) if only_open else None
        return dict(zip(names, map(int, np.bincount(self.column("type", version), weights, len(names))), strict=True))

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
        columns = self._keep(("timed",), lambda: (self._timed("triage", ALL), self._timed("created", ALL)))
        return self.days(ALL).compress(self._belonging(versions, *columns))

    @cached_property
    def versioned_days(self) -> Floats:
        return self.days_naming(self.versions[1:])

    def newer_days(self, version: str) -> Floats:
        return self.days_naming([other for other in self.versions if is_newer(other, version)])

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


def observe(issues: Issues, rules: Rules, as_of: object = None) -> Defects:
    """The defects up to the end of the sources, or up to the date (or the reading of a log's clock) `as_of`."""
    if log := issues.log:
        return Defects(issues, rules, log.end if as_of is None else _reading(as_of, log.unit), as_of is not None)
    until = issues.end if as_of is None else _moment(as_of, issues)
    if rules.count == "confirmed":
        return Defects(issues, rules, until - rules.settling_time, rewound=True)
    return Defects(issues, rules, until, rewound=as_of is not None)


def _moment(as_of: object, issues: Issues) -> float:
    asked = parse_option("--as-of", as_of) or 0.0
    if asked > max(time.time() + DAY, issues.end):
        raise InputError(f"--as-of {as_of} is in the future, and time that has not passed is no evidence")
    return min(asked, issues.end) if issues.live else asked


def _reading(as_of: object, unit: str) -> float:
    with suppress(ValueError):
        if 0 < (reading := float(str(as_of))) < math.inf:
            return reading
    raise InputError(f"--as-of {as_of}: this file has no dates, so give a positive number of {unit}")
