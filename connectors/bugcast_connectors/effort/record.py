"""What a source of effort gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bugcast_connectors.errors import SourceError

DAY_SECONDS = 86_400
MAX_VALUES = 500_000


class SeriesName(NamedTuple):
    measure: str
    version: str
    """In the source's own words. Empty for the whole project."""


Amounts = dict[int, float]
"""By UTC day since 1970."""


@dataclass(frozen=True)
class EffortRecord:
    series: Mapping[SeriesName, Amounts] = field(default_factory=dict)
    error: str | None = None
    """Why the latest reading failed. `series` then has what was read before."""


def refuse_too_many(values: int) -> None:
    if values > MAX_VALUES:
        raise SourceError(f"has more than the limit of {MAX_VALUES:,} values of effort: give fewer versions or days")
