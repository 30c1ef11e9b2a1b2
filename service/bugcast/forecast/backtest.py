"""The daemon's own forecasts, replayed from the start of each calendar quarter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bugcast.forecast.ensemble import BASELINE, HEADLINE, Forecaster, active_origins, quarter_starts
from bugcast.forecast.scoring import SCORED, covered, loss
from bugcast.forecast.timeline import count_between
from bugcast.models.history import Floats


@dataclass(frozen=True, eq=False)
class Case:
    version: str
    origin: float
    quantiles: Mapping[str, Floats]
    """At the scored levels, for the headline and each member that answered."""
    actual: int | None
    """None while the horizon has not run out."""


@dataclass(frozen=True)
class Skill:
    cases: int
    loss_ratio: float
    """Against the baseline on the same cases. Below 1 is better."""
    coverage: float


def replay(forecaster: Forecaster, version: str, horizon: float, since: float = 0) -> Iterator[Case]:
    timeline = forecaster.timeline
    days = timeline.days_of(version)
    counted = np.sort(np.append(days, timeline.imports.get(version, ())))
    origins = (
        active_origins(counted, quarter_starts(max(counted[0], since), timeline.until)) if len(counted) else counted
    )
    if not len(origins):
        return
    rows = forecaster.forecast(version, origins, horizon), forecaster.members(version, origins, horizon)
    for origin, headline, members in zip(origins.tolist(), *rows, strict=True):
        named = zip(forecaster.member_names, np.expm1(members[:, SCORED]).round(), strict=True)
        quantiles = {HEADLINE: headline[SCORED]} | {name: row for name, row in named if not np.isnan(row[0])}
        due = origin + horizon <= timeline.until
        yield Case(version, origin, quantiles, int(count_between(days, origin, origin + horizon)) if due else None)


def skills(cases: Sequence[Case]) -> dict[str, Skill]:
    found = {}
    for name in dict.fromkeys(name for case in cases for name in case.quantiles):
        if scored := [case for case in cases if case.actual is not None and name in case.quantiles]:
            actual = np.array([case.actual for case in scored])
            own, base = (np.array([case.quantiles[key] for case in scored]) for key in (name, BASELINE))
            ratio = loss(own, actual).sum() / max(loss(base, actual).sum(), 1e-9)
            found[name] = Skill(len(scored), float(ratio), float(covered(own, actual).mean()))
    return found
