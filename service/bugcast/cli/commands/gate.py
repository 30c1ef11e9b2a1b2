"""`bugcast gate`."""

from typing import Annotated

import typer

import bugcast
from bugcast.cli.console import progress, say, say_json
from bugcast.cli.options import AsJson, AsOf, Source, with_options
from bugcast.cli.passages import exit_code, say_not_understood, say_rewinding, say_verdict
from bugcast.common.clock import iso_date
from bugcast.config.options import Options
from bugcast.views.documents import reading_document, verdict_document


@with_options
def gate(
    options: Options,
    version: Annotated[str, typer.Option(metavar="V", help="The version, or `all`.")],
    source: Source = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """It exits 0 to stop, 1 to go on, 3 if it cannot tell, and 2 on bad input."""
    project = bugcast.load(source, as_of=as_of, progress=progress, **vars(options))
    analysis = project.judge(version)
    [stream] = analysis.streams
    verdict = stream.verdict()
    notes = (*analysis.notes, *stream.notes)
    if as_json:
        say_json({"version": stream.version, **verdict_document(verdict), **reading_document(analysis, *stream.notes)})
    else:
        as_of_end = f", as of {iso_date(analysis.until)}" if analysis.until else ""
        say(f"{project.name} {stream.version}{as_of_end}")
        for note in notes:
            say(f"Note: {note}")
        say_rewinding(project.observed)
        say_not_understood(analysis)
        say_verdict(verdict)
    raise typer.Exit(exit_code(verdict))
