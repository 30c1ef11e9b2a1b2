"""A project's defects as one table. A stream is a selection of its rows."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bugcast.common.clock import DAY
from bugcast.config.rules import Rules
from bugcast.defects import timing
from bugcast.defects.classification import LeftOut, fields_read, is_closed, left_out, types_of
from bugcast.defects.issues import Issues
from bugcast.defects.selectors import glob_matches
from bugcast.defects.versions import ALL, VersionIndex, is_newer, order
from bugcast.models.history import Floats, Ints
from bugcast.store.records import Triage

Marks = NDArray[np.bool_]
T = TypeVar("T")

_ACTIVE_SPAN = 365 * DAY


def count_between(days: Floats, start: Floats | float, stop: Floats | float) -> Ints:
    return np.asarray(np.searchsorted(days, stop) - np.searchsorted(days, start))


class _Classified:
    """What the rules make of each distinct triage. The tables of all moments share it."""

    def __init__(self, issues: Issues, rules: Rules) -> None:
        fields = fields_read(rules)
        read = attrgetter(*fields)
        # Far fewer differ in the fields that the rules read than in all, with targets and components.
        kinds: dict[Any, int] = {}
        codes = np.array([kinds.setdefault(read(triage), len(kinds)) for triage in issues.triages], np.int64)
        triages = [Triage(**dict(zip(fields, values, strict=True))) for values in kinds]
        reasons = [left_out(rules, triage) for triage in triages]
        matched = [[rules.type_names.index(name) for name in types_of(rules, triage)] for triage in triages]
        self.reasons = {reason: np.array([one is reason for one in reasons], bool)[codes] for reason in LeftOut}
        self.counted = np.array([reason is None for reason in reasons], bool)[codes]
        self.closed = np.array([is_closed(rules, triage) for triage in triages], bool)[codes]
        self.type = np.array([found[0] for found in matched], np.int8)[codes]
        self.matches = np.array([sum(1 << kind for kind in found) for found in matched], np.uint16)[codes]
        self.versions = VersionIndex(rules.versions, issues.triages)


class Defects:
    """`table` has a row per defect, in the order of creation.

    Its columns are those of `Issues`, and `open`, `type`, `matches` (a bit for each type that the defect matches, of
    which `type` is the first) and `imported` (whether it came in a bulk import).
    """

    def __init__(
        self, issues: Issues, rules: Rules, until: float, rewound: bool = False, classified: _Classified | None = None
    ) -> None:
        """Observation ends at `until`. Unless the table is `rewound`, a report dated later counts at `until`, so
        that a wrong date neither hides it nor passes for quiet time."""
        self.issues, self.rules, self.until, self.rewound = issues, rules, until, rewound
        self._classified = known = classified or _Classified(issues, rules)
        frame = issues.past.rewind(issues.frame, until) if rewound else issues.frame
        self.every_issue = frame
        """The issues that there were by `until`, defects or not."""
        created, codes = np.minimum(frame["created"].to_numpy(), until), frame["triage"].to_numpy()
        self.triage_counts = np.bincount(codes, minlength=len(issues.triages))
        """For each of `issues.triages`, how many of `every_issue` have it."""
        self.naming = known.versions.naming(self.triage_counts)
        self.table = frame.assign(
            created=created,
            resolved=np.where(known.closed[codes], np.clip(frame["resolved"].to_numpy(), created, until), np.nan),
            open=~known.closed[codes],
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
        return Defects(self.issues, self.rules, moment, True, self._classified)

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
        counts = {reason: int(self.triage_counts @ marks) for reason, marks in self._classified.reasons.items()}
        return {reason: count for reason, count in counts.items() if count}

    @cached_property
    def versions(self) -> list[str]:
        """The streams: `all`, and each version that a defect names, in the order of their numbers."""
        defects = self.triage_counts * self._classified.counted
        return sorted([ALL, *(name for name, codes in self._codes.items() if defects[codes].any())], key=order)

    def watched_versions(self) -> list[str]:
        """`all`, and the most active versions."""
        only = self.rules.versions.only
        names = [name for name in self.versions[1:] if only is None or any(glob_matches(glob, name) for glob in only)]

        def activity(name: str) -> tuple[int, float, float]:
            created = self.column("created", name)
            return int((created > self.until - _ACTIVE_SPAN).sum()), created[-1], -created[0]

        names.sort(key=activity, reverse=True)
        return sorted([ALL, *names[: self.rules.versions.max]], key=order)

    def naming_any(self, versions: Sequence[str], triages: Ints) -> Marks:
        """Which of these entries of a `triage` column name one of the versions."""
        named = np.full(len(self.issues.triages), ALL in versions)
        for version in versions:
            named[self._codes.get(version, [])] = True
        return named[triages]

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
        named = self.naming_any(versions, self.column("triage")) & ~self.column("imported")
        return self._in_days(self.column("created")[named])

    @cached_property
    def versioned_days(self) -> Floats:
        return self.days_naming(self.versions[1:])

    def newer_days(self, version: str) -> Floats:
        return self.days_naming([other for other in self.versions if is_newer(other, version)])

    def fingerprint(self, day: float) -> bytes:
        """Equal for two moments' tables if they agree on all that came before `day`."""
        rows = np.searchsorted(self.column("created"), day * DAY)
        columns = (self.column(name)[:rows] for name in ("created", "matches", "imported"))
        parts = (
            part.tobytes()
            for part in chain(
                columns, (self.rows(name)[: np.searchsorted(self.rows(name), rows)] for name in self.versions[1:])
            )
        )
        return self._keep(
            ("print", rows), lambda: hashlib.sha1(b"".join([repr(self.naming).encode(), *parts])).digest()
        )

    @property
    def _codes(self) -> dict[str, Ints]:
        return self._classified.versions.triages_by_stream(self.naming)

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
