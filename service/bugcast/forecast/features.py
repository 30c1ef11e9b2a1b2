"""What is known of a stream at an origin, as named regressors. Nothing here looks at the origin or past it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bugcast.common.clock import DAY
from bugcast.defects.table import Defects, count_between
from bugcast.models.history import Floats, Ints
from bugcast.releases.phases import start_of_life
from bugcast.releases.version import ALL, is_newer

Regressors = dict[str, Floats]

MONTH, QUARTER, YEAR = 30, 90, 365
_COUNTED_DAYS = (7, 14, 30, 60, 180, 365, 730)
_SHARE_DAYS = (30, 90, 365)
# Added to a count before its log is taken, so that silence has a finite level.
_PSEUDO_COUNT = 0.5
_LEVEL_MEMORY_DAYS = 60
# Keeps an opening burst from being read as a rate.
_LEAST_EXPOSURE_DAYS = 30
_LONGEST_DAYS = 3650
_VARIED_QUARTERS = 8
_PREDECESSORS = 4
_PREDECESSOR_DISCOUNT = 0.7
_LEAST_REPORTS_OF_A_LIFE = 8


def _log_count(count: Floats | Ints) -> Floats:
    return np.log(count + _PSEUDO_COUNT)


def _or_zero(values: Floats) -> Floats:
    """`np.nan_to_num` takes ten times as long."""
    return np.where(np.isnan(values), 0.0, values)


def _log_days(days: Floats) -> Floats:
    """NaN counts as the longest."""
    return np.log1p(np.maximum(np.fmin(days, _LONGEST_DAYS), 0) / 7)


def _latest_before(days: Floats, origins: Floats, back: int = 1) -> Floats:
    """NaN where there is none."""
    return np.append(np.full(back, np.nan), days)[np.searchsorted(days, origins)]


class Features:
    """For the streams of one table. With `dated` off, it goes without release dates and fixes, as many projects do."""

    def __init__(self, defects: Defects, *, dated: bool = True) -> None:
        self.defects, self._dated = defects, dated
        self._shipped = [one for one in defects.releases.shipped if one.shipped_at and dated]

    def of(self, version: str, origins: Floats, *, ships_now: bool = False) -> tuple[Floats, Regressors]:
        """The reports a day at each origin, smoothed, and the regressors. A version need not have any report."""
        days, first_use = self.days(version), self._first_use(version, origins)
        if not len(days) and (imported := self.defects.column("imported", version)).any():
            # Silence since an import is not that of a version which has yet to begin, so it stands as one report.
            days = self.defects.column("created", version)[imported][:1] / DAY
            first_use = np.where(days < origins, days, np.nan)
        released = origins if ships_now else self.released(version, origins)
        age = origins - np.fmin(first_use, released)
        rate = _smoothed_rate(days, origins, age)
        level = np.log(rate * QUARTER)
        regressors = {
            "level": level,
            "is_project": np.full(len(origins), float(version == ALL)),
            "age": _log_days(_or_zero(age)),
            **dict(_own_reports(days, origins, level)),
            **dict(self._project(origins)),
            **dict(self._shares(version, origins)),
            **dict(self._fixing(version, origins)),
            **dict(self._calendar(version, origins, released)),
            **dict(self._life_curve(version, origins, released, level)),
        }
        return rate, regressors

    def days(self, version: str) -> Floats:
        """None at all for a line that is only a target: what is fixed in it was not found in it."""
        defects = self.defects
        only_a_target = version not in defects.versions and defects.is_from_milestones(version)
        return np.empty(0) if only_a_target else defects.days(version)

    def _first_use(self, version: str, origins: Floats) -> Floats:
        known = np.searchsorted(days := self.days(version), origins)
        return np.where(known > 0, start_of_life(np.append(days, np.nan), known), np.nan)

    @cached_property
    def line_days(self) -> dict[str, float]:
        """When each line's first release shipped."""
        first_of = self.defects.releases.first_of
        openers = (first_of(line) for line in {one.line for one in self._shipped})
        return {one.line: one.shipped_at / DAY for one in openers if one and one.shipped_at}

    def released(self, version: str, origins: Floats) -> Floats:
        """The day of the line's first release, or NaN at an origin that is not after it."""
        day = self.line_days.get(version, np.nan)
        return np.where(day < origins, day, np.nan)

    def _project(self, origins: Floats) -> Iterator[tuple[str, Floats]]:
        days = self.defects.days(ALL)

        def count(back: float, span: float) -> Floats:
            return _log_count(count_between(days, origins - back, origins - back + span) * QUARTER / span)

        level = count(QUARTER, QUARTER)
        yield "project_month_over_quarter", count(MONTH, MONTH) - level
        yield "project_year_over_quarter", count(YEAR, YEAR) - level
        yield "project_year_before_over_year", count(2 * YEAR, YEAR) - count(YEAR, YEAR)
        yield "project_same_change_a_year_ago", count(YEAR, QUARTER) - count(YEAR + QUARTER, QUARTER)
        yield "project_unsteadiness", _unsteadiness(days, origins)

    def _shares(self, version: str, origins: Floats) -> Iterator[tuple[str, Floats]]:
        defects = self.defects
        own, newer = self.days(version) if version != ALL else defects.versioned_days, defects.newer_days(version)
        whole = defects.days(ALL) if version == ALL else defects.versioned_days
        for span in _SHARE_DAYS:
            named = count_between(whole, origins - span, origins) + 1
            yield f"share_{span}d", count_between(own, origins - span, origins) / named
            yield f"newer_share_{span}d", count_between(newer, origins - span, origins) / named
        yield "newer_reports", _log_count(np.searchsorted(newer, origins))
        successors = [self.days(other) for other in defects.versions if is_newer(other, version)]
        lives = np.sort(
            [days[_LEAST_REPORTS_OF_A_LIFE - 1] for days in successors if len(days) >= _LEAST_REPORTS_OF_A_LIFE]
        )
        yield "newer_versions_in_use", np.log1p(np.searchsorted(lives, origins))

    def _fixing(self, version: str, origins: Floats) -> Iterator[tuple[str, Floats]]:
        """Where the fixes go shows which lines are worked on. All are 0 while no fix has a target and a time."""
        defects, (days, triages) = self.defects, self._fixes
        own = days.compress(defects.releases.targeted_at_lines([version], triages)) if version != ALL else days
        counted = slice(*np.searchsorted(days, [origins.min(initial=np.inf) - QUARTER, origins.max(initial=0)]))
        lines = [line for line in self._targeted_lines if is_newer(line, version)]
        newer = days[counted].compress(defects.releases.targeted_at_lines(lines, triages[counted]))

        def count(some: Floats, span: float) -> Ints:
            return count_between(some, origins - span, origins)

        known = count(days, YEAR) > 0
        yield "fixes_known", known.astype(float)
        for span in (MONTH, QUARTER):
            yield f"fixes_share_{span}d", count(own, span) / (count(days, span) + 1)
            yield f"fixes_newer_share_{span}d", count(newer, span) / (count(days, span) + 1)
        yield "fixes_since_last", known * _log_days(origins - _latest_before(own, origins))
        usual_month = count(days, YEAR) * MONTH / YEAR
        yield "fixes_month_over_year", known * (_log_count(count(days, MONTH)) - _log_count(usual_month))

    @cached_property
    def _fixes(self) -> tuple[Floats, Ints]:
        """The days and triages of the closings that had a target, in their order."""
        closed, triages = self.defects.column("resolved") / DAY, self.defects.column("triage")
        rows = np.flatnonzero(~np.isnan(closed) & self.defects.releases.scheduled(triages, lines=True) & self._dated)
        rows = rows[np.argsort(closed[rows])]
        return closed[rows], triages[rows]

    @cached_property
    def _targeted_lines(self) -> set[str]:
        return set(filter(None, map(self.defects.naming.line_name, self.defects.releases.names)))

    def _calendar(self, version: str, origins: Floats, released: Floats) -> Iterator[tuple[str, Floats]]:
        """All are 0 while no release is known."""
        every = np.sort([(one.shipped_at or 0) / DAY for one in self._shipped])
        own = np.sort([(one.shipped_at or 0) / DAY for one in self._shipped if version in (ALL, one.line)])
        openings = np.sort(list(self.line_days.values()))
        newer = np.sort([day for line, day in self.line_days.items() if is_newer(line, version)])
        known = (np.searchsorted(every, origins) > 0) | ~np.isnan(released)
        last_opening = _latest_before(openings, origins)
        found = {
            "releases_known": np.ones(len(origins)),
            "is_released": ~np.isnan(released) | (np.searchsorted(own, origins) > 0),
            "just_released": np.exp(-np.fmin(origins - released, np.inf) / MONTH),
            "since_release": _log_days(_or_zero(origins - released)),
            "since_last_patch": _log_days(origins - np.fmax(_latest_before(own, origins), released)),
            "patches_in_year": np.log1p(count_between(own, origins - YEAR, origins)),
            "newer_lines_shipped": np.log1p(np.searchsorted(newer, origins)),
            "since_successor": _log_days(_or_zero(origins - newer[0]) if len(newer) else origins * 0),
            "since_any_line": _log_days(origins - last_opening),
        }
        return ((name, values * known) for name, values in found.items())

    def _life_curve(
        self, version: str, origins: Floats, released: Floats, level: Floats
    ) -> Iterator[tuple[str, Floats]]:
        """What the nearest earlier versions brought just before and after this one's age, aligned on the release."""
        by_release = ~np.isnan(released)
        age = _or_zero(origins - np.where(by_release, released, self._first_use(version, origins)))
        taken, total, before, after, square = (np.zeros(len(origins)) for _ in range(5))
        nearest = np.full(len(origins), np.nan)
        for earlier in (other for other in reversed(self.defects.versions) if is_newer(version, other)):
            days = self.days(earlier)
            then = age + np.where(by_release, self.released(earlier, origins), self._first_use(earlier, origins))
            usable = (then + QUARTER <= origins) & (taken < _PREDECESSORS)
            usable &= np.searchsorted(days, origins) >= np.where(by_release, 1, _LEAST_REPORTS_OF_A_LIFE)
            weight, then = usable * _PREDECESSOR_DISCOUNT**taken, _or_zero(then)
            brought = _log_count(count_between(days, then, then + QUARTER))
            nearest = np.where(usable & (taken == 0), brought, nearest)
            before += weight * _log_count(count_between(days, then - QUARTER, then))
            after, square = after + weight * brought, square + weight * brought**2
            taken, total = taken + usable, total + weight
            if (taken >= _PREDECESSORS).all():
                break
        known, total = taken > 0, np.maximum(total, 1e-9)
        yield "predecessors", np.sqrt(taken)
        yield "predecessors_change", (after - before) / total
        yield "predecessors_next_over_level", known * (after / total - level)
        yield "predecessor_next_over_level", _or_zero(nearest - level)
        yield "predecessors_disagreement", np.sqrt(np.maximum(square / total - (after / total) ** 2, 0))


