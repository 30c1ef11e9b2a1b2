"""Every issue of a project once, before any rule is applied."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Self

import numpy as np
import pandas as pd

from bugcast.common.errors import InputError
from bugcast.config.schema import ProjectConfig
from bugcast.defects.change_log import ChangeLog
from bugcast.defects.classification import may_block
from bugcast.defects.merging import merge
from bugcast.defects.past import Past
from bugcast.defects.slipping import slipped
from bugcast.defects.texts import Texts
from bugcast.store.records import NO_CAPTION, Caption, Holding, Report, SourceState, Triage
from bugcast_connectors.effort.record import EffortRecord
from bugcast_connectors.issue import FailureLog, Release
from bugcast_connectors.spec import SourceSpec


def observed_until(states: Sequence[SourceState]) -> float | None:
    """The moment up to which every tracker has been read. Beside a tracker, a file is an archive."""
    tracked = [state.complete_until for state in states if state.live and state.complete_until is not None]
    return min(tracked) if tracked else max((s.complete_until for s in states if s.complete_until), default=None)


@dataclass(frozen=True, eq=False)
class Issues:
    frame: pd.DataFrame
    """`created`, `updated`, `resolved`, `triage` and `parent`, in the order of creation.

    Moments are seconds. `parent` is a row, or -1. Of the pull requests, only those that may have blocked a release
    are here.
    """
    ids: Texts
    urls: Texts
    """Both go by the rows of `frame`, which are the index of every table that is made from it."""
    triages: Sequence[Triage]
    """The column `triage` indexes these. Some were only ever true of the past."""
    past: Past
    sources: Sequence[tuple[SourceSpec, SourceState]]
    effort: EffortRecord | None = None
    """None unless the project has a source of effort."""
    late: frozenset[str] = frozenset()
    """The releases that have not shipped although their date is over."""
    captions: Mapping[int, Caption] = field(default_factory=dict)
    """By row, for the issues that answers list."""

    @classmethod
    def of(cls, project: ProjectConfig, holdings: Sequence[Holding], effort: EffortRecord | None = None) -> Self:
        if len(holdings) > 1 and any(held.state.log for held in holdings):
            raise InputError("a failure log has a clock of its own, so it must be its project's only source")
        if effort and holdings[0].state.log:
            raise InputError(
                "a failure log has no calendar, so it takes no `effort` by date: give it columns of effort"
            )
        listings = [_with_changes(held) for held in sorted(holdings, key=lambda held: held.state.live)]
        codes: dict[Triage, int] = {}
        log = ChangeLog[int]()
        # Arrays and not rows, as a project may have millions of issues.
        own_ids, ids, urls, triage = Texts(), Texts(), Texts(), array("i")
        created, updated, resolved = array("d"), array("d"), array("d")
        reports = listings[0] if len(listings) == 1 else merge(listings)
        parents, captions, blocks = {}, {}, cache(partial(may_block, project))
        for row, report in enumerate(one for one in reports if not one.triage.pull or blocks(_with_lost_labels(one))):
            own_ids.append(report.id)
            if report.parent:
                parents[row] = report.parent
            if report.caption != NO_CAPTION:
                captions[row] = report.caption
            ids.append(report.key or report.id)
            urls.append(report.url)
            created.append(report.created)
            updated.append(report.updated or np.nan)
            resolved.append(report.resolved or np.nan)
            triage.append(codes.setdefault(report.triage, len(codes)))
            for change in report.changes:
                log.add(row, change)
        numbers = {"created": created, "updated": updated, "resolved": resolved, "triage": triage}
        numbers["parent"] = _rows_of(parents, own_ids, ids)
        frame = pd.DataFrame({name: np.asarray(values) for name, values in numbers.items()}, copy=False)
        late = slipped([one for held in holdings for one in held.state.releases], codes, project)
        past = Past.of(frame, codes, log, project, live=all(held.state.live for held in holdings))
        sources = [(spec, held.state) for spec, held in zip(project.sources, holdings, strict=True)]
        return cls(frame, ids, urls, list(codes), past, sources, effort, late, captions)

    @property
    def releases(self) -> list[Release]:
        """In the sources' own words. A later source's come later."""
        listed = (release for state in self.states for release in state.releases)
        return [replace(one, shipped=False) if one.slips and one.name in self.late else one for one in listed]

    @property
    def changes_since(self) -> float | None:
        """From when on every source's changes are known. None if some source's are not."""
        known = [state.changes_since for state in self.states if state.changes_since is not None]
        return max(known) if len(known) == len(self.states) else None

    @property
    def states(self) -> list[SourceState]:
        return [state for _, state in self.sources]

    @property
    def live(self) -> bool:
        return any(state.live for state in self.states)

    @property
    def was_read(self) -> bool:
        """If not, this is the present and some of the past."""
        return all(state.was_read for state in self.states)

    @property
    def has_past(self) -> bool:
        return all(state.has_past for state in self.states)

    @property
    def end(self) -> float:
        """Where the sources end. 0 for an empty file."""
        return observed_until(self.states) or 0.0

    @property
    def log(self) -> FailureLog | None:
        """A failure log has times on a clock of its own, and no issues."""
        return self.states[0].log

    def triage_counts(self) -> dict[Triage, int]:
        counts = np.bincount(self.frame["triage"], minlength=len(self.triages)).tolist()
        return {triage: count for triage, count in zip(self.triages, counts, strict=True) if count and not triage.pull}


def _with_lost_labels(pull: Report) -> Triage:
    lost = tuple(label for change in pull.changes if change.field == "labels" for label in change.old)
    return pull.triage._replace(labels=pull.triage.labels + lost) if lost else pull.triage


def _rows_of(parents: Mapping[int, str], ids: Texts, keys: Texts) -> "array[int]":
    """`parents` are named by id or key. A name that issues of two sources share finds neither."""
    wanted, named = set(parents.values()), defaultdict(set)
    for names in (ids, keys) if wanted else ():
        for row, name in enumerate(names):
            if name in wanted:
                named[name].add(row)
    rows = array("i", [-1]) * len(ids)
    for row, name in parents.items():
        rows[row] = min(named[name]) if len(named[name]) == 1 else -1
    return rows


def _with_changes(held: Holding) -> Iterator[Report]:
    log = ChangeLog[str]()
    for change in held.changes:
        log.add(change.issue, change)
    for report in held.reports:
        own = [change for name in report.names for change in log.of(name)] if log else ()
        yield report._replace(changes=own) if own else report
