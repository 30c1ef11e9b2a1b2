"""A project's results as the store keeps them, for a restart or a standby replica to serve."""

import hashlib
import json
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Engine

from bugcast.analysis.fit_jobs import FitRecord
from bugcast.analysis.snapshot import Analysis
from bugcast.config.effort import ACCESS_KEYS
from bugcast.config.schema import ProjectConfig
from bugcast.store.records import SourceState
from bugcast.store.results import Key, read_results, stripped, write_results

_ANALYSIS_KEY, _STAMP_KEY, _RULES_KEY = ("", "analysis"), ("", "stamp"), ("", "rules")
_TITLES_KEY = "", "titles"
# Raise it when an analysis gains a condition or a gap, so that no verdict is served that did not weigh it.
_ANALYSIS_FORM = 10
_SCHEDULE_KEYS = {"interval", "full_sync_interval", "stale_after", "refit_interval", "keep_forecasts"}

Seen = Mapping[str, tuple[int, float | None]]
"""By source: the revision that an analysis saw, and when that was synced."""

_ANALYSIS, _RECORD = TypeAdapter(tuple[Analysis, Seen]), TypeAdapter(FitRecord)


@dataclass(frozen=True)
class Saved:
    stamp: str | None = None
    analysis: Analysis | None = None
    seen: Seen = field(default_factory=dict)
    records: Mapping[Key, FitRecord] = field(default_factory=dict)

    def vouched(self, label: str, state: SourceState, shown: SourceState | None) -> SourceState:
        """A sync that the analysis has not seen must not make it look fresh."""
        revision, synced_at = self.seen.get(label, (None, None))
        if self.analysis is None or revision == state.revision:
            return state
        return replace(state, synced_at=max(synced_at or 0, (shown and shown.synced_at) or 0) or None)


def load(engine: Engine, project: ProjectConfig, known: Saved) -> Saved:
    """What cannot be read is left out, and computed again. So is an analysis under other rules."""
    stamp = read_results(engine, project.name, _STAMP_KEY[1]).get(_STAMP_KEY)
    if stamp == known.stamp:
        return known
    documents = read_results(engine, project.name)
    rules = documents.pop(_RULES_KEY, None)
    # A replica that is to show no titles may follow one that does.
    if documents.pop(_TITLES_KEY, None) != _titled(project) and _ANALYSIS_KEY in documents:
        documents[_ANALYSIS_KEY] = stripped(documents[_ANALYSIS_KEY])
    saved, records = Saved(stamp), {}
    for key, document in documents.items():
        with suppress(ValidationError):
            if key == _ANALYSIS_KEY:
                saved = Saved(stamp, *_ANALYSIS.validate_json(document))
            else:
                records[key] = _RECORD.validate_json(document)
    if rules != _rules(project):
        saved = Saved(stamp)
    return replace(saved, records=records)


def save(
    engine: Engine,
    project: ProjectConfig,
    analysis: Analysis,
    seen: Seen,
    fresh: Mapping[Key, FitRecord],
    keep: Collection[Key],
) -> None:
    changed = {key: _RECORD.dump_json(record).decode() for key, record in fresh.items()}
    changed[_ANALYSIS_KEY] = _ANALYSIS.dump_json((analysis, seen)).decode()
    changed |= {_STAMP_KEY: str(time.time_ns()), _RULES_KEY: _rules(project), _TITLES_KEY: _titled(project)}
    write_results(engine, project.name, changed, {*keep, *changed})


def _titled(project: ProjectConfig) -> str:
    return json.dumps([project.has_titles(one) for one in project.sources])


def _rules(project: ProjectConfig) -> str:
    """Changes with all that a verdict depends on, and not with how a replica reaches its trackers."""
    exclude: dict[str, Any] = dict.fromkeys((*_SCHEDULE_KEYS, "titles"), True)
    exclude |= {"sources": {"__all__": {*ACCESS_KEYS, "titles"}}, "effort": ACCESS_KEYS}
    rules = project.model_dump_json(exclude=exclude, exclude_defaults=True)
    return hashlib.sha256(f"{_ANALYSIS_FORM} {rules}".encode()).hexdigest()
