"""Where fits run."""

from concurrent.futures import Executor

from bugcast.config.schema import Config
from bugcast.errors import InputError
from bugcast.fitting.pool import WorkerPool

_CONNECT_SECONDS = 10


def fit_executor(config: Config) -> Executor:
    if config.dask is None:
        return WorkerPool(config.workers, config.fit_timeout)
    try:
        from distributed import Client

        client = Client(config.dask, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except ImportError:
        raise InputError('`dask` needs the extra: pip install ".[dask]"') from None
    except (OSError, ValueError):
        raise InputError(f"cannot reach a Dask scheduler at {config.dask}") from None
    # The scheduler itself runs a lost worker's jobs again.
    executor: Executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
    return executor
