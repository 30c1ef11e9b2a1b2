"""`bugcast sync`."""

from functools import partial
from typing import Annotated

from typer import Option

from bugcast.api.progress import reading
from bugcast.cli.console import progress, say
from bugcast.cli.options import Database, Sources, with_options
from bugcast.common.errors import InputError
from bugcast.config.building import build_config
from bugcast.config.options import Options
from bugcast.store.database import database
from bugcast.store.effort_sync import EffortSync
from bugcast.store.issues import count_issues
from bugcast.syncing.source import SourceSync
from bugcast_connectors.errors import SourceError


@with_options
def sync(
    options: Options,
    sources: Sources = None,
    url: Database = None,
    full: Annotated[bool, Option("--full", help="List every issue, to notice deletions and silent edits.")] = False,
    allow_removals: Annotated[
        bool, Option("--allow-removals", help="Accept a listing that lacks most of the stored issues.")
    ] = False,
) -> None:
    """It takes the same sources as `serve`."""
    loaded = build_config(sources or [], options, database=url)
    sync_of = partial(SourceSync, allow_removals=allow_removals, decides_titles=options.titles is not None)
    failures = []
    with database(loaded.database) as engine:
        for project in loaded.projects:
            for spec in project.sources:
                try:
                    with reading(spec, progress) as on_page:
                        source = sync_of(engine, project, spec, on_page=on_page)
                        state = source.run(full=full)
                except SourceError as error:
                    failures.append(f"{project.name}: {error}")
                    continue
                with engine.connect() as connection:
                    held = "a failure log" if state.log else f"{count_issues(connection, state.id):,} issues"
                say(f"{project.name}: {spec.label} is in sync, {held}")
            if project.effort and project.effort.prometheus:
                try:
                    EffortSync(project.name, project.effort, engine).run()
                except SourceError as error:
                    failures.append(f"{project.name}: {error}")
                else:
                    say(f"{project.name}: the effort from {project.effort.spec.label} is in sync")
    if failures:
        raise InputError("\n".join(failures))
