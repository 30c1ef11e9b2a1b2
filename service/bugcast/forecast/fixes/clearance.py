"""When the issues that hold a release, with those still to come, will first number none.

The wait has a log-logistic distribution. docs/ready.md gives its formula, and `benchmarks/fixes.py` trains it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bugcast.common.clock import DAY
from bugcast.forecast.fixes import shipped
from bugcast.releases.backlog import Backlog
from bugcast.releases.queues import Queues
from bugcast.releases.stays import Stays

DAYS = 365
"""How far ahead anything is said."""
SCORED_DAYS = 30

_RECENT_DAYS, _USUAL_SPELL_DAYS = 14, 60
_THROUGHPUT_DAYS, _DRAWS = 84, 4000


@dataclass(frozen=True)
class Clearance:
    median_days: float
    shape: float

    @classmethod
    def of(cls, regressors: Mapping[str, float], trained: Mapping[str, float] | None = None) -> "Clearance":
        trained = trained or shipped()["clear"]
        return cls(math.exp(sum(value * trained[name] for name, value in regressors.items())), trained["shape"])

    def chance_within(self, days: float) -> float:
        """Beyond a year, it is the chance within a year."""
        return 1 - 1 / (1 + math.pow(min(days, DAYS) / self.median_days, self.shape))

    def days_until(self, chance: float) -> float | None:
        """None if that chance is not reached in a year."""
        days = self.median_days * math.pow(chance / (1 - chance), 1 / self.shape)
        return days if days <= DAYS else None


def regressors(queues: Queues, release: str, stays: Stays) -> dict[str, float]:
    """Of the log of the median. `stays` are the release's, and one of them is open."""
    backlog, today, spells = queues.backlog, queues.backlog.defects.today, queues.spells
    size = math.sqrt(stays.open.sum() + np.exp((stays.start - today) / _RECENT_DAYS).sum())
    # What happened a year ago counts 1/e, and a project with no past has had one usual spell.
    began, ended = (np.exp((np.minimum(days, today) - today) / DAYS) for days in (spells.start, spells.end))
    spell = (_USUAL_SPELL_DAYS + DAYS * (ended - began).sum()) / (1 + ended[~spells.open].sum())
    planned = backlog.targeted_at(release)
    done, left = (planned & ~backlog.open).sum(), max((planned & backlog.open).sum(), stays.open.sum())
    done_lately = np.nansum(np.exp((backlog.issues["resolved"].to_numpy()[planned] / DAY - today) / _RECENT_DAYS))
    return {
        "constant": 1.0,
        "root_issues": size * backlog.waits_for_all,
        "root_blockers": size * (not backlog.waits_for_all),
        "log_age": np.log1p(today - stays.start[stays.open]).mean(),
        "share_done": done / (done + left),
        "log_pace": math.log1p(done_lately / left),
        "log_spell": math.log(spell),
        "log_releases_ahead": math.log1p(_releases_ahead(backlog, release)),
        "is_patch": any(backlog.releases.named(release).version.number[2:]),
        "is_whole_plan": backlog.waits_for_all,
    }


def _releases_ahead(backlog: Backlog, name: str) -> int:
    """The earlier ones that still have open work."""
    releases, waiting = backlog.releases, np.unique(backlog.plans[backlog.open])
    earlier = (one for one in releases.to_come if one.precedes(releases.named(name)))
    return sum(1 for one in earlier if releases.targeted_at(one.name, waiting).any())


def throughput_chance(stays: Stays, today: float, horizon: int) -> float:
    """The baseline: the chance that the last 12 weeks' daily closings, resampled, clear what is open."""
    daily = np.histogram(stays.end[~stays.open], today - np.arange(_THROUGHPUT_DAYS, -1, -1))[0]
    return float((np.random.default_rng(0).choice(daily, (_DRAWS, horizon)).sum(axis=1) >= stays.open.sum()).mean())
