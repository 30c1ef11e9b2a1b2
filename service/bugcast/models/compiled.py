"""Compiling inner loops, and keeping the result."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

KERNELS: list[Any] = []
"""Those of the modules imported so far."""


class _ReadOnlyFolder(caching.UserProvidedCacheLocator):
    def ensure_cache_path(self) -> None:
        folder = self.get_cache_path()  # type: ignore[no-untyped-call]
        if os.access(folder, os.W_OK) or not os.access(folder, os.R_OK):
            raise OSError(f"{folder} is not a read-only folder")


class _ReadOnlyStorage(caching.CompileResultCacheImpl):
    _locator_classes = [_ReadOnlyFolder]  # noqa: RUF012


class _ReadOnlyCache(caching.FunctionCache):
    """A filled NUMBA_CACHE_DIR that cannot be written to, as in the image. Numba by itself passes over one."""

    _impl_class = _ReadOnlyStorage

    def save_overload(self, signature: Any, result: Any) -> None:
        """What the folder lacks is compiled by each process for itself."""


def compiled(function: FunctionT) -> FunctionT:
    kernel: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp"})(function)
    try:
        kernel._cache = _ReadOnlyCache(function)  # type: ignore[no-untyped-call]
    except RuntimeError:
        # Where no folder can be written to either, each process compiles for itself.
        with suppress(RuntimeError):
            kernel.enable_caching()
    KERNELS.append(kernel)
    return cast(FunctionT, kernel)
