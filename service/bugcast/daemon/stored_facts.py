"""A project's table, read from the store with little memory to spare."""

import ctypes
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from sqlalchemy import Engine

from bugcast.answers.facts import Facts
from bugcast.config.schema import ProjectConfig
from bugcast.daemon.polling import poll_effort
from bugcast.defects.issues import Issues
from bugcast.defects.table import observe
from bugcast.store.captions import read_captions
from bugcast.store.effort_sync import EffortSync
from bugcast.store.issues import holding
from bugcast.store.records import SourceState
from bugcast_connectors.effort.record import EffortRecord

# While these stay the same, so do a file's stored issues. A tracker's can be touched, which matters to a blocker.
_EDITION = attrgetter("id", "revision", "full_pass")


def read_facts(
    engine: Engine,
    project: ProjectConfig,
    states: Sequence[SourceState],
    effort: EffortRecord | None,
    before: Facts | None,
) -> Facts:
    """Files that have not changed since `before` are not read again."""
    if effort is None and project.effort:
        # On a standby, or before the first cycle.
        effort = poll_effort(project.name, EffortSync(project.name, project.effort, engine), ask=False)
    return_freed_memory()
    held = before.defects.issues if before else None
    if held and not held.live and list(map(_EDITION, held.states)) == list(map(_EDITION, states)):
        issues = replace(held, sources=list(zip(project.sources, states, strict=True)), effort=effort)
    else:
        issues = _stored_issues(engine, project, states, effort)
    defects = observe(issues, project)
    return_freed_memory()
    return Facts(defects, project.forecast_models)


def _stored_issues(
    engine: Engine, project: ProjectConfig, states: Sequence[SourceState], effort: EffortRecord | None
) -> Issues:
    titled = [state.id for spec, state in zip(project.sources, states, strict=True) if project.has_titles(spec)]
    with engine.connect() as connection:
        captions = {source: read_captions(connection, source) for source in titled}
    return Issues.of(project, [holding(engine, one, captions.get(one.id)) for one in states], effort)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone. Other C libraries lack the call."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
