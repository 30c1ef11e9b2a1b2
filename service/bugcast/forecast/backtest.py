"""The daemon's own forecasts, replayed from the start of each calendar quarter."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import count_between
from bugcast.forecast.ensemble import BASELINE, HEADLINE, Forecaster, is_active, quarter_starts
from bugcast.forecast.scoring import SCORED, Skill, covered, loss
from bugcast.models.history import Floats


@dataclass(frozen=True, eq=False)
class Case:
    version: str
    origin: float
    quantiles: Mapping[str, Floats]
    """At the scored levels, for the headline and each member that answered."""
    actual: int | None
    """None while the horizon has not run out."""


def replay(
    forecaster: Forecaster,
    versions: Sequence[str],
    horizon: float,
    since: float = 0,
    advance: Callable[[int, int], None] = lambda *_: None,
) -> list[Case]:
    """By version, then origin."""
    defects, cases = forecaster.defects, []
    first = defects.column("created").min(initial=defects.until) / DAY
    origins = quarter_starts(max(first, since), defects.today).tolist()
    for done, origin in enumerate(origins, start=1):
        for version, quantiles in _forecasts(forecaster.as_of(origin), versions, horizon):
            actual = int(count_between(defects.days(version), origin, origin + horizon))
            cases.append(Case(version, origin, quantiles, actual if origin + horizon <= defects.today else None))
        advance(done, len(origins))
    places = {version: place for place, version in enumerate(versions)}
    return sorted(cases, key=lambda case: places[case.version])


def _forecasts(past: Forecaster, versions: Sequence[str], horizon: float) -> Iterator[tuple[str, dict[str, Floats]]]:
    origin = past.defects.today
    for version in versions:
        # Imported reports count here: they show that the stream exists.
        if is_active(past.defects.column("created", version) / DAY, origin):
            members = np.expm1(past.members(version, origin, horizon)[:, SCORED]).round()
            answered = {name: row for name, row in zip(past.member_names, members, strict=True) if not np.isnan(row[0])}
            yield version, {HEADLINE: past.forecast(version, origin, horizon)[SCORED], **answered}


def skills(cases: Sequence[Case]) -> dict[str, Skill]:
    found = {}
    for name in dict.fromkeys(name for case in cases for name in case.quantiles):
        if scored := [case for case in cases if case.actual is not None and name in case.quantiles]:
            actual = np.array([case.actual for case in scored])
            own, base = (np.array([case.quantiles[key] for case in scored]) for key in (name, BASELINE))
            found[name] = Skill.of(
                len(scored), loss(own, actual).sum(), loss(base, actual).sum(), covered(own, actual).mean()
            )
    return found
