"""The clearing dates on simulated projects, whose futures can be drawn many times.

Usage: clearing.py. Each row gives the median date in days, the true one, and how often the date held.
"""

import tempfile
from pathlib import Path

import numpy as np

import bugcast
from bugcast.forecast.fixes.clearance import DAYS

START = np.datetime64("2020-01-01", "s")
TODAY, CYCLE, TESTED, PROJECTS, FUTURES = 1000, 200, 100, 20, 300
LEVELS = (0.5, 0.85, 0.95)
SCENARIOS = {
    "quick, fading": (14, 0, 0.1, 45),
    "quick, steady": (14, 0, 0.1, np.inf),
    "very quick, steady": (4, 0, 0.5, np.inf),
    "slow, fading": (60, 0, 0.01, 45),
    "slow, steady": (60, 0, 0.03, np.inf),
    "quick with stragglers, steady": (14, 1.2, 0.1, np.inf),
}
"""The mean days to fix, the deviation of its log between blockers, blockers a day now, and the days in which that
rate falls to 1/e."""


def stamp(day):
    return f"{START + int(day * 86400)}Z"


def simulate(rng, folder, mean, spread, rate, fading):
    """A project with a release every `CYCLE` days, and the days that its last one's open blockers take to clear."""

    def means(count):
        return mean * rng.lognormal(-(spread**2) / 2, spread, count)

    def arrivals(first, last):
        days = np.arange(first, last)
        ahead = np.where(days < TODAY, days % CYCLE - CYCLE, days - TODAY)
        days = np.repeat(days, rng.poisson(rate * np.exp(-ahead / fading) * (ahead > -TESTED) ** np.isfinite(fading)))
        return np.sort(days + rng.random(len(days)))

    rows = ["id,created,kind,severity,versions,fix_versions,status,resolved"]
    for severity, starts, factor in (
        ("Major", rng.uniform(0, TODAY, TODAY // 2), 3),
        ("Blocker", arrivals(0, TODAY), 1),
    ):
        own = factor * means(len(starts))
        ends = starts + rng.exponential(own)
        for start, end in zip(starts, ends, strict=True):
            target = f"1.{int(min(end, TODAY - 1) // CYCLE) + 1}.0" * (severity == "Blocker")
            ending = f"Closed,{stamp(end)}" if end < TODAY else "Open,"
            rows.append(f"{len(rows)},{stamp(start)},Bug,{severity},1.0.0,{target},{ending}")
    (folder / "issues.csv").write_text("\n".join([*rows, f"0,{stamp(TODAY)},Bug,Major,1.0.0,,Open,"]))
    shipped = [f"1.{number}.0,{stamp(number * CYCLE)}" for number in range(TODAY // CYCLE)]
    (folder / "releases.csv").write_text("\n".join(["version,released", *shipped]))
    waits = []
    for _ in range(FUTURES):
        wait = rng.exponential(own[ends >= TODAY]).max(initial=0)
        coming = arrivals(TODAY, TODAY + 2 * DAYS) - TODAY
        for start, stay in zip(coming, rng.exponential(means(len(coming))), strict=True):
            wait = max(wait, start + stay) if start < wait else wait
        waits.append(wait)
    return np.array(waits)


def cases(scenario, folder):
    rng = np.random.default_rng(0)
    for _ in range(PROJECTS):
        waits = simulate(rng, folder, *scenario)
        project = bugcast.load(folder / "issues.csv", releases=folder / "releases.csv")
        if found := project.ready(f"1.{TODAY // CYCLE}.0").clearance:
            yield found, waits


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, scenario in SCENARIOS.items():
            every = list(cases(scenario, Path(folder)))
            print(f"{name}: {len(every)} projects")
            for level in LEVELS:
                dated = [(days, waits) for found, waits in every if (days := found.days_until(level))]
                rows = [(days, np.quantile(waits, level), (waits < days).mean()) for days, waits in dated]
                days, true, held = np.array(rows or [(np.nan,) * 3]).T
                print(
                    f"  {level:.0%}: given in {len(dated)}, {np.median(days):.0f} days for a true "
                    f"{np.median(true):.0f}, held {held.mean():.0%}"
                )


if __name__ == "__main__":
    main()
