"""The covariate model's settings."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bugcast.models.covariate.hazards import Hazard
from bugcast.models.model import Settings


def _names(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return () if value.strip().lower() == "none" else tuple(filter(None, map(str.strip, value.split(","))))


def _amounts(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = [part.rpartition(":") for part in value.split(",")]
    amounts = {name.strip(): amount.strip() for name, _, amount in pairs}
    if "" in amounts or len(amounts) < len(pairs):
        raise ValueError("write each measure once as NAME:NUMBER, such as E:2,F:30")
    return amounts


class CovariateSettings(Settings):
    hazard: Hazard | None = None
    covariates: Annotated[tuple[str, ...] | None, BeforeValidator(_names)] = None
    plan: Annotated[dict[str, Annotated[float, Field(ge=0, le=1e15)]], BeforeValidator(_amounts)] = Field({})
    """The effort in each coming period."""
    budget: float | None = Field(None, gt=0, le=1e15)
    """For all the coming periods together."""
    prices: Annotated[dict[str, Annotated[float, Field(ge=1e-9, le=1e15)]], BeforeValidator(_amounts)] = Field({})
    """What a unit of each measure takes from the budget; 1 if left out."""
    plan_periods: int = Field(1, ge=1, le=10_000)
