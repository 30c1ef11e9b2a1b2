"""Where fits run."""

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Executor, as_completed

from bugcast.analysis.fit_jobs import FitJob, Key
from bugcast.analysis.workers import WorkerPool
from bugcast.common.errors import InputError
from bugcast.config.schema import Config
from bugcast.models.result import Fit
from bugcast.models.table import SAMPLERS

# Up to these, starting worker processes costs about as much as it saves.
_SMALL_SAMPLED_REPORTS = 45_000
_SMALL_REPORTS = 200_000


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
