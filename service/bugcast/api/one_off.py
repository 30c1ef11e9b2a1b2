"""How much of a tracker a command reads before it answers."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

from sqlalchemy import Engine

from bugcast.answers.gaps import Cause
from bugcast.answers.gaps.syncing import CANNOT_READ, with_causes
from bugcast.answers.verdict import Answer
from bugcast.api.progress import Progress, reading
from bugcast.api.project import Project, Question
from bugcast.config.schema import ProjectConfig
from bugcast.store.issues import holding
from bugcast.store.records import Holding, SourceState
from bugcast.syncing.source import Enough, SourceSync
from bugcast_connectors.errors import RateLimitedError, SourceError

SHORT_HISTORY = 2000
"""So many issues are always read whole."""
_PAGES_A_RUN, _SECONDS_A_RUN = 3, 3.0
_MOST_PASSES = 2
_JUST_NOW = 30.0


def synced_project(
    make: Callable[[Sequence[Holding]], Project],
    progress: Progress,
    question: Question | None,
    engine: Engine,
    settings: ProjectConfig,
    *,
    titled: Sequence[bool],
    decides_titles: bool = False,
) -> Project:
    """With the whole history, unless the present settles the `question`, or the rate limit is spent on it.

    `titled` says of each source whether its titles are shown, which is apart from whether they are stored.
    """
    syncs = (SourceSync(engine, settings, spec, decides_titles=decides_titles) for spec in settings.sources)
    visits = [_Visit(sync, progress) for sync in syncs]

    def project() -> Project:
        return make([visit.holding(titles=titles) for visit, titles in zip(visits, titled, strict=True)])

    try:
        for visit in visits:
            visit.look(in_a_hurry=question is not None)
        lacks_past = not all(visit.state.has_past for visit in visits)
        if question and lacks_past and question(early := project()).answer == Answer.NOT_READY:
            return early
        for visit in visits:
            visit.finish()
        # One source's history may have taken long since another was polled.
        for visit in visits if len(visits) > 1 else ():
            visit.poll_unless_just_done()
    except RateLimitedError as error:
        if question and all(visit.is_polled for visit in visits) and not all(visit.state.has_past for visit in visits):
            # Its answer says where the history has stopped.
            return project()
        words = f"{error}. The next run goes on from here" if engine.url.database else str(error)
        if question is None:
            raise RateLimitedError(words, error.retry_after) from None
        return replace(project(), doubt=with_causes(replace(CANNOT_READ, name=Cause.STALE), [words]))
    return project()


def take_steps(engine: Engine, settings: ProjectConfig) -> None:
    """A failure is stored, and the next run tells of it."""
    for spec in settings.sources:
        if not (sync := SourceSync(engine, settings, spec)).state().has_past:
            with suppress(SourceError):
                sync.read_past(_a_step())


class _Visit:
    def __init__(self, sync: SourceSync, progress: Progress) -> None:
        self._sync, self._progress = sync, progress
        self._failure: SourceError | None = None
        self.state, self.is_polled = sync.state(), False

    def look(self, *, in_a_hurry: bool) -> None:
        """A poll, and a step of the full pass if one is due. That may fail unless the answer turns out to need it."""
        sync = self._sync
        with reading(sync.spec, self._progress) as sync.on_page:
            self.state = polled = sync.poll()
            self.is_polled = True
            can_wait = sync.allowance.is_share_spent if polled.has_past else in_a_hurry and _is_long(polled)
            if can_wait or not sync.is_pass_due(polled):
                return
            try:
                self.state = sync.read_past(_a_step())
            except SourceError as error:
                self.state, self._failure = sync.state(), error
            if self.state.has_past and (self.state.revision != polled.revision or not self.state.in_full_pass):
                self.state = sync.poll()

    def finish(self) -> None:
        sync = self._sync
        with reading(sync.spec, self._progress) as sync.on_page:
            # The poll after a pass can find the past outdated again.
            for _ in range(_MOST_PASSES):
                if self.state.has_past:
                    return
                if self._failure:
                    raise self._failure
                try:
                    self.state = sync.read_past()
                except SourceError:
                    self.state = sync.state()
                    raise
                self.state = sync.poll()
        if not self.state.has_past:
            raise SourceError(f"{sync.spec.label} keeps changing while it is read: try again")

    def holding(self, *, titles: bool) -> Holding:
        return holding(self._sync.engine, self.state, self._sync.captions() if titles else {})

    def poll_unless_just_done(self) -> None:
        if time.time() - (self.state.synced_at or 0) > _JUST_NOW:
            self._sync.on_page = lambda _: None
            self.state = self._sync.poll()


def _a_step() -> Enough:
    pages, deadline = count(1), time.monotonic() + _SECONDS_A_RUN

    def enough(state: SourceState) -> bool:
        has_stepped = next(pages) >= _PAGES_A_RUN or time.monotonic() > deadline
        return has_stepped and _is_long(state)

    return enough


def _is_long(state: SourceState) -> bool:
    return max(state.total or 0, state.listed) > SHORT_HISTORY
