"""`bugcast fit`."""

import re
from typing import Annotated

from typer import Option

from bugcast.cli.analysing import analyse
from bugcast.cli.console import say, say_json, say_table
from bugcast.cli.opening import synced_project
from bugcast.cli.options import AsJson, AsOf, Reading, Source, with_reading
from bugcast.clock import iso_date
from bugcast.documents import stream_document
from bugcast.forecast.verdict import Verdict
from bugcast.models.result import Estimate, Fit, Status
from bugcast.models.table import MODEL_NAMES
from bugcast.models.wording import counted, likely_range, number
from bugcast.snapshot import Analysis, StreamView
from bugcast.streams.stream import Stream
from bugcast.streams.versions import ALL


@with_reading
def fit(
    reading: Reading,
    source: Source = None,
    models: Annotated[
        list[str] | None, Option("--model", metavar="NAME", help=f"{', '.join(MODEL_NAMES)}; all by default.")
    ] = None,
    version: Annotated[str, Option(metavar="V", help="One version, not the whole project.")] = ALL,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Fit the models once, and say what they find."""
    with synced_project(source, reading, models or ()) as synced:
        observation = synced.observe(as_of)
        analysis = analyse(synced, observation, [observation.stream(version)])
    [stream] = analysis.streams
    watched = observation.watched_streams()
    if as_json:
        versions = [other.version for other in watched if other.version != ALL]
        say_json({"project": synced.project.name, **stream_document(analysis, stream), "versions": versions})
        return
    say_counts(synced.project.name, analysis, stream)
    if observation.defects:
        say_verdict(stream.verdict())
    for horizon, forecast in stream.outlook.forecasts.items() if stream.outlook else ():
        say(
            f"  Next {horizon} days: about {counted(forecast.overall.value, 'report')}{likely_range(forecast.overall)}."
        )
    if observation.defects:
        say("\nEach model below speaks for itself. On real trackers they are too sure, so go by the verdict.")
    for name, result in stream.fits.items():
        _say_fit(name, result, in_full=bool(models))
    if version == ALL:
        say_versions(watched)


def say_counts(project: str, analysis: Analysis, stream: StreamView) -> None:
    if stream.start is not None and analysis.until is not None:
        span = f", observed from {iso_date(stream.start)} to {iso_date(analysis.until)}"
    else:
        span = f" in {number(stream.end)} {stream.unit}" if stream.end else ""
    title = project if stream.version == ALL else f"{project}, version {stream.version}"
    say(f"{title}: {counted(stream.total, 'defect')}{span}", "bold")
    if len(present := {name: count for name, count in stream.counts.items() if count}) > 1:
        say("By type: " + ", ".join(f"{count:,} {name}" for name, count in present.items()) + ".")
    if analysis.left_out:
        parts = ", ".join(f"{count:,} {reason.words}" for reason, count in analysis.left_out.items())
        say(f"Left out of the project: {parts}.")
    for note in (*analysis.notes, *stream.notes):
        say(f"Note: {note}")


def say_verdict(verdict: Verdict) -> None:
    say(f"\n{verdict.answer.words}", "bold")
    for reason in verdict.reasons:
        say(f"  {reason}")


def _say_fit(name: str, result: Fit, *, in_full: bool) -> None:
    say()
    say(f"{name}: {result.status.replace('_', ' ')}", "bold")
    if result.status != Status.OK:
        say(f"  {result.reason}")
    for sentence in result.sentences:
        say(f"  {sentence}")
    for note in result.notes:
        say(f"  Note: {note}")
    shown = {key: value for key, value in result.estimates.items() if in_full or _MAIN.fullmatch(key)}
    if shown:
        say()
        rows = [[f"  {key}", _figure(value.value), _interval(value)] for key, value in shown.items()]
        say_table(["  estimate", "value", "90% interval"], rows)


_MAIN = re.compile(r"(reliability|mndf|rate)\..*|total_faults|remaining_faults|linex_gap|trigger_chance")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 9):.4g}"


def _interval(estimate: Estimate) -> str:
    if estimate.lower is None:
        return ""
    return _figure(estimate.lower) + (" or more" if estimate.upper is None else f" to {_figure(estimate.upper)}")


def say_versions(streams: list[Stream]) -> None:
    if len(streams) < 2:
        return
    say()
    say("Versions (choose one with --version)", "bold")
    types = [name for name, count in streams[0].counts.items() if count]
    rows = [
        [stream.version, iso_date(stream.start or 0), *(f"{stream.counts[name]:,}" for name in types)]
        for stream in streams[1:]
    ]
    say_table(["version", "since", *types], rows, left=2)
