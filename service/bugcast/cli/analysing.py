"""Fitting a project once, for a command that prints the result."""

from collections.abc import Callable
from concurrent.futures import Executor, as_completed
from dataclasses import replace

from bugcast.cli.console import progress
from bugcast.cli.opening import SyncedProject
from bugcast.config.schema import Project
from bugcast.fitting.executors import fit_executor
from bugcast.fitting.jobs import jobs_for
from bugcast.observation import Observation
from bugcast.snapshot import Analysis
from bugcast.streams.stream import Stream


def analyse(synced: SyncedProject, observation: Observation, streams: list[Stream]) -> Analysis:
    with fit_executor(synced.config) as pool, progress("Fitting") as advance:
        return analyse_on(pool, synced.project, observation, streams, advance)


def analyse_on(
    pool: Executor,
    project: Project,
    observation: Observation,
    streams: list[Stream],
    advance: Callable[[int, int], None] = lambda *_: None,
) -> Analysis:
    jobs = jobs_for(project, streams)
    futures = {key: pool.submit(job.run) for key, job in jobs.items()}
    for done, _ in enumerate(as_completed(futures.values()), start=1):
        advance(done, len(futures))
    fits = {key: jobs[key].outcome(future).fit for key, future in futures.items()}
    analysis = Analysis.of(observation, streams, observation.outlooks(pool, project, streams))
    fitted = (
        replace(view, fits={name: fits[view.version, name] for name in project.models}) for view in analysis.streams
    )
    return replace(analysis, streams=tuple(fitted))
