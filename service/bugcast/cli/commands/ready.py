"""`bugcast ready`."""

from typing import Annotated

import typer

import bugcast
from bugcast.cli.console import progress, say, say_json
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.cli.passages import exit_code, say_not_understood, say_release, say_rewinding
from bugcast.common.clock import iso_date, parse_option
from bugcast.config.options import Options
from bugcast.views.documents import reading_document
from bugcast.views.readiness import ready_document


@with_options
def ready(
    options: Options,
    source: Source = None,
    version: Annotated[
        str | None,
        typer.Option(metavar="V", help="A release (3.4.6), or a line (3.4) for its next. By default the next of all."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date to make, in place of the planned one.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """It exits 0 if it is ready, 1 if not, 3 if it cannot tell, and 2 on bad input."""
    deadline = parse_option("--by", by)
    project = bugcast.load(source, as_of=as_of, progress=progress, **vars(options))
    analysis = project.judge_release(version)
    [view] = analysis.releases
    if as_json:
        say_json(ready_document(view, deadline) | reading_document(analysis))
    else:
        name = f" {view.release.name}" if view.release else ""
        say(f"{project.name}{name}" + (f", as of {iso_date(view.today)}" if analysis.until else ""))
        for note in analysis.notes:
            say(f"Note: {note}")
        say_rewinding(project.observed)
        say_not_understood(analysis)
        say_release(view, deadline)
    raise typer.Exit(exit_code(view.verdict()))
