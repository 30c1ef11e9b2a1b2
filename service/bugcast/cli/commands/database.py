"""`bugcast backup`, `restore` and `prune`: looking after the database."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from bugcast.cli.console import say, tell
from bugcast.cli.options import ConfigFile, Database, OptionalConfig
from bugcast.common.errors import InputError
from bugcast.config.loading import database_url, load_config
from bugcast.models.wording import counted
from bugcast.store.backups import back_up, copy_database, is_empty, set_aside
from bugcast.store.database import database, existing_database, sqlite_url
from bugcast.store.pruning import find_strays, remove_strays

_PIPE = Path("-")


def backup(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A new file, or - for standard output.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """It is safe while the daemon runs."""
    is_piped = output == _PIPE
    if is_piped and sys.stdout.isatty():
        raise InputError("a backup is no text: send it to a file with > backup.db")
    if not is_piped and output.exists():
        raise InputError(f"{output} exists: choose another name")
    try:
        with TemporaryDirectory(dir=None if is_piped else output.parent) as folder:
            copy = Path(folder, "copy.db")
            back_up(database_url(config, url), copy)
            if is_piped:
                with copy.open("rb") as file:
                    shutil.copyfileobj(file, sys.stdout.buffer)
                sys.stdout.buffer.flush()
            else:
                tell(f"Wrote {copy.rename(output)}")
    except OSError as error:
        raise InputError(f"cannot write {'the backup' if is_piped else output}: {error.strerror}") from None


def restore(
    file: Annotated[Path, Argument(help="A file from `bugcast backup`, or - for standard input.")],
    config: OptionalConfig = None,
    url: Database = None,
    replace: Annotated[bool, Option("--replace", help="First move a SQLite file that is there into a folder.")] = False,
) -> None:
    """The database may be of either kind."""
    name = "standard input" if file == _PIPE else str(file)
    # Opening migrates, and the backup has to stay as it is.
    with TemporaryDirectory() as folder:
        copy = Path(folder, "backup.db")
        if file == _PIPE and not sys.stdin.isatty():
            with copy.open("wb") as kept:
                shutil.copyfileobj(sys.stdin.buffer, kept)
        elif file.is_file():
            copy = shutil.copyfile(file, Path(folder, file.name))
        if not (copy.exists() and copy.stat().st_size):
            raise InputError(f"there is no backup in {name}")
        with database(sqlite_url(copy)) as source:
            if is_empty(source):
                raise InputError(f"{name} holds no project: is it a file from `bugcast backup`?")
            url = database_url(config, url)
            if replace and (aside := set_aside(url)):
                tell(f"The database that was there is now in {aside}")
            with database(url) as target:
                copy_database(source, target)
    tell(f"Restored {name}")


def prune(
    config: ConfigFile,
    url: Database = None,
    delete: Annotated[bool, Option("--delete", help="Delete what is listed.")] = False,
) -> None:
    """It lists the stored projects and sources, and removes them only with --delete."""
    loaded = load_config(config, url)
    kept = {
        project.name: [one.identity for one in (*project.sources, project.effort) if one] for project in loaded.projects
    }
    with existing_database(loaded.database), database(loaded.database) as engine, engine.begin() as connection:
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
