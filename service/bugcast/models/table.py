"""The models by name. Each is imported on first use, as some take a while to load."""

from importlib import import_module
from typing import Any

from bugcast.models.model import Model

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


def load_model(name: str) -> Model[Any]:
    if name not in MODEL_NAMES:
        raise ValueError(f'there is no model "{name}"; the models are {", ".join(MODEL_NAMES)}')
    model: Model[Any] = import_module(f"bugcast.models.{name.replace('-', '_')}").MODEL
    return model
