"""The passages that several commands print."""

from collections.abc import Iterator, Sequence

from bugcast.analysis.snapshot import Analysis, ReleaseView, StreamView
from bugcast.cli.console import say, say_table
from bugcast.common.clock import iso_date
from bugcast.defects.backlog import Backlog
from bugcast.defects.histories import clocked
from bugcast.defects.phases import Phases
from bugcast.defects.table import Defects
from bugcast.defects.understanding import COLUMN, NotUnderstood
from bugcast.defects.versions import ALL
from bugcast.models.wording import counted, likely_range, number
from bugcast.verdicts.conditions import OPEN_BLOCKERS
from bugcast.verdicts.decision import Answer, Verdict
from bugcast.views.effort import effort_sentence
from bugcast.views.readiness import IF_SHIPPED_HEADINGS, condition_row, flow_sentences, if_shipped_rows, when_sentences

_SHOWN_UNKNOWNS = 12
_SHOWN_ISSUES = 10
_SHOWN_WEEKS = 8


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


def not_understood_lines(unknowns: Sequence[NotUnderstood]) -> Iterator[str]:
    for one in unknowns[:_SHOWN_UNKNOWNS]:
        reading = "was not used. In its source" if one.field == COLUMN else f"is taken as {one.taken_as}. In the config"
        yield f'The {one.field} "{one.value}" ({counted(one.issues, "issue")}) {reading}: {one.remedy}'
    if rarer := unknowns[_SHOWN_UNKNOWNS:]:
        yield f"There are {len(rarer):,} more, which `bugcast init` writes into a config."


def rewinding_words(changes_since: float | None) -> str:
    """How far a view of the past knows the triage of its time."""
    if changes_since is None:
        return "No changes are known, so issues go by today's triage. Only closings with a known time are undone."
    return (
        f"Changes are known from {iso_date(changes_since)} on, and are undone. "
        "Before that, issues go by their triage of that day, with closings undone by their times."
    )


def say_rewinding(defects: Defects) -> None:
    if defects.rewound and not defects.issues.log:
        say(f"Note: {rewinding_words(defects.issues.changes_since)}")


def exit_code(verdict: Verdict) -> int:
    return 0 if verdict else 3 if verdict.answer == Answer.CANNOT_TELL else 1


def say_verdict(verdict: Verdict, question: str = "") -> None:
    say(f"\n{question}{verdict.answer.words}", "bold")
    for reason in verdict.reasons:
        say(f"  {reason}")


def say_conditions(verdict: Verdict) -> None:
    if verdict.conditions:
        say()
        say_table(["condition", "value", "limit", ""], list(map(condition_row, verdict.conditions)), indent=2)
    for condition in verdict.conditions:
        if condition.issues and (not condition.met or condition.name == OPEN_BLOCKERS):
            say(f"\n{condition_row(condition)[0].capitalize()}, oldest first", "bold")
            for issue in condition.issues[:_SHOWN_ISSUES]:
                say(f"  {issue.id}, {counted(issue.age_days, 'day')} old  {issue.url}".rstrip())
            if (more := (condition.value or 0) - _SHOWN_ISSUES) > 0:
                say(f"  and {more:,} more")


def say_release(view: ReleaseView, by: float | None = None, *, brief: bool = False) -> None:
    verdict = view.verdict()
    say_verdict(verdict, f"Can {view.release.name} ship? " if brief and view.release else "")
    for sentence in when_sentences(view, by):
        say(f"  {sentence}")
    if brief:
        return
    say_conditions(verdict)
    if view.if_shipped:
        say("\nWhat to expect, with 90% ranges", "bold")
        say_table(list(IF_SHIPPED_HEADINGS), if_shipped_rows(view.if_shipped), indent=2)
    if sentences := list(flow_sentences(view)):
        say("\nFinds and fixes", "bold")
        for sentence in sentences:
            say(f"  {sentence}")
    if view.flow:
        say()
        weeks = view.flow[-_SHOWN_WEEKS:]
        rows = [[name, *(f"{getattr(week, name):,}" for week in weeks)] for name in ("finds", "fixes", "open")]
        say_table(["week to", *(iso_date(week.end)[5:] for week in weeks)], rows, indent=2)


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
