"""The seam between a model and the service."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeVar

from numpy.random import Generator
from pydantic import BaseModel, ConfigDict

from bugcast.models.history import History, Ints
from bugcast.models.result import Fit, State

MIN_REPORTS = 10
"""The fewest that a fit over time takes."""
MAX_COUNT = 100_000
"""Where a drawn count is cut off."""
STOP_BELOW = 1.0
"""The gap at which the LINEX rule says stop. A verdict needs it, and loads no model."""

MODEL_NAMES = (
    "jelinski-moranda",
    "multitype",
    "nhpp",
    "empirical-bayes",
    "hmm",
    "self-exciting",
    "mixed-gamma",
    "covariate",
)
SAMPLERS = ("hmm", "self-exciting", "mixed-gamma")
NEED_EFFORT = ("covariate",)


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


def load_model(name: str) -> Model[Any]:
    if name not in MODEL_NAMES:
        raise ValueError(f'there is no model "{name}"; the models are {", ".join(MODEL_NAMES)}')
    model: Model[Any] = import_module(f"bugcast.models.{name.replace('-', '_')}").MODEL
    return model
