"""`bugcast fit`."""

from functools import partial
from itertools import chain
from typing import Annotated

from typer import Option

import bugcast
from bugcast.analysis.snapshot import Analysis, StreamView
from bugcast.analysis.streams import Depth
from bugcast.cli.console import progress, say, say_json, say_table
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.cli.passages import (
    say_counts,
    say_forecast,
    say_not_understood,
    say_release,
    say_rewinding,
    say_verdict,
    say_versions,
)
from bugcast.config.options import Options
from bugcast.defects.phases import Phase
from bugcast.defects.versions import ALL
from bugcast.models.result import Estimate, Fit, Status
from bugcast.models.table import MODEL_NAMES
from bugcast.views.documents import stream_document
from bugcast.views.faults_left import faults_left_in


@with_options
def fit(
    options: Options,
    source: Source = None,
    models: Annotated[
        list[str] | None, Option("--model", metavar="NAME", help=f"{', '.join(MODEL_NAMES)}; all by default, in brief.")
    ] = None,
    version: Annotated[str, Option(metavar="V", help="One version, not the whole project.")] = ALL,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    project = bugcast.load(source, as_of=as_of, model=models or (), progress=progress, **vars(options))
    analysis, dated = project.judge(version, Depth.FORECASTS, next_release=True), project.observed.issues.log is None
    [stream] = analysis.streams
    first = [name for name in project.settings.models if name == analysis.fault_model and name not in stream.fits]
    analysis = analysis.with_fits(dict(project.fit(analysis, first, here=True)))
    [stream] = analysis.streams
    quick = {(stream.version, model): result for model, result in stream.fits.items()}
    slow = project.fit(analysis, [model for model in project.settings.models if model not in stream.fits])
    if as_json:
        analysis = analysis.with_fits(dict(slow))
        versions = project.observed.watched_versions()[1:]
        say_json({"project": project.name, **stream_document(analysis, analysis.streams[0]), "versions": versions})
        return
    say_counts(project.name, analysis, stream)
    say_rewinding(project.observed)
    say_not_understood(analysis)
    if dated:
        _say_answers(analysis, stream)
        say_forecast(stream)
        if version == ALL:
            say_versions(project.observed)
    say("\nFaults left", "bold")
    say(f"  {faults_left_in(analysis, stream).words}")
    say("\nDetails", "bold")
    say(
        "  Each model below speaks for itself. They differ, and on real trackers they are too sure, so go by the above."
    )
    fits = {}
    for key, result in chain(quick.items(), slow):
        fits[key] = result
        _say_fit(key[1], result, in_full=bool(models) or not dated)
    if (final := analysis.with_fits(fits).streams[0].verdict()).answer != stream.verdict().answer:
        say("\nThe verdict above is withdrawn.")
        say_verdict(final)


def _say_answers(analysis: Analysis, stream: StreamView) -> None:
    """The answer that suits the version's phase comes first."""
    answers = {Phase.SETTLING: partial(say_verdict, stream.verdict(), "Can testing stop? ")}
    if release := analysis.next_release(stream.version):
        answers[Phase.UPCOMING] = partial(say_release, release)
    if against := stream.against:
        answers[Phase.RELEASED] = partial(say_verdict, against.verdict(), f"Against {against.old}: ")
    for phase in sorted(answers, key=lambda phase: phase != (stream.phase or Phase.UPCOMING)):
        answers[phase]()


def _say_fit(name: str, result: Fit, *, in_full: bool) -> None:
    say()
    say(f"{name}: {result.status.replace('_', ' ')}", "bold")
    if result.status != Status.OK:
        say(f"  {result.reason}")
    for sentence in result.sentences:
        say(f"  {sentence}")
    for note in result.notes:
        say(f"  Note: {note}")
    if in_full and result.estimates:
        say()
        rows = [[f"  {key}", _figure(value.value), _interval(value)] for key, value in result.estimates.items()]
        say_table(["  estimate", "value", "90% interval"], rows)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 9):.4g}"


def _interval(estimate: Estimate) -> str:
    if estimate.lower is None:
        return ""
    return _figure(estimate.lower) + (" or more" if estimate.upper is None else f" to {_figure(estimate.upper)}")