def _smoothed_rate(days: Floats, origins: Floats, age: Floats) -> Floats:
    sums = np.append(-np.inf, np.logaddexp.accumulate(days / _LEVEL_MEMORY_DAYS))
    weighted = np.exp(sums[np.searchsorted(days, origins)] - origins / _LEVEL_MEMORY_DAYS)
    exposure = _LEVEL_MEMORY_DAYS * -np.expm1(-np.fmax(age, _LEAST_EXPOSURE_DAYS) / _LEVEL_MEMORY_DAYS)
    return (weighted + _PSEUDO_COUNT * _LEVEL_MEMORY_DAYS / QUARTER) / exposure


def _own_reports(days: Floats, origins: Floats, level: Floats) -> Iterator[tuple[str, Floats]]:
    quarter = count_between(days, origins - QUARTER, origins)
    yield "quarter_over_level", _log_count(quarter) - level
    for span in _COUNTED_DAYS:
        count, at_level = count_between(days, origins - span, origins), np.exp(level) * span / QUARTER
        yield f"last_{span}d_over_level", np.log((count + _PSEUDO_COUNT) / (at_level + _PSEUDO_COUNT))
    yield "reports_so_far", _log_count(np.searchsorted(days, origins))
    yield "since_last_report", _log_days(origins - _latest_before(days, origins))
    yield "since_third_last_report", _log_days(origins - _latest_before(days, origins, 3))
    busy_days = count_between(np.unique(np.floor(days)), np.ceil(origins - QUARTER), np.floor(origins))
    yield "clustering", _log_count(busy_days) - _log_count(QUARTER * -np.expm1(-quarter / QUARTER))
    yield "unsteadiness", _unsteadiness(days, origins)


def _unsteadiness(days: Floats, origins: Floats) -> Floats:
    """The mean size of the change from one quarter to the next, on the log scale."""
    edges = origins[:, None] - QUARTER * np.arange(_VARIED_QUARTERS, -1, -1)
    counts = np.diff(np.searchsorted(days, edges))
    lived = edges[:, :-2] >= (days[0] if len(days) else np.inf)
    return (np.abs(np.diff(np.log1p(counts))) * lived).sum(axis=1) / (lived.sum(axis=1) + 1)
