"""`bugcast prune`."""

from typing import Annotated

from typer import Option

from bugcast.cli.console import say
from bugcast.cli.options import ConfigFile, Database
from bugcast.config.loading import load_config
from bugcast.models.wording import counted
from bugcast.store.database import database
from bugcast.store.pruning import find_strays, remove_strays


def prune(
    config: ConfigFile,
    url: Database = None,
    delete: Annotated[bool, Option("--delete", help="Delete what is listed.")] = False,
) -> None:
    """It lists the stored projects and sources, and removes them only with --delete."""
    loaded = load_config(config)
    kept = {
        project.name: [one.identity for one in (*project.sources, project.effort) if one] for project in loaded.projects
    }
    with database(url or loaded.database) as engine, engine.begin() as connection:
        strays = find_strays(connection, kept)
        if delete:
            remove_strays(connection, strays)
    for source in strays.sources:
        say(f"{source.project}: {counted(source.issues, 'issue')} from {source.identity}")
    for project, forecasts in strays.projects.items():
        say(f"{project}: its results and {counted(forecasts, 'stored forecast')}")
    for (project, _), values in strays.effort.items():
        say(f"{project}: {counted(values, 'value')} of effort from a query that it no longer has")
    if any(strays):
        say("Deleted." if delete else "Nothing was deleted. Take a backup, then add --delete.")
    else:
        say("The database holds only what the config has.")
