"""A project that has been read, and the questions that it answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from bugcast.analysis.fit_jobs import Key
from bugcast.analysis.project import analyse, fit_once, jobs_for
from bugcast.analysis.snapshot import Analysis
from bugcast.answers.compare import Comparison
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Gap
from bugcast.answers.questions import Questions
from bugcast.answers.readiness import Readiness
from bugcast.answers.reading import Reading, reading_of
from bugcast.answers.stop import LINEX_MODEL, StopAnswer, has_forecast
from bugcast.answers.verdict import Verdict
from bugcast.common.clock import parse_days, parse_option, parse_since
from bugcast.common.errors import InputError
from bugcast.config.schema import Config, ProjectConfig
from bugcast.defects.table import Defects, observe
from bugcast.defects.understanding import NotUnderstood
from bugcast.forecast.ensemble import LEAST_REPORTS
from bugcast.forecast.outlook import outlook
from bugcast.models.result import Fit
from bugcast.releases.lines import stream_meant, watched_versions
from bugcast.releases.version import ALL
from bugcast.views.frames import defects_frame, forecast_frame


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """`bugcast.load` makes one. What docs/python-api.md does not name is for the commands, and may change."""

    config: Config
    settings: ProjectConfig
    observed: Defects
    doubt: Gap | None = None
    """Why the tracker may be further than this."""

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
        return self.facts.understanding.listed()

    def as_of(self, date: object) -> "Project":
        """The project as it stood at the start of that day, UTC."""
        return replace(self, observed=observe(self.observed.issues, self.settings, date))

    def forecast(self, version: str = ALL) -> pd.DataFrame:
        """The reports to come, by `days` ahead and `type`: the `median`, and `lower` and `upper` of a 90% range."""
        stream = stream_meant(self.observed, str(version))
        if self.observed.superseded_at(stream) is not None:
            raise InputError(f"by date, {stream} gets no more reports, as a newer version has shipped")
        if not has_forecast(self.facts, stream):
            raise InputError(
                f"a forecast takes {LEAST_REPORTS} reports outside bulk imports, or one and an earlier version"
            )
        return forecast_frame(outlook(self.facts.forecaster, stream))

    def gate(self, version: str = ALL) -> StopAnswer:
        """Whether testing can stop."""
        return self._questions.gate(str(version))

    def ready(self, version: str | None = None, by: object = None, since: object = None) -> Readiness:
        """Whether a release can ship, and when. `3.4` means that line's next release, and None the next of all."""
        asked = None if version is None else str(version), parse_option("by", by), parse_since("since", since)
        return self._questions.ready(*asked)

    def compare(self, old: str, new: str) -> Comparison:
        """Whether `new` is better than `old`, the same or worse. Each is a line or a single release."""
        return self._questions.compare(str(old), str(new))

    def compare_last(self, span: str) -> Comparison:
        """The same of the last days or weeks, such as `4w`, against as many before them."""
        return self._questions.compare_last(parse_days("the span", span))

    @cached_property
    def facts(self) -> Facts:
        return Facts(self.observed, self.settings.forecast_models)

    @cached_property
    def reading(self) -> Reading:
        return reading_of(self.facts)

    def analyse(self, versions: Sequence[str] | None = None, *, replayed: bool = True) -> Analysis:
        """Of these versions, or else of the watched ones."""
        return analyse(self.facts, versions or watched_versions(self.observed), replayed=replayed)

    def fit(self, streams: Sequence[str], models: Sequence[str], *, here: bool = False) -> Iterator[tuple[Key, Fit]]:
        """Each fit as it finishes."""
        return fit_once(self.config, jobs_for(self.observed, streams, models, self.settings.settings), here=here)

    @property
    def _questions(self) -> Questions:
        return Questions(facts=self.facts, fits=self._fits_for_a_stop, doubt=self.doubt)

    def _fits_for_a_stop(self, stream: str) -> dict[str, Fit]:
        return {model: fit for (_, model), fit in self.fit([stream], [LINEX_MODEL], here=True)}


Question = Callable[[Project], Verdict]
"""One that the present may settle, so that the history need not be waited for."""
