"""Keeping a project's effort up to date. While nothing is new, the record stays the same object."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bugcast.common.clock import DAY
from bugcast.config.effort import EffortSource
from bugcast_connectors.effort.record import Amounts, EffortRecord, SeriesName
from bugcast_connectors.errors import SourceError

if TYPE_CHECKING:
    from sqlalchemy import Engine


class EffortSync:
    """Its readers and the database are slow to load, so each is imported where it is used."""

    def __init__(self, project: str, source: EffortSource, engine: "Engine | None" = None) -> None:
        self._project, self._source, self._engine = project, source, engine
        self._fingerprint: str | None = None
        self.record = EffortRecord()

    def run(self, *, ask: bool = True) -> EffortRecord:
        """A failure is raised, and also kept in `record`. Without `ask`, what is stored stands in for Prometheus."""
        try:
            if self._source.path:
                self._read_file(self._source.path)
            else:
                self._recall()
                if ask:
                    self._ask_prometheus()
        except SourceError as error:
            self.record = replace(self.record, error=str(error))
            raise
        if self.record.error:
            self.record = replace(self.record, error=None)
        return self.record

    def _read_file(self, path: Path) -> None:
        from bugcast_connectors.effort.file import read_effort_file
        from bugcast_connectors.files.connector import fingerprint
        from bugcast_connectors.files.text import naming

        with naming(path):
            seen = fingerprint(path, self._source.spec)
        if seen != self._fingerprint:
            self.record, self._fingerprint = EffortRecord(read_effort_file(path, self._source.spec)), seen

    def _recall(self) -> None:
        if self._engine and not self.record.series:
            from bugcast.store.effort import read_effort

            self._add(read_effort(self._engine, self._project, self._source.identity))

    def _ask_prometheus(self) -> None:
        from bugcast_connectors.effort.prometheus import read_effort_query

        source, today = self._source, int(time.time() // DAY)
        held = {name.version: amounts for name, amounts in self.record.series.items()}
        first = max(map(max, held.values())) + 1 if held else today - int(source.history // DAY)
        # Yesterday is asked again, as its samples may come late.
        days = range(min(first, today - 1), today)
        found = read_effort_query(source.spec, source.query, source.version_label, int(source.step), days)
        new = {name: amounts for name, amounts in found.items() if not amounts.items() <= held.get(name, {}).items()}
        if new and self._engine:
            from bugcast.store.effort import write_effort

            write_effort(self._engine, self._project, source.identity, new)
        self._add(new)

    def _add(self, by_version: dict[str, Amounts]) -> None:
        if by_version:
            series = dict(self.record.series)
            for version, amounts in by_version.items():
                name = SeriesName(self._source.measure, version)
                series[name] = series.get(name, {}) | amounts
            self.record = EffortRecord(series)
