"""Which issues were counted, and which were left out."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

from sqlalchemy import Engine

from bugcast.config.schema import Project
from bugcast.observation import project_reports
from bugcast.store.issues import Report
from bugcast.store.sources import SourceState
from bugcast.streams.versions import ALL, VersionNamer

PAGE_SIZE = 200

Outcome = tuple[Report, str]


class IssueListing:
    def __init__(self, engine: Engine, project: Project, states: Sequence[SourceState]) -> None:
        self._project = project
        self._reports = list(project_reports(engine, states))
        self._namer = VersionNamer(project.versions, Counter(report.triage for report in self._reports))

    def page(self, version: str, number: int = 1) -> list[Outcome]:
        """Newest first."""
        own = (
            one for one in reversed(self._reports) if version == ALL or version in self._namer.streams_of(one.triage)
        )
        start = min((number - 1) * PAGE_SIZE, len(self._reports))
        return [(report, self._project.outcome(report.triage)) for report in islice(own, start, start + PAGE_SIZE)]
