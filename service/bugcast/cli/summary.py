"""A project's counts and versions, as `fit` and `init` print them."""

from bugcast.analysis.snapshot import StreamView
from bugcast.answers.facts import Facts
from bugcast.answers.reading import Reading
from bugcast.cli.console import say, say_table
from bugcast.common.clock import DAY, iso_date
from bugcast.defects.histories import clocked
from bugcast.models.wording import counted, number
from bugcast.releases.lines import watched_versions
from bugcast.releases.phases import Phases
from bugcast.releases.version import ALL
from bugcast.views.stream import effort_sentence
from bugcast.views.verdict import not_understood_lines


def say_counts(project: str, reading: Reading, stream: StreamView) -> None:
    if stream.start is not None and reading.until is not None:
        # By date, a superseded version ends earlier. The second makes up for rounding.
        end = min(reading.until, stream.start + stream.end * DAY + 1)
        span = f", observed from {iso_date(stream.start)} to {iso_date(end)}"
    else:
        span = f" in {number(stream.end)} {stream.unit}" if stream.end else ""
    still_open = "" if stream.open is None else f" ({sum(stream.open.values()):,} open)"
    title = project if stream.version == ALL else f"{project}, version {stream.version}"
    say(f"{title}: {counted(stream.total, 'defect')}{still_open}{span}", "bold")
    if stream.phase:
        say(f"Phase: {stream.phase}.")
    if len(present := {name: count for name, count in stream.counts.items() if count}) > 1:
        say("By type: " + ", ".join(f"{count:,} {name}" for name, count in present.items()) + ".")
    if reading.left_out:
        parts = ", ".join(f"{count:,} {reason.words}" for reason, count in reading.left_out.items())
        say(f"Left out of the project: {parts}.")
    for rate in stream.effort:
        say(effort_sentence(rate))
    for note in (*reading.notes, *stream.stop.notes, *reading.on_the_past):
        say(f"Note: {note}")


def say_not_understood(reading: Reading) -> None:
    if reading.not_understood:
        say("\nNot understood", "bold")
        for line in not_understood_lines(reading.not_understood):
            say(f"  {line}")


def say_versions(facts: Facts) -> None:
    say()
    defects, phases = facts.defects, Phases(facts.backlog)
    if not (versions := watched_versions(defects)[1:]):
        say("No version is watched. Versions come from a version field or column, a milestone, labels or dates.")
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
