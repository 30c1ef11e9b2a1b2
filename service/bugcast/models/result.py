"""What a model gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

LEVEL = 0.9
"""The probability of every published interval."""
TAILS = (0.05, 0.95)

State = Mapping[str, Any]
"""Small JSON from which the next fit resumes."""


class Status(StrEnum):
    OK = "ok"
    TOO_FEW_EVENTS = "too_few_events"
    NO_GROWTH = "no_growth"
    NOT_CONVERGED = "not_converged"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Estimate:
    """A finite figure. A bound is None where there is no interval, or none on that side."""

    value: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A model's answer. Figures that the status does not support are absent."""

    status: Status
    reason: str = ""
    """Why the status is not `ok`, in words for a release manager."""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    sentences: tuple[str, ...] = ()
    """What the estimates mean, in plain words, most useful first."""
    notes: tuple[str, ...] = ()
    """Caveats, such as a rare type that was pooled."""
    curves: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """Series for plots and tables."""
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    state: State | None = None
