"""A project that has been read, and the questions that it answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from bugcast.analysis.executors import fit_once
from bugcast.analysis.fit_jobs import Key
from bugcast.analysis.snapshot import Analysis
from bugcast.analysis.streams import Depth, analyse, jobs_for
from bugcast.common.clock import parse_option, to_datetime
from bugcast.common.errors import InputError
from bugcast.config.schema import Config, ProjectConfig
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.observing import grouped_note, observe, stream_meant
from bugcast.defects.table import Defects
from bugcast.defects.understanding import NotUnderstood, Understanding
from bugcast.defects.versions import ALL
from bugcast.forecast.ensemble import LEAST_REPORTS
from bugcast.models.result import Fit
from bugcast.verdicts.compare import VersionComparison, compare_versions
from bugcast.verdicts.decision import Verdict
from bugcast.verdicts.ready import Readiness
from bugcast.verdicts.stop import LINEX_MODEL
from bugcast.views.frames import defects_frame, forecast_frame


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """`bugcast.load` makes one. What docs/python-api.md does not name is for the commands, and may change."""

    config: Config
    settings: ProjectConfig
    observed: Defects

    def __repr__(self) -> str:
        return f"<bugcast.Project {self.name!r}>"

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def defects(self) -> pd.DataFrame:
        """A row per defect, in the order of creation."""
        return defects_frame(self.observed)

    @property
    def versions(self) -> list[str]:
        """Every version that a defect names, oldest first."""
        return self.observed.versions[1:]

    @property
    def not_understood(self) -> tuple[NotUnderstood, ...]:
        """The tracker's words and columns that were not understood, each with its remedy."""
        return Understanding(self.observed).listed()

    def as_of(self, date: object) -> "Project":
        """The project as it stood at the start of that day, UTC."""
        return replace(self, observed=observe(self.observed.issues, self.settings, date))

    def forecast(self, version: str = ALL) -> pd.DataFrame:
        """The reports to come, by `days` ahead and `type`: the `median`, and `lower` and `upper` of a 90% range."""
        [stream] = self.analyse([version], Depth.FORECASTS, ()).streams
        if stream.outlook is None:
            raise InputError(
                f"a forecast takes {LEAST_REPORTS} reports outside bulk imports, or one and an earlier version"
            )
        return forecast_frame(stream.outlook)

    def gate(self, version: str = ALL) -> Verdict:
        """Whether testing can stop."""
        return self.judge(version).streams[0].verdict()

    def ready(self, version: str | None = None, by: object = None) -> Readiness:
        """Whether a release can ship, and when. `3.4` means that line's next release, and None the next of all."""
        deadline = parse_option("by", by)
        [view] = self.judge_release(version).releases
        dates = {
            level: None if moment is None else to_datetime(moment).date() for level, moment in view.clear_by.items()
        }
        name = view.release.name if view.release else None
        return Readiness(**vars(view.verdict()), version=name, clear_by=dates, chance_by=view.chance_by(deadline))

    def judge_release(self, version: str | None) -> Analysis:
        return self.analyse([], Depth.VERDICTS, [None if version is None else str(version)])

    def compare(self, old: str, new: str) -> Verdict:
        """Whether `new` is better than `old`, the same or worse. Each is a line or a single release."""
        return self.comparison(old, new).verdict()

    def comparison(self, old: str, new: str) -> VersionComparison:
        """The figures behind `compare`."""
        return compare_versions(self.observed, str(old), str(new), StreamGaps(self.observed))

    def judge(self, version: str, depth: Depth = Depth.VERDICTS, *, next_release: bool = False) -> Analysis:
        """One stream with all that its verdict rests on: the forecast, and the one quick fit of a stopping rule."""
        line = stream_meant(self.observed, str(version))
        analysis = self.analyse([version], depth, [line] * next_release)
        models = [LINEX_MODEL] if depth == Depth.VERDICTS or LINEX_MODEL in self.settings.models else []
        return analysis.with_fits(dict(self.fit(analysis, models, here=True)))

    def analyse(
        self,
        versions: Sequence[str] | None = None,
        depth: Depth = Depth.TRACK_RECORD,
        releases: Sequence[str | None] | None = None,
    ) -> Analysis:
        """Of these versions, as the user spells them, or else of the watched ones."""
        asked = self.observed.watched_versions() if versions is None else [str(version) for version in versions]
        names = [stream_meant(self.observed, version) for version in asked]
        analysis = analyse(self.observed, names, self.settings.forecast_models, depth, releases)
        streams = (
            stream
            if stream.version == version
            else replace(stream, notes=(grouped_note(version, stream.version), *stream.notes))
            for version, stream in zip(asked, analysis.streams, strict=True)
        )
        return replace(analysis, streams=tuple(streams))

    def fit(self, analysis: Analysis, models: Sequence[str], *, here: bool = False) -> Iterator[tuple[Key, Fit]]:
        """The models on the analysed streams, each as it finishes."""
        versions = [stream.version for stream in analysis.streams]
        return fit_once(self.config, jobs_for(self.observed, versions, models, self.settings.settings), here=here)
