"""`bugcast init`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import bugcast
from bugcast.analysis.project import analyse
from bugcast.answers.facts import Facts
from bugcast.cli.console import check_folder, progress, say, say_table, write_file
from bugcast.cli.options import Source, with_options
from bugcast.cli.summary import say_counts, say_not_understood, say_versions
from bugcast.common.errors import InputError
from bugcast.config.building import USUAL_CONFIG
from bugcast.config.options import Options
from bugcast.defects.outcomes import survey
from bugcast.defects.table import Defects
from bugcast.releases.lines import is_best_by_date
from bugcast.releases.version import ALL
from bugcast.views.config_file import config_lines

_SHOWN = 20


@with_options
def init(
    options: Options,
    source: Source = None,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Where to write.")] = USUAL_CONFIG,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    if output.exists() and not force:
        raise InputError(f"{output} exists: choose another file with --output, or replace it with --force")
    check_folder(output)
    project = bugcast.load(source, progress=progress, **vars(options))
    analysis = analyse(project.facts, [ALL], replayed=False, next_only=True)
    say_counts(project.settings.heading, analysis.reading, analysis.streams[0])
    if not project.observed.issues.log:
        _say_survey(project.observed)
        _say_proposed_versions(project.facts)
    say_not_understood(analysis.reading)
    write_file(output, "\n".join(config_lines(project.settings, project.observed)) + "\n")
    say(f"\nWrote {output}. Next: bugcast serve --config {output}")


def _say_proposed_versions(facts: Facts) -> None:
    if is_best_by_date(facts.defects):
        say(
            "\nNext to no recent report says where it was found, but the release dates are known. So the config "
            "proposes `versions.by: date`, which gives each report to the release that was newest when it was filed. "
            "The versions below go by that."
        )
        facts = Facts(facts.defects.going_by("date"))
    say_versions(facts)


def _say_survey(defects: Defects) -> None:
    for field in ("kind", "severity", "label", "status", "resolution"):
        if values := list(survey(defects, field).items()):
            say()
            rows = [
                [value, ", ".join(f"{count:,} {outcome}" for outcome, count in ends.most_common()), f"{ends.total():,}"]
                for value, ends in values[:_SHOWN]
            ]
            say_table([field, "counted as", "issues"], rows, left=2)
            if len(values) > _SHOWN:
                say(f"and {len(values) - _SHOWN:,} rarer ones")
