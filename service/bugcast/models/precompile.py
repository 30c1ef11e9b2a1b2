"""`python -m bugcast.models.precompile` compiles every kernel into numba's cache.

Numba compiles for the argument types that it meets, so the models are run on a simulated history.
"""

from dataclasses import replace
from types import CodeType
from typing import Any

import numpy as np

from bugcast.models import MODEL_NAMES, History, draw_counts, fit
from bugcast.models.compiled import KERNELS

# Settings that reach kernels, or argument types, that the defaults do not.
_VARIANTS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("multitype", {"form": "full", "horizon": 100, "bootstrap": 2, "mix_test": 0}),
    ("multitype", {"form": "linear", "mix_test": 0}),
    ("hmm", {"states": "auto"}),
)


def _simulated() -> History:
    rng = np.random.default_rng(0)
    times = np.sort(rng.gamma(2, 20, 90))
    types = rng.integers(3, size=len(times))
    return History(times=times, end=times[-1] + 1, types=types, type_times=times, type_names=("other", "a", "b"))


def _names(code: CodeType) -> set[str]:
    """Its comprehensions included."""
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _unreached() -> list[str]:
    """A kernel that only other kernels call is compiled into them."""
    called = {name for kernel in KERNELS for name in _names(kernel.py_func.__code__)}
    return [f"{one.__module__}.{one.__name__}" for one in KERNELS if not one.signatures and one.__name__ not in called]


def main() -> None:
    history = _simulated()
    for name in MODEL_NAMES:
        result = fit(name, history)
        draw_counts(name, history, result, 30, size=10)
        fit(name, replace(history, end=history.end + 0.1), state=result.state)
    for name, settings in _VARIANTS:
        fit(name, history, **settings)
    if unreached := _unreached():
        raise SystemExit(f"no model ran these kernels, so they are not compiled: {', '.join(unreached)}")


if __name__ == "__main__":
    main()
