"""The passages that several commands print."""

from bugcast.analysis.snapshot import Analysis, ReleaseView, StreamView
from bugcast.cli.console import say, say_table
from bugcast.common.clock import iso_date
from bugcast.defects.backlog import Backlog
from bugcast.defects.histories import clocked
from bugcast.defects.phases import Phases
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL
from bugcast.models.wording import counted, likely_range, number
from bugcast.verdicts.decision import Verdict
from bugcast.views.effort import effort_sentence
from bugcast.views.not_understood import not_understood_lines
from bugcast.views.readiness import when_sentences


def say_counts(project: str, analysis: Analysis, stream: StreamView) -> None:
    if stream.start is not None and analysis.until is not None:
        span = f", observed from {iso_date(stream.start)} to {iso_date(analysis.until)}"
    else:
        span = f" in {number(stream.end)} {stream.unit}" if stream.end else ""
    still_open = "" if stream.open is None else f" ({sum(stream.open.values()):,} open)"
    title = project if stream.version == ALL else f"{project}, version {stream.version}"
    say(f"{title}: {counted(stream.total, 'defect')}{still_open}{span}", "bold")
    if stream.phase:
        say(f"Phase: {stream.phase}.")
    if len(present := {name: count for name, count in stream.counts.items() if count}) > 1:
        say("By type: " + ", ".join(f"{count:,} {name}" for name, count in present.items()) + ".")
    if analysis.left_out:
        parts = ", ".join(f"{count:,} {reason.words}" for reason, count in analysis.left_out.items())
        say(f"Left out of the project: {parts}.")
    for rate in stream.effort:
        say(effort_sentence(rate))
    for note in (*analysis.notes, *stream.notes):
        say(f"Note: {note}")


def say_not_understood(analysis: Analysis) -> None:
    if analysis.not_understood:
        say("\nNot understood", "bold")
        for line in not_understood_lines(analysis.not_understood):
            say(f"  {line}")


def rewinding_words(changes_since: float | None) -> str:
    """How far a view of the past knows the triage of its time."""
    if changes_since is None:
        return "No changes are known, so issues go by today's triage. Only closings with a known time are undone."
    # A source that has its whole log dates it from the epoch.
    if changes_since <= 0:
        return "Changes are known from the start, so issues go by their triage of the time."
    return (
        f"Changes are known from {iso_date(changes_since)} on, and are undone. "
        "Before that, issues go by their triage of that day, with closings undone by their times."
    )


def rewinding_notes(defects: Defects) -> list[str]:
    return [rewinding_words(defects.issues.changes_since)] if defects.rewound and not defects.issues.log else []


def say_rewinding(defects: Defects) -> None:
    for note in rewinding_notes(defects):
        say(f"Note: {note}")


def say_verdict(verdict: Verdict, question: str = "") -> None:
    say(f"\n{question}{verdict.answer.words}", "bold")
    for reason in verdict.reasons:
        say(f"  {reason}")


def say_release(view: ReleaseView) -> None:
    say_verdict(view.verdict(), f"Can {view.release.name} ship? " if view.release else "")
    for sentence in when_sentences(view):
        say(f"  {sentence}")


def say_forecast(stream: StreamView) -> None:
    if stream.outlook is None:
        return
    say("\nReports to come", "bold")
    for horizon, forecast in stream.outlook.forecasts.items():
        say(
            f"  Next {horizon} days: about {counted(forecast.overall.value, 'report')}{likely_range(forecast.overall)}."
        )


def say_versions(defects: Defects) -> None:
    say()
    phases = Phases(Backlog(defects))
    if not (versions := defects.watched_versions()[1:]):
        say("No version is watched. Versions come from a version field or column, a milestone, or labels.")
        return
    say("Versions (choose one with --version)", "bold")
    types = [name for name, count in defects.counts(ALL).items() if count]
    rows = [
        [
            version,
            phases.of(version) or "",
            iso_date(clocked(defects, version).start or 0),
            *(f"{defects.counts(version)[name]:,}" for name in types),
        ]
        for version in versions
    ]
    say_table(["version", "phase", "since", *types], rows, left=3)
