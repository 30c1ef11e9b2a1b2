"""The work on a project's streams: forecasts and verdicts at once, and the models as jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from bugcast.analysis.fit_jobs import FitJob, Key
from bugcast.analysis.releases import release_view
from bugcast.analysis.snapshot import Analysis, StreamView
from bugcast.analysis.timeline import timeline
from bugcast.defects.effort_rates import effort_rates
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.histories import clocked
from bugcast.defects.notes import reading_notes
from bugcast.defects.phases import Phases
from bugcast.defects.table import Defects
from bugcast.defects.upcoming import Choice, release_meant
from bugcast.defects.versions import ALL
from bugcast.forecast.backtest import replay, skills
from bugcast.forecast.comparison import compare_with_predecessor, predecessor
from bugcast.forecast.ensemble import HEADLINE, LEAST_REPORTS, Forecaster
from bugcast.forecast.fault_record import best_on_record
from bugcast.forecast.objective import progress
from bugcast.forecast.outlook import HORIZONS, outlook
from bugcast.forecast.signals import signals
from bugcast.models.result import curve, plotted_rows
from bugcast.models.table import MODEL_NAMES, NEED_EFFORT
from bugcast.verdicts.compare import compare_versions
from bugcast.verdicts.stop import stop_evidence

_WATCHED_RELEASES = 8
_REPLAYED_DAYS = 730


class Depth(IntEnum):
    """How much is worked out. Each takes in those before it."""

    COUNTS = 0
    VERDICTS = 1
    FORECASTS = 2
    TRACK_RECORD = 3


def analyse(
    defects: Defects,
    versions: Sequence[str],
    forecast_models: Sequence[str],
    depth: Depth = Depth.TRACK_RECORD,
    releases: Sequence[str | None] | None = None,
) -> Analysis:
    """`releases` are as the user spells them, with None for the next. By default they are the upcoming ones."""
    forecaster, gaps = Forecaster(defects, forecast_models), StreamGaps(defects)
    forecastable = [name for name in versions if depth >= Depth.VERDICTS and _is_forecastable(forecaster, name)]
    phases = Phases(gaps.backlog)
    coming = phases.upcoming if depth >= Depth.FORECASTS else []
    if releases is None:
        choices = [Choice(release) for release in coming[:_WATCHED_RELEASES]]
    else:
        choices = [release_meant(gaps.backlog, name) for name in releases]
    replayed = []
    if depth >= Depth.TRACK_RECORD:
        replayed = replay(forecaster, forecastable, HORIZONS, since=defects.today - _REPLAYED_DAYS)

    def view(version: str) -> StreamView:
        history, start, notes = clocked(defects, version)
        rows, judged = plotted_rows(len(history.types)), version in forecastable
        towards_objective = progress(forecaster, version) if judged else None
        raised = signals(forecaster, version) if judged else {}
        counts = np.bincount(history.types, minlength=len(history.type_names)).tolist()
        earlier = predecessor(defects, version) if judged and depth >= Depth.FORECASTS else None
        return StreamView(
            version=version,
            counts=dict(zip(history.type_names, counts, strict=True)),
            open=defects.open_counts(version),
            unit=history.unit,
            start=start,
            end=history.end,
            cumulative=(curve(history.type_times[rows]), curve(rows + 1)),
            timeline=timeline(defects, version),
            notes=notes,
            phase=phases.of(version),
            effort=effort_rates(defects, version),
            stop=stop_evidence(defects, version, gaps, towards_objective, raised),
            progress=towards_objective,
            signals=raised,
            comparison=compare_with_predecessor(defects, version) if judged else None,
            against=compare_versions(defects, earlier, version, gaps) if earlier else None,
            outlook=outlook(forecaster, version) if judged and depth >= Depth.FORECASTS else None,
            past=skills([case for case in replayed if (case.version, case.horizon) == (version, HORIZONS[-1])]).get(
                HEADLINE
            ),
        )

    return Analysis(
        until=defects.until if defects.until > 0 and not defects.issues.log else None,
        objective=defects.rules.objective,
        streams=tuple(map(view, versions)),
        releases=tuple(release_view(forecaster, gaps, choice) for choice in choices),
        track_record={
            horizon: replace(skill, replayed=True)
            for horizon in HORIZONS
            if (skill := skills([case for case in replayed if case.horizon == horizon]).get(HEADLINE))
        },
        changes_since=defects.issues.changes_since,
        left_out=defects.left_out,
        not_understood=gaps.understanding.listed(),
        has_versions=len(defects.versions) > 1,
        fault_model=best_on_record(defects)
        if depth >= Depth.FORECASTS and (versions != [ALL] or len(defects.versions) == 1)
        else None,
        unwatched_versions=len(defects.versions) - len(versions),
        notes=tuple(reading_notes(defects)),
        caveats=gaps.exports.caveats,
    )


def _is_forecastable(forecaster: Forecaster, version: str) -> bool:
    """A version with few reports is forecast from its predecessors."""
    reports = len(forecaster.pooled.features.days(version))
    return reports >= LEAST_REPORTS or (reports > 0 and predecessor(forecaster.defects, version) is not None)


def jobs_for(
    defects: Defects, versions: Sequence[str], models: Sequence[str], settings: Mapping[str, Mapping[str, Any]]
) -> dict[Key, FitJob]:
    """In the order of the models' table, which has the quick ones first.

    A model that needs effort gets no job on a stream without any, unless the user named it or gave it settings.
    """
    named = models if "models" in defects.rules.model_fields_set else settings
    histories = {version: clocked(defects, version).history for version in versions}
    return {
        (version, model): FitJob(model=model, history=history, settings=settings.get(model, {}))
        for model in MODEL_NAMES
        if model in models
        for version, history in histories.items()
        if history.effort or model not in NEED_EFFORT or model in named
    }
