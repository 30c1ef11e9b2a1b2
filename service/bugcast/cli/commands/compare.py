"""`bugcast compare`."""

from typing import Annotated

import typer

import bugcast
from bugcast.analysis.streams import Depth
from bugcast.cli.console import progress, say, say_json, say_table
from bugcast.cli.options import AsJson, AsOf, with_options
from bugcast.cli.passages import exit_code, say_not_understood, say_rewinding, say_verdict
from bugcast.common.clock import iso_date
from bugcast.common.errors import InputError
from bugcast.config.options import Options
from bugcast.models.wording import counted
from bugcast.verdicts.compare import VersionComparison
from bugcast.views.comparison import (
    FIGURE_HEADINGS,
    FIGURE_LEGEND,
    basis_sentences,
    comparison_document,
    figure_rows,
    open_sentence,
)
from bugcast.views.documents import reading_document

_SHOWN_ISSUES = 10
_NAMES = "A tracker's URL or a file, unless --config gives it. Then two lines (3.3 3.4) or releases (3.4.5 3.4.6)."


@with_options
def compare(
    options: Options,
    names: Annotated[list[str], typer.Argument(metavar="[SOURCE] OLD NEW", help=_NAMES)],
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """It exits 0 if NEW is better or the same, 1 if it is worse, 3 if it cannot tell, and 2 on bad input."""
    if len(names) not in (2, 3):
        raise InputError("give a source and two versions: bugcast compare SOURCE OLD NEW")
    *source, old, new = names
    project = bugcast.load(source[0] if source else None, as_of=as_of, progress=progress, **vars(options))
    comparison, analysis = project.comparison(old, new), project.analyse([], Depth.COUNTS)
    if as_json:
        say_json(comparison_document(comparison) | reading_document(analysis))
    else:
        say(f"{project.name} {comparison.new} against {comparison.old}, as of {iso_date(project.observed.until)}")
        for note in analysis.notes:
            say(f"Note: {note}")
        say_rewinding(project.observed)
        say_not_understood(analysis)
        say_verdict(comparison.verdict())
        _say_figures(comparison)
        _say_open(comparison)
    raise typer.Exit(exit_code(comparison.verdict()))


def _say_figures(comparison: VersionComparison) -> None:
    if sentences := list(basis_sentences(comparison)):
        say("\nAt the same age", "bold")
        for sentence in sentences:
            say(f"  {sentence}")
    if rows := figure_rows(comparison):
        say()
        say_table(list(FIGURE_HEADINGS), rows, left=2)
        say(f"  {FIGURE_LEGEND}")


def _say_open(comparison: VersionComparison) -> None:
    say("\nStill open", "bold")
    for version, side in ((comparison.old, comparison.old_side), (comparison.new, comparison.new_side)):
        say(f"  {open_sentence(version, side)}")
        for issue in side.open_severe_issues[:_SHOWN_ISSUES]:
            say(f"    {issue.id}, {counted(issue.age_days, 'day')} old {issue.url}".rstrip())
        if (more := (side.open_severe or 0) - _SHOWN_ISSUES) > 0:
            say(f"    and {more:,} more")
