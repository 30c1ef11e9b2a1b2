"""Every issue of a project once, before any rule is applied."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bugcast.common.errors import InputError
from bugcast.defects.merging import merge
from bugcast.store.records import Holding, SourceState, Triage
from bugcast_connectors.issue import FailureLog
from bugcast_connectors.spec import SourceSpec


def observed_until(states: Sequence[SourceState]) -> float | None:
    """The moment up to which every tracker has been read. Beside a tracker, a file is an archive."""
    tracked = [state.complete_until for state in states if state.live and state.complete_until is not None]
    return min(tracked) if tracked else max((s.complete_until for s in states if s.complete_until), default=None)


@dataclass(frozen=True, eq=False)
class Issues:
    frame: pd.DataFrame
    """`id`, `url`, `created`, `updated` and `triage`, in the order of creation. Moments are seconds since 1970."""
    triages: Sequence[Triage]
    """The column `triage` indexes these."""
    sources: Sequence[tuple[SourceSpec, SourceState]]

    @classmethod
    def of(cls, specs: Sequence[SourceSpec], holdings: Sequence[Holding]) -> Self:
        if len(holdings) > 1 and any(held.state.log for held in holdings):
            raise InputError("a failure log has a clock of its own, so it must be its project's only source")
        listings = [held.reports for held in sorted(holdings, key=lambda held: held.state.live)]
        codes: dict[Triage, int] = {}
        # Arrays and not rows, as a project may have millions of issues.
        ids, urls, created, updated, triage = [], [], array("d"), array("d"), array("i")
        for report in listings[0] if len(listings) == 1 else merge(listings):
            ids.append(report.key or report.id)
            urls.append(report.url)
            created.append(report.created)
            updated.append(np.nan if report.updated is None else report.updated)
            triage.append(codes.setdefault(report.triage, len(codes)))
        texts = {"id": pd.Series(ids, dtype=object), "url": pd.Series(urls, dtype=object)}
        numbers = {"created": np.asarray(created), "updated": np.asarray(updated), "triage": np.asarray(triage)}
        sources = [(spec, held.state) for spec, held in zip(specs, holdings, strict=True)]
        return cls(pd.DataFrame({**texts, **numbers}, copy=False), list(codes), sources)

    @property
    def states(self) -> list[SourceState]:
        return [state for _, state in self.sources]

    @property
    def live(self) -> bool:
        return any(state.live for state in self.states)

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
        return {triage: count for triage, count in zip(self.triages, counts, strict=True) if count}
