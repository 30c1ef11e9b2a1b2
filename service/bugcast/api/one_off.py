"""How much of a tracker a command reads before it answers."""

import time
from collections.abc import Callable, Sequence
from itertools import count

from sqlalchemy import Engine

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
    settings: ProjectConfig,
    make: Callable[[Sequence[Holding]], Project],
    progress: Progress,
    question: Question | None,
    engine: Engine,
) -> Project:
    """With the whole history, unless the present settles the `question`, or the rate limit is spent on it."""
    visits = [_Visit(SourceSync(engine, settings, spec), progress) for spec in settings.sources]

    def project() -> Project:
        return make([holding(engine, visit.state) for visit in visits])

    for visit in visits:
        visit.look()
    lacks_past = not all(visit.state.has_past for visit in visits)
    if question and lacks_past and question(early := project()).answer == Answer.NOT_READY:
        return early
    try:
        for visit in visits:
            visit.finish()
        # One source's history may have taken long since another was polled.
        for visit in visits if len(visits) > 1 else ():
            visit.poll_unless_just_done()
    except RateLimitedError as error:
        if question and not (partial := project()).observed.issues.has_past:
            return partial
        raise RateLimitedError(f"{error}. Try again then, and the reading goes on", error.retry_after) from None
    return project()


class _Visit:
    def __init__(self, sync: SourceSync, progress: Progress) -> None:
        self._sync, self._progress = sync, progress
        self._failure: SourceError | None = None
        self.state = SourceState()

    def look(self) -> None:
        """A poll, and a step of the full pass if one is due. That may fail unless the answer turns out to need it."""
        sync = self._sync
        with reading(sync.spec, self._progress) as sync.on_page:
            self.state = polled = sync.poll()
            if not sync.is_pass_due(polled) or (polled.has_past and sync.allowance.is_share_spent):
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

    def poll_unless_just_done(self) -> None:
        if time.time() - (self.state.synced_at or 0) > _JUST_NOW:
            self._sync.on_page = lambda _: None
            self.state = self._sync.poll()


def _a_step() -> Enough:
    pages, deadline = count(1), time.monotonic() + _SECONDS_A_RUN

    def enough(state: SourceState) -> bool:
        has_stepped = next(pages) >= _PAGES_A_RUN or time.monotonic() > deadline
        return has_stepped and max(state.total or 0, state.listed) > SHORT_HISTORY

    return enough
