"""An upcoming release's charts."""

from collections.abc import Sequence

import numpy as np

from bugcast.answers.readiness import LIKELY, Readiness, chance_said
from bugcast.common.clock import DAY, iso_date
from bugcast.forecast.fixes.clearance import DAYS
from bugcast.releases.stays import Week
from bugcast.views.charts.plot import Plot, date_ticks, number_ticks
from bugcast.views.ready import found_and_closed

_WEEK = 7 * DAY
_FEWEST_WEEKS = 8
_POINTS = 60


def queue_chart(answer: Readiness) -> Plot | None:
    if not any(week.open or week.finds for week in answer.queue_flow):
        return None
    weeks = _since_first(answer.queue_flow)
    peak, span = max(weeks, key=lambda week: week.open), (weeks[0].end, answer.today)
    summary = f"{weeks[-1].open:,} open now, and {peak.open:,} at the peak on {iso_date(peak.end)}."
    plot = Plot(f"Open {answer.noun}s", summary, span, date_ticks(*span), number_ticks(0, peak.open))
    ends, counts = [week.end for week in weeks], [week.open for week in weeks]
    plot.band(ends, [0] * len(ends), counts, "first faint", "")
    plot.line(ends, counts, "first")
    for week in weeks:
        moved = f"{week.finds:,} came in, {week.fixes + week.mass_closings:,} left"
        plot.tip(week.end + _WEEK / 2, f"Week to {iso_date(week.end)}: {moved}, {week.open:,} open")
    return plot


def clearing_chart(answer: Readiness) -> Plot | None:
    """The distribution that the dates and the chances come from."""
    if (clearance := answer.clearance) is None:
        return None
    today, last = answer.today, answer.today + DAYS * DAY
    marks = [(day, "second", f"{level:.0%} by") for level, day in answer.clear_at.items() if day]
    if answer.planned_at and today < answer.planned_at < last:
        marks.insert(0, (answer.planned_at, "planned", "planned"))
    wanted = max([today + _FEWEST_WEEKS * _WEEK, answer.clear_at[LIKELY] or last, *(day for day, *_ in marks)])
    span = today, min(wanted + _WEEK, last)
    ticks = [(quarter / 4, f"{quarter / 4:.0%}") for quarter in range(5)]
    plot = Plot("Chance of having cleared them", " ".join(answer.when()), span, date_ticks(*span), ticks)
    # Closer together at first, where the curve bends most.
    moments = (today + (span[1] - today) * np.linspace(0, 1, _POINTS) ** 2).tolist()
    chances = [clearance.chance_within((moment - today) / DAY) for moment in moments]
    plot.band(moments, [0] * _POINTS, chances, "second faint", "")
    plot.line(moments, chances, "second")
    for day in np.arange(today + _WEEK, span[1], _WEEK).tolist():
        plot.tip(day + _WEEK / 2, f"By {iso_date(day)}: {chance_said(answer.chance_on(day) or 0)}")
    for day, style, words in marks:
        plot.mark(day, style, f"{words} {iso_date(day)}")
    return plot


def flow_chart(answer: Readiness) -> Plot | None:
    if not any(week.finds or week.fixes for week in answer.flow):
        return None
    weeks = _since_first(answer.flow)
    finds, fixes = [week.finds for week in weeks], [week.fixes for week in weeks]
    span = weeks[0].end - _WEEK, answer.today
    summary = f"In {len(weeks)} weeks, {found_and_closed(sum(finds), sum(fixes))}."
    ticks = number_ticks(0, max(finds + fixes))
    plot = Plot("Finds against fixes, by the week", summary, span, date_ticks(*span), ticks)
    plot.bars((week.end - 0.9 * _WEEK for week in weeks), 0.4 * _WEEK, finds, "second", "found")
    plot.bars((week.end - 0.5 * _WEEK for week in weeks), 0.4 * _WEEK, fixes, "first", "closed")
    for week in weeks:
        plot.tip(week.end, f"Week to {iso_date(week.end)}: {_moved(week)}, {week.open:,} open")
    return plot


def _since_first(weeks: Sequence[Week]) -> Sequence[Week]:
    first = next(place for place, week in enumerate(weeks) if week.open or week.finds or week.fixes)
    return weeks[max(min(first - 1, len(weeks) - _FEWEST_WEEKS), 0) :]


def _moved(week: Week) -> str:
    swept = f", {week.mass_closings:,} in mass closings" if week.mass_closings else ""
    return f"{week.finds:,} found, {week.fixes:,} closed{swept}"
