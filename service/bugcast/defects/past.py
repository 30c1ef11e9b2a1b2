"""How issues stood before their changes and closings."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

import numpy as np
import pandas as pd

from bugcast.config.rules import Rules
from bugcast.defects.change_log import ChangeLog
from bugcast.defects.classification import is_closed
from bugcast.models.history import Floats, Ints
from bugcast.store.records import LIST_FIELDS, LoggedChange, Triage


@dataclass(frozen=True, eq=False)
class Past:
    """The arrays have an entry for each moment at which an issue changed, latest first."""

    times: Floats
    rows: Ints
    triages: Ints
    """The issue's triage until then."""
    closings: Floats
    """When it had last been closed by then, as far as that is known."""
    reopened: Ints
    """For each triage, the same before it was closed."""

    @classmethod
    def of(
        cls, frame: pd.DataFrame, codes: dict[Triage, int], log: ChangeLog[int], rules: Rules, *, live: bool
    ) -> Self:
        """Adds the triages of the past to `codes`, and to `frame` the closing times that only the log has."""
        categories = {triage.status: triage.closed for triage in codes if triage.status}
        entries, resolved = array("d"), frame["resolved"].to_numpy(copy=True)
        known, today = list(codes), frame["triage"].to_numpy()
        for row in log:
            latest, changes = known[today[row]], log.of(row)
            stages = list(
                _undone(latest, _with_renamed_target(latest, changes) if live else changes, categories, rules)
            )[::-1]
            closed = [is_closed(rules, triage) for triage in (*(triage for _, triage in stages), latest)]
            # A closing that the log lacks is the one that the issue itself names.
            closing = resolved[row]
            for (time, triage), was_closed, became_closed in zip(stages, closed, closed[1:], strict=False):
                entries.extend((time, row, codes.setdefault(triage, len(codes)), closing if was_closed else np.nan))
                closing = time if became_closed and not was_closed else closing
            resolved[row] = closing if np.isnan(resolved[row]) else resolved[row]
        frame["resolved"] = resolved
        table = np.array(entries).reshape(-1, 4)
        times, rows, triages, closings = table[np.lexsort(table.T[::-1])[::-1]].T
        timed = {*frame["triage"][~np.isnan(resolved)].unique(), *triages[~np.isnan(closings)].astype(np.int64)}
        opened = {
            code: _unresolved(triage) for triage, code in codes.items() if code in timed and is_closed(rules, triage)
        }
        targets = [codes.setdefault(triage, len(codes)) for triage in opened.values()]
        reopened = np.arange(len(codes))
        reopened[list(opened)] = targets
        return cls(times, rows.astype(np.int64), triages.astype(np.int64), closings, reopened)

    def rewind(self, frame: pd.DataFrame, moment: float) -> pd.DataFrame:
        """The issues as they stood just before `moment`."""
        frame = frame.iloc[: int(np.searchsorted(frame["created"], moment))]
        triage, resolved = frame["triage"].to_numpy(copy=True), frame["resolved"].to_numpy(copy=True)
        later = np.flatnonzero((self.times >= moment) & (self.rows < len(frame)))[::-1]
        rows, earliest = np.unique(self.rows[later], return_index=True)
        triage[rows], resolved[rows] = self.triages[later[earliest]], self.closings[later[earliest]]
        still_open = resolved >= moment
        triage[still_open], resolved[still_open] = self.reopened[triage[still_open]], np.nan
        return frame.assign(triage=triage, resolved=resolved)


def _with_renamed_target(latest: Triage, log: Sequence[LoggedChange]) -> Sequence[LoggedChange]:
    """A tracker's log may keep a milestone's old name. The one that an issue got last is the one that it has."""
    moves = [change for change in log if change.field == "fix_versions"]
    last = max((change for change in moves if change.new), key=lambda change: change.time, default=None)
    if last is None or not len(last.new) == len(latest.fix_versions) == 1:
        return log
    if any(change.time > last.time or latest.fix_versions[0] in change.new + change.old for change in moves):
        return log
    return [change._replace(new=latest.fix_versions) if change is last else change for change in log]


def _undone(
    triage: Triage, log: Sequence[LoggedChange], categories: Mapping[str, bool | None], rules: Rules
) -> Iterator[tuple[float, Triage]]:
    """Each moment of change, latest first, with the triage until then."""
    for time, changes in groupby(sorted(log, key=lambda change: -change.time), lambda change: change.time):
        before = triage._replace(**_before(triage, changes))
        if before.status != triage.status:
            before = before._replace(closed=categories.get(before.status))
            # Many logs have the status alone, and an open issue has no resolution.
            if before.resolution == triage.resolution and not is_closed(rules, before._replace(resolution="")):
                before = before._replace(resolution="")
        if before != triage:
            yield time, (triage := before)


def _before(triage: Triage, changes: Iterable[LoggedChange]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field, group in groupby(sorted(set(changes), key=lambda change: change.field), lambda change: change.field):
        steps = list(group)
        lost, gained = {one for step in steps for one in step.old}, {one for step in steps for one in step.new}
        # A value that was both gained and lost in one moment was only passed through.
        if field in LIST_FIELDS:
            kept = [one for one in getattr(triage, field) if one not in gained - lost]
            values[field] = tuple(dict.fromkeys(kept + sorted(lost - gained)))
        elif lost != gained:
            values[field] = min(lost - gained, default="")
    return values


def _unresolved(triage: Triage) -> Triage:
    return triage._replace(status="open", resolution="", closed=False)
