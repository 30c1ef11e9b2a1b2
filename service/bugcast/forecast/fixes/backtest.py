"""The forecasts of fixing, replayed: open defects from the start of each quarter, and clearing from each month's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects
from bugcast.forecast.backtest import Advance
from bugcast.forecast.ensemble import is_active
from bugcast.forecast.fixes.clearance import Clearance, regressors, throughput_chance
from bugcast.forecast.fixes.open_defects import OpenForecast, stream_queues
from bugcast.forecast.scoring import Skill, covered, pinball
from bugcast.models.history import Floats
from bugcast.releases.backlog import Backlog
from bugcast.releases.queues import Queues
from bugcast.releases.stays import Stays, knows_closings


class OpenCase(NamedTuple):
    version: str
    origin: float
    forecast: OpenForecast
    actual: int | None
    """None while the horizon has not run out."""


class ClearCase(NamedTuple):
    release: str
    origin: float
    chance: float
    baseline: float
    cleared: bool | None
    """None while the horizon has not run out."""


@dataclass(frozen=True)
class ChanceSkill:
    cases: int
    loss_ratio: float
    """The Brier score, against the baseline's on the same cases. Below 1 is better."""
    excess_chance: float
    """How far the chances were too high, on average."""


def pasts(defects: Defects, months: int, advance: Advance = lambda *_: None) -> Iterator[Defects]:
    """The table at the start of every month, or of every third."""
    first = defects.column("created").min(initial=defects.until)
    span = np.array([first, defects.until]).astype("datetime64[s]").astype("datetime64[M]").astype(int) + 1
    starts = [month for month in range(*span) if month % months == 0]
    for done, moment in enumerate(np.array(starts, "datetime64[M]").astype("datetime64[s]").astype(float), start=1):
        yield defects.as_of(float(moment))
        advance(done, len(starts))


def active_versions(past: Defects, versions: Sequence[str]) -> list[str]:
    return [one for one in versions if is_active(past.column("created", one) / DAY, past.today)]


def held_releases(
    defects: Defects, advance: Advance = lambda *_: None
) -> Iterator[tuple[str, float, dict[str, float], Stays, float]]:
    """Each unshipped release that was held at a month's start: its regressors and stays then, and the days it took."""
    present, outcomes = Backlog(defects), {}
    for past in filter(knows_closings, pasts(present.defects, 1, advance)):
        queues = Queues(backlog := Backlog(past))
        if (kind := backlog.waits_for_all) not in outcomes:
            outcomes[kind] = cache(Queues(present, backlog.can_hold).targeted_at)
        waiting = np.unique(backlog.plans[backlog.open & backlog.can_hold[backlog.triages]])
        for name in past.releases.names:
            is_held = past.releases.targeted_at(name, waiting).any() and not past.releases.named(name).shipped
            if is_held and (stays := queues.targeted_at(name)).open.any():
                wait = outcomes[kind](name).days_to_zero(past.today)
                yield name, past.today, regressors(queues, name, stays), stays, wait


def replay_open(defects: Defects, horizon: int, advance: Advance = lambda *_: None) -> list[OpenCase]:
    """By version, then origin."""
    defects, cases = defects.as_reported, []
    for past in pasts(defects, 3, advance):
        due = past.until + horizon * DAY
        later = defects.as_of(due) if due <= defects.until else None
        for version, queue in stream_queues(Backlog(past), active_versions(past, defects.versions)):
            actual = int(later.column("open", version).sum()) if later else None
            cases.append(OpenCase(version, past.today, queue.forecast(horizon), actual))
    return sorted(cases, key=lambda case: defects.versions.index(case.version))


def replay_clear(defects: Defects, horizon: int, advance: Advance = lambda *_: None) -> Iterator[ClearCase]:
    """By origin, then release."""
    for name, origin, known, stays, wait in held_releases(defects, advance):
        chances = Clearance.of(known).chance_within(horizon), throughput_chance(stays, origin, horizon)
        yield ClearCase(
            name, origin, *chances, wait < horizon if origin + horizon <= defects.as_reported.today else None
        )


def open_loss(quantiles: ArrayLike, actual: ArrayLike) -> Floats:
    """Pinball loss at `LEVELS`, of the count's square root."""
    return pinball(np.sqrt(np.asarray(actual))[..., None] - np.sqrt(quantiles))


def open_skill(cases: Sequence[OpenCase]) -> Skill | None:
    if not (
        due := [(one.forecast.quantiles, one.forecast.baseline, one.actual) for one in cases if one.actual is not None]
    ):
        return None
    own, base, actual = map(np.array, zip(*due, strict=True))
    return Skill.of(len(due), open_loss(own, actual).sum(), open_loss(base, actual).sum(), covered(own, actual).mean())


def clear_skill(cases: Sequence[ClearCase]) -> ChanceSkill | None:
    if not (due := [(case.chance, case.baseline, case.cleared) for case in cases if case.cleared is not None]):
        return None
    own, base, cleared = np.array(due, float).T
    ratio = ((own - cleared) ** 2).sum() / max(((base - cleared) ** 2).sum(), 1e-9)
    return ChanceSkill(len(due), float(ratio), float((own - cleared).mean()))
