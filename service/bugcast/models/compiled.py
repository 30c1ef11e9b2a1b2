"""Compiling inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp"}}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(FunctionT, numba.njit(**options)(function))
