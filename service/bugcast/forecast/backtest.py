"""The daemon's own forecasts, replayed from the start of each calendar quarter or on the day of each release."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.forecast.ensemble import (
    BASELINE,
    HEADLINE,
    Forecaster,
    is_active,
    model_quantiles,
    quarter_starts,
    whole_counts,
)
from bugcast.forecast.opening import predecessors
from bugcast.forecast.scoring import BASELINE_DAYS, SCORED, Skill, covered, loss, persistence
from bugcast.models.history import Floats

LAST_RELEASE = "last-release"
USUAL_RIVALS = ("jelinski-moranda", "nhpp", "empirical-bayes")
"""The papers' models that are quick enough to be replayed unasked."""

Advance = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Case:
    version: str
    origin: float
    horizon: float
    quantiles: Mapping[str, Floats]
    """At the scored levels, for the headline and each member that answered."""
    actual: int | None
    """None while the horizon has not run out."""


def replay(
    forecaster: Forecaster,
    versions: Sequence[str],
    horizons: Sequence[float],
    since: float = 0,
    advance: Advance = lambda *_: None,
    rivals: Sequence[str] = (),
) -> list[Case]:
    """By version, then origin. The `rivals` are models that are scored too, and have no part in the headline."""
    defects, cases = forecaster.defects, list[Case]()
    first = defects.column("created").min(initial=defects.until) / DAY
    origins = quarter_starts(max(first, since), defects.today).tolist()
    for done, origin in enumerate(origins, start=1):
        past = forecaster.as_of(origin)
        current = (one for one in versions if past.defects.superseded_at(one) is None)
        # Imported reports count here: they show that the stream exists.
        for version in (one for one in current if is_active(past.defects.column("created", one) / DAY, origin)):
            for horizon, quantiles in zip(horizons, _quantiles(past, version, horizons), strict=True):
                quantiles |= _answered(rivals, model_quantiles(rivals, past.defects, version, origin, horizon))
                cases.append(_case(defects, version, origin, horizon, quantiles))
        advance(done, len(origins))
    places = {version: place for place, version in enumerate(versions)}
    return sorted(cases, key=lambda case: places[case.version])


def replay_releases(forecaster: Forecaster, horizon: float, advance: Advance = lambda *_: None) -> Iterator[Case]:
    """From the start of the day of each line's first release, knowing only that it ships on that day."""
    defects, line_days = forecaster.defects, forecaster.pooled.features.line_days
    lines = [line for line in defects.versions if line in line_days]
    for done, line in enumerate(lines, start=1):
        origin = float(np.floor(line_days[line]))
        past = forecaster.as_of(origin)
        [quantiles] = _quantiles(past, line, [horizon], ships_now=True)
        if earlier := predecessors(past.pooled.features, line, origin - horizon):
            last, day = earlier[0]
            brought = int(count_between(past.pooled.features.days(last), day, day + horizon))
            quantiles[LAST_RELEASE] = persistence(brought, BASELINE_DAYS)[SCORED]
        yield _case(defects, line, origin, horizon, quantiles)
        advance(done, len(lines))


def _case(defects: Defects, version: str, origin: float, horizon: float, quantiles: Mapping[str, Floats]) -> Case:
    actual = int(count_between(defects.days(version), origin, origin + horizon))
    return Case(version, origin, horizon, quantiles, actual if origin + horizon <= defects.today else None)


def _quantiles(
    past: Forecaster, version: str, horizons: Sequence[float], *, ships_now: bool = False
) -> list[dict[str, Floats]]:
    """For each horizon, the headline's and each member's."""
    members = whole_counts(past.members(version, np.array([past.defects.today]), horizons, ships_now=ships_now)[:, 0])
    headlines = past.forecast(version, horizons, ships_now=ships_now) if past.model_names else members[:, 0]
    return [_answered([HEADLINE, *past.member_names], np.vstack(rows)) for rows in zip(headlines, members, strict=True)]


def _answered(names: Sequence[str], rows: Floats) -> dict[str, Floats]:
    return {name: row[SCORED] for name, row in zip(names, rows, strict=True) if not np.isnan(row[0])}


def skills(cases: Sequence[Case], baseline: str = BASELINE) -> dict[str, Skill]:
    found = {}
    for name in dict.fromkeys(name for case in cases for name in case.quantiles):
        if scored := [case for case in cases if case.actual is not None and {name, baseline} <= case.quantiles.keys()]:
            actual = np.array([case.actual for case in scored])
            own, base = (np.array([case.quantiles[key] for case in scored]) for key in (name, baseline))
            found[name] = Skill.of(
                len(scored), loss(own, actual).sum(), loss(base, actual).sum(), covered(own, actual).mean()
            )
    return found
