"""`bugcast report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import bugcast
from bugcast.analysis.project import fit_once, jobs_for
from bugcast.analysis.snapshot import ProjectView
from bugcast.cli.console import check_folder, progress, tell, write_file
from bugcast.cli.options import AsOf, Source, with_options
from bugcast.config.options import Options
from bugcast.defects.outcomes import issue_page
from bugcast.models.model import SAMPLERS
from bugcast.releases.phases import Phase
from bugcast.views.pages import render


@with_options
def report(
    options: Options,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.html", help="Where to write.")],
    source: Source = None,
    version: Annotated[str | None, Option(metavar="V", help="One version, not all that are watched.")] = None,
    as_of: AsOf = None,
) -> None:
    check_folder(output)
    loaded = bugcast.load(source, as_of=as_of, progress=progress, **vars(options))
    analysis, fits = loaded.analyse([version] if version else None), {}
    models, settings = loaded.settings.models, loaded.settings.settings
    jobs = jobs_for(loaded.observed, [stream.version for stream in analysis.streams], models, settings)
    # The samplers take most of the time, and decide nothing.
    unread = {stream.version for stream in analysis.streams if stream.phase == Phase.SUPERSEDED and not version}
    jobs = {key: job for key, job in jobs.items() if key[0] not in unread or job.model not in SAMPLERS}
    with progress("Fitting") as advance:
        for key, fit in fit_once(loaded.config, jobs):
            fits[key] = fit
            advance(len(fits), len(jobs))
    issues = {stream.version: issue_page(loaded.observed, stream.version) for stream in analysis.streams}
    project = ProjectView(
        name=loaded.name, heading=loaded.settings.heading, analysis=analysis.with_fits(fits), facts=loaded.facts
    )
    write_file(output, render("report", project=project, issues=issues, simulated=False, config_ok=True))
    tell(f"Wrote {output}")
