"""A stream's charts, as SVG images."""

import base64
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bugcast.analysis.snapshot import StreamView
from bugcast.common.clock import DAY
from bugcast.models.history import BASELINE
from bugcast.models.result import Fit

_BLUE = "#1f5fa8"
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "date.converter": "concise",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#98a2b0",
    "axes.grid": True,
    "grid.color": "#eceff3",
    "axes.axisbelow": True,
    "legend.frameon": False,
}
# Matplotlib's settings are global.
_lock = threading.Lock()


class Chart(NamedTuple):
    title: str
    caption: str
    uri: str


def charts(stream: StreamView) -> Iterator[Chart]:
    colours = {name: f"C{index}" for index, name in enumerate(stream.counts)}

    def when(times: Sequence[float]) -> Any:
        if stream.start is None:
            return np.array(times)
        return (stream.start + np.array(times) * DAY).astype("datetime64[s]")

    def cumulative(axes: Axes) -> None:
        times, counts = stream.cumulative
        axes.step(when([*times, stream.end]), [*counts, stream.total], where="post", color=_BLUE, label="reported")
        if stream.outlook:
            ahead = when([stream.end + days for days in (0, *stream.outlook.forecasts)])
            fan = stream.total + np.array([[0.0] * 5, *(one.quantiles for one in stream.outlook.forecasts.values())])
            axes.fill_between(ahead, fan[:, 0], fan[:, 4], color="#f2a541", alpha=0.3, lw=0, label="90% range")
            axes.fill_between(ahead, fan[:, 1], fan[:, 3], color="#f2a541", alpha=0.5, lw=0, label="50% range")
            axes.plot(ahead, fan[:, 2], "--", color="#b35c00", label="forecast")
        axes.set_ylabel("defects")
        axes.legend(loc="lower right")

    def busy(axes: Axes, fit: Fit) -> None:
        axes.fill_between(when(fit.curves["time"]), fit.curves["bad_state"], step="pre", color=_BLUE, alpha=0.6, lw=0)
        axes.set(ylim=(0, 1), ylabel="chance of a busy spell")

    def predicted(axes: Axes, fit: Fit) -> None:
        for name in (name for name in _types(fit) if name != BASELINE):
            axes.plot(fit.curves["report"], fit.curves[f"observed.{name}"], label=name, color=colours[name])
            axes.plot(fit.curves["report"], fit.curves[f"predicted.{name}"], "--", color=colours[name])
        axes.set(xlabel="reports of any type", ylabel="defects")
        axes.legend()

    def usage(axes: Axes, fit: Fit) -> None:
        for name in _types(fit):
            values = fit.curves[f"log_usage.{name}"]
            axes.plot(when(fit.curves["time"][-len(values) :]), values, label=name, color=colours[name])
        axes.set_ylabel("log of usage so far")
        axes.legend()

    if stream.total:
        yield _chart("Reports so far, and the forecast", "A curve that flattens is a version that settles.", cumulative)
    if (states := stream.fits.get("hmm")) and states.curves:
        yield _chart(
            "Busy and calm spells", "Filled where reports came in quick runs.", lambda axes: busy(axes, states)
        )
    if (mix := stream.fits.get("multitype")) and mix.curves:
        caption = "Where the solid and dashed lines part, trust the multi-type model less."
        yield _chart("Observed against predicted", caption, lambda axes: predicted(axes, mix))
        caption = "Usage as each type implies it. The multi-type model needs these to run parallel."
        yield _chart("Usage", caption, lambda axes: usage(axes, mix))


def _types(fit: Fit) -> list[str]:
    return [name.removeprefix("observed.") for name in fit.curves if name.startswith("observed.")]


def _chart(title: str, caption: str, draw: Callable[[Axes], None]) -> Chart:
    image = io.BytesIO()
    with _lock, mpl.rc_context(_STYLE):
        figure = Figure(figsize=(5.6, 3), layout="constrained")
        draw(figure.subplots())
        figure.savefig(image, format="svg", metadata={"Date": None})
    return Chart(title, caption, "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode())
