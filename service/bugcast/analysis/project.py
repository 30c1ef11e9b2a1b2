"""The work on a project: its answers and forecasts at once, and the models as jobs for workers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import replace
from typing import Any

import numpy as np

from bugcast.analysis.fit_jobs import FitJob, Key
from bugcast.analysis.snapshot import Analysis, BackTests, StreamView
from bugcast.analysis.workers import WorkerPool
from bugcast.answers.compare import Comparison, comparison, span_comparison
from bugcast.answers.facts import Facts
from bugcast.answers.reading import reading_of
from bugcast.answers.ready import readiness, readiness_of
from bugcast.answers.stop import StopAnswer, has_forecast, stop_answer
from bugcast.common.errors import InputError
from bugcast.config.schema import Config
from bugcast.defects.effort import effort_rates
from bugcast.defects.histories import clocked
from bugcast.defects.table import Defects
from bugcast.forecast.backtest import replay, skills
from bugcast.forecast.ensemble import HEADLINE
from bugcast.forecast.fault_record import best_on_record
from bugcast.forecast.outlook import HORIZONS, outlook
from bugcast.forecast.scoring import Skill
from bugcast.models.model import MODEL_NAMES, NEED_EFFORT, SAMPLERS
from bugcast.models.result import Fit, curve, plotted_rows
from bugcast.releases.lines import predecessor
from bugcast.releases.phases import Phases
from bugcast.releases.same_age import counts_beside
from bugcast.releases.upcoming import upcoming
from bugcast.releases.version import ALL

_WATCHED_RELEASES = 8
_COMPARED_DAYS = 28
_REPLAYED_DAYS = 730

# Up to these, starting worker processes costs about as much as it saves.
_SMALL_SAMPLED_REPORTS = 45_000
_SMALL_REPORTS = 200_000


def analyse(facts: Facts, versions: Sequence[str], *, replayed: bool = True, next_only: bool = False) -> Analysis:
    """Of these streams, as the user spells them, and of the upcoming releases or else only each stream's next."""
    analysis = answer_all(facts, versions, next_only=next_only)
    return analysis.with_back_tests(back_test(facts, [one.version for one in analysis.streams], replayed=replayed))


def answer_all(facts: Facts, versions: Sequence[str], *, next_only: bool = False) -> Analysis:
    """`analyse` without the back-tests."""
    defects, phases = facts.defects, Phases(facts.backlog)
    stops = [stop_answer(facts, version) for version in versions]
    if next_only:
        releases = [readiness(facts, stop.version) for stop in stops]
    else:
        releases = [readiness_of(facts, release) for release in phases.upcoming[:_WATCHED_RELEASES]]
    return Analysis(
        reading=reading_of(facts),
        objective=defects.rules.objective,
        streams=tuple(_stream_view(facts, phases, stop) for stop in stops),
        releases=tuple(releases),
        has_versions=len(defects.versions) > 1,
        unwatched_versions=len(defects.versions) - len(versions),
    )


def back_test(facts: Facts, versions: Sequence[str], *, replayed: bool = True) -> BackTests:
    """Unless `replayed`, only the models of the faults left are put to the test."""
    defects, forecastable = facts.defects, [version for version in versions if has_forecast(facts, version)]
    cases = replay(facts.forecaster, forecastable, HORIZONS, defects.today - _REPLAYED_DAYS) if replayed else []

    def skill(horizon: int, version: str | None = None) -> Skill | None:
        return skills([one for one in cases if one.horizon == horizon and version in (None, one.version)]).get(HEADLINE)

    only_growing = len(defects.versions) > 1 and list(versions) == [ALL]
    return BackTests(
        fault_model=None if only_growing else best_on_record(defects),
        by_horizon={days: replace(found, replayed=True) for days in HORIZONS if (found := skill(days))},
        by_stream={version: skill(HORIZONS[-1], version) for version in forecastable},
    )


def analyse_present(facts: Facts) -> Analysis:
    """All that can be said until the history has been read."""
    releases = (readiness_of(facts, one) for one in upcoming(facts.backlog, possibly=True)[:_WATCHED_RELEASES])
    return Analysis(reading=reading_of(facts), objective=facts.defects.rules.objective, releases=tuple(releases))


def _stream_view(facts: Facts, phases: Phases, stop: StopAnswer) -> StreamView:
    defects, version = facts.defects, stop.version
    history, start, _ = clocked(defects, version)
    rows, counts = plotted_rows(len(history.types)), np.bincount(history.types, minlength=len(history.type_names))
    earlier = predecessor(defects, version) if stop.progress or defects.superseded_at(version) else None
    return StreamView(
        version=version,
        counts=dict(zip(history.type_names, counts.tolist(), strict=True)),
        open=defects.counts(version, only_open=True) if defects.knows_open else None,
        unit=history.unit,
        start=start,
        end=history.end,
        cumulative=(curve(history.type_times[rows]), curve(rows + 1)),
        phase=phases.of(version),
        effort=effort_rates(defects, version),
        stop=stop,
        against=_against(facts, version, earlier),
        counts_beside=counts_beside(defects, earlier, version) if earlier else None,
        outlook=outlook(facts.forecaster, version) if stop.progress else None,
    )


def _against(facts: Facts, version: str, earlier: str | None) -> Comparison | None:
    """A team that goes by date may ship too often for any one version to have an answer."""
    if version == ALL and facts.defects.is_by_date and not facts.defects.issues.log:
        return span_comparison(facts, _COMPARED_DAYS)
    return comparison(facts, earlier, version) if earlier else None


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


def fit_executor(config: Config) -> Executor:
    if config.dask is None:
        return WorkerPool(config.workers, config.fit_timeout)
    try:
        from bugcast.analysis.cluster import ClusterPool
    except ImportError:
        raise InputError('`dask` needs the extra: pip install ".[dask]"') from None
    return ClusterPool(config.dask, config.workers, config.fit_timeout)


def fit_once(config: Config, jobs: Mapping[Key, FitJob], *, here: bool = False) -> Iterator[tuple[Key, Fit]]:
    """Each fit as it finishes. Small work runs in this process, unless the config asks for Dask or a time limit."""
    if here or (_is_small(jobs.values()) and not {"dask", "fit_timeout"} & config.model_fields_set):
        yield from ((key, job.run().fit) for key, job in jobs.items())
        return
    with fit_executor(config) as pool:
        futures = {pool.submit(job.run): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], jobs[futures[future]].outcome(future).fit


def _is_small(jobs: Collection[FitJob]) -> bool:
    sampled = [len(job.history.types) for job in jobs if job.model in SAMPLERS]
    reports = sum(len(job.history.types) for job in jobs)
    return len(sampled) <= len(SAMPLERS) and sum(sampled) <= _SMALL_SAMPLED_REPORTS and reports <= _SMALL_REPORTS
