"""Charts of a stream's fits, for those who check the models."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

from bugcast.analysis.snapshot import StreamView
from bugcast.common.clock import DAY, iso_date
from bugcast.models.history import BASELINE
from bugcast.models.wording import number
from bugcast.views.charts.plot import Plot
from bugcast.views.charts.ticks import date_ticks, number_ticks
from bugcast.views.charts.version import SERIES

_TIPS = 24


class _Curve(NamedTuple):
    xs: Sequence[float]
    ys: Sequence[float]
    style: str


def model_charts(stream: StreamView) -> Iterator[Plot]:
    styles = dict(zip(stream.counts, cycle(SERIES)))
    if stream.total and (stream.timeline is None or stream.fits):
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
        counted = {
            f"{name} {kind}": _Curve(curves["report"], curves[f"{kind}.{name}"], f"{styles[name]} {dashes}")
            for name in types
            if name != BASELINE
            for kind, dashes in (("observed", ""), ("predicted", "dashed"))
        }
        words = "Where the solid and dashed lines part, trust the multi-type model less."
        yield _chart("Observed against predicted", words, counted, None, "reports")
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
        plot.tip(
            placed(x), f"{f'After {number(x)} {unit}' if start is None else iso_date(placed(x))}: {said or 'none'}"
        )
    return plot
