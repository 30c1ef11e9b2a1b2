"""A stream's charts."""

from collections.abc import Iterator

from bugcast.analysis.snapshot import StreamView
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.phases import Phase
from bugcast.forecast.outlook import Outlook
from bugcast.models.wording import counted, likely_range, number
from bugcast.views.charts.plot import Plot
from bugcast.views.charts.ticks import date_ticks, number_ticks
from bugcast.views.effort import effort_sentence

SERIES = ("first", "second", "third", "fourth")
_WEEK = 7 * DAY
_MOST_MARKS = 12


def weekly_chart(stream: StreamView) -> Plot | None:
    if (past := stream.timeline) is None:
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
        plot.tip(
            week + _WEEK, f"Week to {iso_date(week + _WEEK)}: {counted(count, 'report')}, {severe:,} severe{shipped}"
        )
    if stream.outlook:
        _draw_fan(plot, stream.outlook, past.today)
    marked = sorted(past.releases, key=lambda one: (one.line != stream.version, one.shipped_at))
    for release in marked[:_MOST_MARKS]:
        plot.mark(release.shipped_at or 0, "", release.name)
    return plot


def lives_chart(stream: StreamView) -> Plot | None:
    if not stream.timeline or stream.phase == Phase.UPCOMING or not (lives := stream.timeline.lives):
        return None
    weeks, age = max(len(life.totals) for life in lives) - 1, len(lives[0].totals) - 1

    def at(week: int) -> str:
        totals = ", ".join(f"{one.version} had {one.totals[week]:,}" for one in lives if week < len(one.totals))
        return f"After {counted(week, 'week')}, {totals}"

    clock = "release" if stream.timeline.since_release else "first use"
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
