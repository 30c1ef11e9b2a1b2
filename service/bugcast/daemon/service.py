"""The daemon: project cycles, and the snapshot that they feed."""

import logging
import queue
import time
from collections.abc import Callable

from sqlalchemy.exc import SQLAlchemyError

from bugcast.analysis.snapshot import Snapshot
from bugcast.config.schema import Config, ProjectConfig
from bugcast.daemon.clock_watch import ClockWatch
from bugcast.daemon.runner import ProjectRunner
from bugcast.daemon.schedule import Schedule
from bugcast.daemon.workshop import Workshop
from bugcast.store.database import open_database
from bugcast.store.leadership import leadership
from bugcast.syncing.source import Connect
from bugcast.views.errors import explained

log = logging.getLogger(__name__)

_TICK = 0.25
_TICKS_PER_ELECTION = 4
# A first sync can take hours, and its progress should be visible long before.
_READY_ANYWAY_AFTER = 60.0


class Daemon:
    def __init__(self, load_config: Callable[[], Config], connect: Connect, *, simulated: bool = False) -> None:
        self.config = config = load_config()
        self._load_config, self._connect, self._simulated = load_config, connect, simulated
        self._engine = open_database(config.database)
        self._leadership = leadership(self._engine)
        self._workshop = Workshop.of(config)
        self._clock = ClockWatch()
        self._runners = [self._runner(project) for project in config.projects]
        self._schedule = Schedule()
        self._leading, self._config_ok, self._clock_jumps = False, True, 0
        self._started = time.monotonic()
        # Unlike an Event, this queue is safe to use from a signal handler.
        self._requests: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.snapshot = self._take_snapshot()

    def run(self, prepare: Callable[[Snapshot], object]) -> None:
        """Work until `stop` is called. `prepare` sees each snapshot before any request does."""
        try:
            ticks = 0
            while (request := self._next_request()) != "stop":
                if request == "reload":
                    self._reload()
                if ticks % _TICKS_PER_ELECTION == 0:
                    self._lead_or_follow()
                ticks += 1
                self._watch_clock()
                for runner in self._runners:
                    runner.publish()
                snapshot = self._take_snapshot()
                prepare(snapshot.at(time.time()))
                self.snapshot = snapshot
        finally:
            self._schedule.stop()
            for runner in self._runners:
                runner.halt()
            self._workshop.close()
            self._engine.dispose()

    def stop(self) -> None:
        self._requests.put("stop")

    def reload(self) -> None:
        self._requests.put("reload")

    def _runner(self, project: ProjectConfig) -> ProjectRunner:
        return ProjectRunner(self._engine, project, self._workshop, self._connect, self._clock)

    def _next_request(self) -> str | None:
        try:
            return self._requests.get(timeout=_TICK)
        except queue.Empty:
            return None

    def _reschedule(self) -> None:
        for runner in self._runners:
            (runner.resume if self._leading else runner.halt)()
        self._schedule.restart(self._runners if self._leading else ())

    def _lead_or_follow(self) -> None:
        leading = self._leadership.held()
        if not (leading and self._leading):
            try:
                for runner in self._runners:
                    runner.follow()
            except SQLAlchemyError as error:
                # Asking a silent database once for each project would stall the loop.
                for runner in self._runners:
                    runner.fail(error)
        for runner in self._runners:
            if not leading and runner.lacks_table:
                self._schedule.recall(runner)
        if leading != self._leading:
            log.info("This daemon %s", "syncs and fits" if leading else "stands by")
            self._leading = leading
            self._reschedule()

    def _reload(self) -> None:
        try:
            config = self._load_config()
            runners = [
                next((old for old in self._runners if old.project == project), None) or self._runner(project)
                for project in config.projects
            ]
        except Exception as error:
            log.error("The config was not reloaded, and the old one stays: %s", explained(error))
            self._config_ok = False
            return
        if config.model_dump(exclude={"projects"}) != self.config.model_dump(exclude={"projects"}):
            log.warning("Only `projects` is reloaded; the other keys take a restart")
        for dropped in set(self._runners) - set(runners):
            dropped.halt()
        self._runners, self._config_ok = runners, True
        self._reschedule()
        log.info("The config was reloaded")

    def _watch_clock(self) -> None:
        """The scheduler goes by the wall clock, so after a jump back it would wait for the old time to return."""
        self._clock.look()
        if self._clock_jumps != self._clock.jumps:
            self._clock_jumps = self._clock.jumps
            self._reschedule()

    def _take_snapshot(self) -> Snapshot:
        overdue = time.monotonic() - self._started > _READY_ANYWAY_AFTER
        return Snapshot(
            projects=tuple(runner.view for runner in self._runners),
            home=self.config.home,
            ready=overdue or all(runner.has_answer for runner in self._runners),
            simulated=self._simulated,
            leader=self._leading,
            config_ok=self._config_ok,
            clock_jumps=self._clock_jumps,
            queued_fits=sum(runner.queued for runner in self._runners),
            lost_workers=self._workshop.lost_workers,
        )
