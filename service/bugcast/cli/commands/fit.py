"""`bugcast fit`."""

from itertools import chain
from typing import Annotated

from typer import Option

import bugcast
from bugcast.analysis.project import analyse
from bugcast.analysis.snapshot import Analysis, StreamView
from bugcast.answers.stop import LINEX_MODEL
from bugcast.answers.verdict import Verdict
from bugcast.cli.console import progress, say, say_json, say_table
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.cli.summary import say_counts, say_not_understood, say_versions
from bugcast.config.options import Options
from bugcast.models.model import MODEL_NAMES
from bugcast.models.result import Estimate, Fit, Status
from bugcast.models.wording import counted, likely_range
from bugcast.releases.lines import watched_versions
from bugcast.releases.phases import Phase
from bugcast.releases.version import ALL
from bugcast.views.stream import stream_document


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
    analysis = analyse(project.facts, [version], replayed=False, next_only=True)
    streams, dated = [analysis.streams[0].version], project.observed.issues.log is None
    # What the first screen rests on is fitted here and now, and the rest while that is being read.
    first = [name for name in project.settings.models if name in (LINEX_MODEL, analysis.fault_model)]
    quick = dict(project.fit(streams, first, here=True))
    slow = project.fit(streams, [name for name in project.settings.models if name not in first])
    if as_json:
        analysis, versions = analysis.with_fits(quick | dict(slow)), watched_versions(project.observed)[1:]
        say_json({"project": project.name, **stream_document(analysis, analysis.streams[0]), "versions": versions})
        return
    analysis = analysis.with_fits(quick)
    [stream] = analysis.streams
    say_counts(project.settings.heading, analysis.reading, stream)
    say_not_understood(analysis.reading)
    if dated:
        _say_answers(analysis, stream)
        if version == ALL:
            say_versions(project.facts)
    say("\nFaults left", "bold")
    say(f"  {analysis.faults_left(stream).words}")
    say("\nDetails", "bold")
    say(
        "  Each model below speaks for itself. They differ, and on real trackers they are too sure, so go by the above."
    )
    fits = {}
    for (_, model), result in chain(quick.items(), slow):
        fits[model] = result
        _say_fit(model, result, in_full=bool(models) or not dated)
    if (final := stream.stop.with_fits(fits)).answer != stream.stop.answer:
        say("\nThe verdict above is withdrawn.")
        _say_verdict("", final)


def _say_answers(analysis: Analysis, stream: StreamView) -> None:
    """The answer that suits the version's phase comes first."""
    answers: dict[Phase, tuple[str, Verdict]] = {Phase.SETTLING: ("Can testing stop? ", stream.stop)}
    if (release := analysis.next_release(stream.version)) is not None:
        answers[Phase.UPCOMING] = f"Can {release.version} ship? ", release
    if stream.against is not None:
        answers[Phase.RELEASED] = f"Against {stream.against.old}: ", stream.against
    for phase in sorted(answers, key=lambda phase: phase != (stream.phase or Phase.UPCOMING)):
        _say_verdict(*answers[phase])
    if stream.outlook:
        say("\nReports to come", "bold")
        for days, forecast in stream.outlook.forecasts.items():
            count = forecast.overall
            say(f"  Next {days} days: about {counted(count.value, 'report')}{likely_range(count)}.")


def _say_verdict(question: str, verdict: Verdict) -> None:
    say(f"\n{question}{verdict.answer.words}", "bold")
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
    if in_full and result.estimates:
        say()
        rows = [[key, _figure(value.value), _interval(value)] for key, value in result.estimates.items()]
        say_table(["estimate", "value", "90% interval"], rows)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 9):.4g}"


def _interval(estimate: Estimate) -> str:
    if estimate.lower is None:
        return ""
    return _figure(estimate.lower) + (" or more" if estimate.upper is None else f" to {_figure(estimate.upper)}")
