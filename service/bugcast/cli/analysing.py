"""Fitting a project once, for a command that prints the result."""

from concurrent.futures import as_completed
from dataclasses import replace

from bugcast.cli.console import progress
from bugcast.cli.opening import SyncedProject
from bugcast.fitting.jobs import jobs_for
from bugcast.fitting.pool import WorkerPool
from bugcast.observation import Observation
from bugcast.snapshot import Analysis
from bugcast.streams.stream import Stream


def analyse(synced: SyncedProject, observation: Observation, streams: list[Stream]) -> Analysis:
    jobs = jobs_for(synced.project, streams)
    pool = WorkerPool(synced.config.workers, synced.config.fit_timeout)
    try:
        with progress("Fitting") as advance:
            futures = {key: pool.submit(job.run) for key, job in jobs.items()}
            for done, _ in enumerate(as_completed(futures.values()), start=1):
                advance(done, len(futures))
            outlooks = observation.outlooks(pool, synced.project, streams)
    finally:
        pool.shutdown()
    fits = {key: jobs[key].outcome(future).fit for key, future in futures.items()}
    analysis = Analysis.of(observation, streams, outlooks)
    fitted = (
        replace(view, fits={model: fits[view.version, model] for model in synced.project.models})
        for view in analysis.streams
    )
    return replace(analysis, streams=tuple(fitted))
