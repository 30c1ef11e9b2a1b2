"""The seam between a model and the service."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from numpy.random import Generator
from pydantic import BaseModel, ConfigDict

from bugcast.models.history import History, Ints
from bugcast.models.result import Fit, State

MIN_REPORTS = 10
"""The fewest that a fit over time takes."""
MAX_COUNT = 100_000
"""Where a drawn count is cut off."""


class Settings(BaseModel):
    """Base of each model's settings. Values may come as text from `--set KEY=VALUE`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True, kw_only=True)
class Model(Generic[SettingsT]):
    settings: type[SettingsT]
    fit: Callable[[History, SettingsT, Generator, State | None], Fit]
    """The state is that of an earlier fit with the same settings, whose reports this history begins with."""
    draw_counts: Callable[[History, SettingsT, Fit, float, Generator, int], Ints]
    """From an `ok` fit: so many draws of the number of reports within a horizon after the history's end."""
    state_version: int = 1
    """Raise it when the state's form changes; older states are then ignored."""
