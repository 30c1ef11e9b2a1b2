"""A stream's charts: of its reports, and of its fits for those who check the models."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

from bugcast.analysis.snapshot import StreamView
from bugcast.common.clock import DAY, iso_date
from bugcast.forecast.outlook import Outlook
from bugcast.models.history import BASELINE
from bugcast.models.wording import counted, likely_range, number
from bugcast.releases.phases import Phase
from bugcast.views.charts.plot import Plot, date_ticks, number_ticks
from bugcast.views.stream import effort_sentence

SERIES = ("first", "second", "third", "fourth")
_WEEK = 7 * DAY
_MOST_MARKS = 12
_TIPS = 24


def weekly_chart(stream: StreamView) -> Plot | None:
    if (past := stream.stop.timeline) is None:
        return None
    forecasts = stream.outlook.forecasts if stream.outlook else {}
    start = past.today - len(past.weekly) * _WEEK
    span = start, past.today + max(forecasts, default=0) * DAY
    summary = (
        f"{counted(sum(past.weekly), 'report')} in {len(past.weekly)} weeks: {max(past.weekly):,} in the busiest, "
        f"and {sum(past.weekly[-4:]):,} in the last four."
    )
    if coming := forecasts.get(30):
        summary += f" The next 30 days should bring {number(coming.overall.value)}{likely_range(coming.overall)}."
    top = max([*past.weekly, *(one.quantiles[4] * 7 / days for days, one in forecasts.items())])
    plot = Plot("Reports by the week", summary, span, date_ticks(*span), number_ticks(0, top))
    starts = [start + week * _WEEK for week in range(len(past.weekly))]
    plot.bars(starts, 0.85 * _WEEK, past.weekly, "first pale", "reports")
    plot.bars(starts, 0.85 * _WEEK, past.weekly_severe, "first", "of which severe")
    for week, count, severe in zip(starts, past.weekly, past.weekly_severe, strict=True):
        shipped = "".join(f", {one.name} shipped" for one in past.releases if 0 < (one.shipped_at or 0) - week <= _WEEK)
        end = week + _WEEK
        plot.tip(end, f"Week to {iso_date(end)}: {counted(count, 'report')}, {severe:,} severe{shipped}")
    if stream.outlook:
        _draw_fan(plot, stream.outlook, past.today)
    marked = sorted(past.releases, key=lambda one: (one.line != stream.version, one.shipped_at))
    for release in marked[:_MOST_MARKS]:
        plot.mark(release.shipped_at or 0, "", release.name)
    return plot


def lives_chart(stream: StreamView) -> Plot | None:
    if not stream.stop.timeline or stream.phase == Phase.UPCOMING or not (lives := stream.stop.timeline.lives):
        return None
    weeks, age = max(len(life.totals) for life in lives) - 1, len(lives[0].totals) - 1

    def at(week: int) -> str:
        totals = ", ".join(f"{one.version} had {one.totals[week]:,}" for one in lives if week < len(one.totals))
        return f"After {counted(week, 'week')}, {totals}"

    clock = "release" if stream.stop.timeline.since_release else "first use"
    ticks = number_ticks(0, max(life.totals[-1] for life in lives))
    plot = Plot(f"Reports so far, by weeks since {clock}", f"{at(age)}.", (0, weeks), number_ticks(0, weeks), ticks)
    for life, style in zip(lives, SERIES, strict=False):
        plot.line(range(len(life.totals)), life.totals, style if life is lives[0] else f"{style} thin", life.version)
    for week in range(1, weeks + 1):
        plot.tip(week, at(week))
    return plot


def effort_charts(stream: StreamView) -> Iterator[Plot]:
    for rate in stream.effort:
        if not (known := [week.effort for week in rate.weeks if week.effort is not None]):
            continue
        span = rate.weeks[0].end - _WEEK, rate.weeks[-1].end
        ticks = number_ticks(0, max(known), 0.01)
        plot = Plot(f"Effort by the week: {rate.measure}", effort_sentence(rate), span, date_ticks(*span), ticks)
        amounts = (week.effort or 0 for week in rate.weeks)
        plot.bars((week.end - _WEEK for week in rate.weeks), 0.85 * _WEEK, amounts, "third", rate.measure)
        for week in rate.weeks:
            effort = "unknown effort" if week.effort is None else f"an effort of {number(week.effort)}"
            plot.tip(week.end, f"Week to {iso_date(week.end)}: {counted(week.reports, 'report')} from {effort}")
        yield plot


def _draw_fan(plot: Plot, outlook: Outlook, today: float) -> None:
    """Each step is the average week of all the days up to its end."""
    ends = [today + days * DAY for days in (0, *outlook.forecasts)]
    steps = [moment for moment in ends for _ in range(2)][1:-1]
    rates = [[7 * count / days for count in one.quantiles] for days, one in outlook.forecasts.items() for _ in range(2)]
    lowest, low, median, high, highest = zip(*rates, strict=True)
    plot.band(steps, lowest, highest, "second faint", "9 times in 10")
    plot.band(steps, low, high, "second pale", "5 times in 10")
    plot.line(steps, median, "second dashed", "forecast of an average week")
    for end, (days, one) in zip(ends[1:], outlook.forecasts.items(), strict=True):
        plot.tip(end, f"Next {days} days: {counted(one.overall.value, 'report')}{likely_range(one.overall)}")


class _Curve(NamedTuple):
    xs: Sequence[float]
    ys: Sequence[float]
    style: str


def model_charts(stream: StreamView) -> Iterator[Plot]:
    styles = dict(zip(stream.counts, cycle(SERIES)))
    if stream.total and (stream.stop.timeline is None or stream.fits):
        times, counts = stream.cumulative
        reported = _Curve([*times, stream.end], [*counts, stream.total], SERIES[0])
        words = "A curve that flattens is a version that settles."
        yield _chart("Reports so far", words, {"reported": reported}, stream.start, stream.unit)
    if (states := stream.fits.get("hmm")) and states.curves:
        busy = _Curve(states.curves["time"], states.curves["bad_state"], SERIES[0])
        words = "It is near 1 where reports came in quick runs."
        yield _chart("Busy and calm spells", words, {"chance of a busy spell": busy}, stream.start, stream.unit)
    if (mix := stream.fits.get("multitype")) and (curves := mix.curves):
        types = [name.removeprefix("observed.") for name in curves if name.startswith("observed.")]
        compared = {
            f"{name} {kind}": _Curve(curves["report"], curves[f"{kind}.{name}"], f"{styles[name]} {dashes}")
            for name in types
            if name != BASELINE
            for kind, dashes in (("observed", ""), ("predicted", "dashed"))
        }
        words = "Where the solid and dashed lines part, trust the multi-type model less."
        yield _chart("Observed against predicted", words, compared, None, "reports")
        usage = {
            name: _Curve(curves["time"][-len(values) :], values, styles[name])
            for name in types
            if (values := curves[f"log_usage.{name}"])
        }
        words = "The multi-type model needs these to run parallel."
        yield _chart("The log of usage, as each type implies it", words, usage, stream.start, stream.unit)


def _chart(title: str, summary: str, curves: Mapping[str, _Curve], start: float | None, unit: str) -> Plot:
    """With a `start`, each x is a number of days since then."""

    def placed(x: float) -> float:
        return x if start is None else start + x * DAY

    end = max((curve.xs[-1] for curve in curves.values()), default=1)
    values, span = [0, *(y for curve in curves.values() for y in curve.ys)], (placed(0), placed(end))
    ticks = number_ticks(*span, 0.01) if start is None else date_ticks(*span)
    plot = Plot(title, summary, span, ticks, number_ticks(min(values), max(values), 0.5))
    for name, curve in curves.items():
        plot.line(map(placed, curve.xs), curve.ys, curve.style, name)
    for x in (end * (step + 1) / _TIPS for step in range(_TIPS)):
        seen = {name: bisect_right(curve.xs, x) for name, curve in curves.items()}
        said = ", ".join(f"{name} {number(curves[name].ys[count - 1])}" for name, count in seen.items() if count)
        when = f"After {number(x)} {unit}" if start is None else iso_date(placed(x))
        plot.tip(placed(x), f"{when}: {said or 'none'}")
    return plot
