"""`bugcast backup`, `restore` and `prune`: looking after the database."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from bugcast.cli.console import say, tell
from bugcast.cli.options import ConfigFile, Database, OptionalConfig
from bugcast.common.errors import InputError
from bugcast.config.loading import database_url, load_config
from bugcast.models.wording import counted
from bugcast.store.database import copy_database, database, describe, existing_database, is_empty, sqlite_url
from bugcast.store.pruning import find_strays, remove_strays


def backup(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A new file.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """It is safe while the daemon runs."""
    if output.exists():
        raise InputError(f"{output} exists: choose another name")
    try:
        with TemporaryDirectory(dir=output.parent) as folder:
            copy = Path(folder, "copy.db")
            with existing_database(database_url(config, url)) as source, database(sqlite_url(copy)) as target:
                copy_database(source, target)
                if is_empty(target):
                    raise InputError(
                        f"the database {describe(source)} holds no project, so there is nothing to back up"
                    )
            copy.rename(output)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    tell(f"Wrote {output}")


def restore(
    file: Annotated[Path, Argument(help="A file from `bugcast backup`.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """The database may be of either kind."""
    if not (file.is_file() and file.stat().st_size):
        raise InputError(f"there is no backup in {file}")
    # Opening migrates, and the backup has to stay as it is.
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(file, Path(folder, file.name))
        with database(sqlite_url(Path(copy))) as source:
            if is_empty(source):
                raise InputError(f"{file} holds no project: is it a file from `bugcast backup`?")
            with database(database_url(config, url)) as target:
                copy_database(source, target)
    tell(f"Restored {file}")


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
    with existing_database(url or loaded.database) as engine, engine.begin() as connection:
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
