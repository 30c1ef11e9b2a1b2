"""Forecasts of fixing: when what holds a release is cleared, and how many defects stay open."""

import json
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def shipped() -> Any:
    """The coefficients that `benchmarks/fixes.py train` wrote."""
    return json.loads(files(__package__).joinpath("coefficients.json").read_text())
