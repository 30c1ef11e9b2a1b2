"""One model on one stream: whether it needs a refit, and a run that always gives a `Fit`."""

import hashlib
import json
import math
import time
import traceback
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import astuple, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from bugcast import models
from bugcast.models.history import Effort, History
from bugcast.models.model import NEED_EFFORT, load_model
from bugcast.models.result import Fit, State, Status

Key = tuple[str, str]
"""A version and a model."""


@dataclass(frozen=True, kw_only=True)
class Basis:
    """What a fit was made from."""

    settings: str
    reports: int
    timed: int
    digest: str
    end: float
    release: str = metadata.version("bugcast")
    effort: str = ""
    """A digest of the effort, for a model that reads it."""

    def begins(self, history: History) -> bool:
        return self.digest == _digest(history, self.reports, self.timed) and self.end <= history.end


@dataclass(frozen=True, kw_only=True)
class FitRecord:
    basis: Basis
    fit: Fit
    state_version: int = 0
    seconds: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FitJob:
    model: str
    history: History
    settings: Mapping[str, Any]
    previous: FitRecord | None = None

    @property
    def basis(self) -> Basis:
        reports, timed = len(self.history.types), len(self.history.times)
        return Basis(
            settings=json.dumps(self.settings, sort_keys=True),
            reports=reports,
            timed=timed,
            digest=_digest(self.history, reports, timed),
            end=self.history.end,
            effort=_effort_digest(self.history.effort) if self.model in NEED_EFFORT else "",
        )

    def is_due(self, quiet_time: float) -> bool:
        """False while the previous fit lacks no more than `quiet_time`, in the history's unit."""
        if self.previous is None:
            return True
        before, now = self.previous.basis, self.basis
        return replace(before, end=now.end) != now or not 0 <= now.end - before.end <= quiet_time

    def run(self) -> FitRecord:
        model, basis, began = load_model(self.model), self.basis, time.monotonic()
        state = self._resumable_state(basis, model.state_version)
        # An unreadable state costs a cold fit and nothing more.
        for start in (state, None) if state is not None else (None,):
            try:
                seed = int(basis.digest[:16], 16)
                fit = _checked(models.fit(self.model, self.history, seed=seed, state=start, **self.settings))
                seconds = time.monotonic() - began
                return FitRecord(basis=basis, fit=fit, state_version=model.state_version, seconds=seconds)
            except Exception as error:
                # A worker's own log would not be in the daemon's format, so the reason has the place.
                place = traceback.extract_tb(error.__traceback__)[-1]
                failure = (
                    f"the model raised {type(error).__name__} at {Path(place.filename).name}:{place.lineno}: {error}"
                )
        return self._failed(failure)

    def outcome(self, future: Future[FitRecord]) -> FitRecord:
        """The result of `run` on a worker, which may itself have been lost."""
        error = future.exception()
        return future.result() if error is None else self._failed(str(error))

    def _failed(self, reason: str) -> FitRecord:
        return FitRecord(basis=self.basis, fit=Fit(status=Status.FAILED, reason=reason))

    def _resumable_state(self, basis: Basis, state_version: int) -> State | None:
        before = self.previous
        if before and before.state_version == state_version and before.basis.settings == basis.settings:
            return before.fit.state if before.basis.begins(self.history) else None
        return None


def _digest(history: History, reports: int, timed: int) -> str:
    digest = hashlib.sha256(repr((history.type_names, history.unit, history.edges is None)).encode())
    digest.update(np.ascontiguousarray(history.times[:timed]).data)
    digest.update(np.ascontiguousarray(history.types[:reports]).data)
    return digest.hexdigest()


def _effort_digest(effort: Effort | None) -> str:
    if effort is None:
        return ""
    digest = hashlib.sha256(repr(list(effort.amounts)).encode())
    for values in (effort.edges, *effort.amounts.values()):
        digest.update(values.tobytes())
    return digest.hexdigest()


def _checked(fit: Fit) -> Fit:
    series = {name: astuple(estimate) for name, estimate in fit.estimates.items()} | dict(fit.curves)
    for name, values in series.items():
        if not all(value is None or math.isfinite(value) for value in values):
            raise ArithmeticError(f"{name} is not finite")
    return replace(fit, diagnostics={name: value for name, value in fit.diagnostics.items() if math.isfinite(value)})
