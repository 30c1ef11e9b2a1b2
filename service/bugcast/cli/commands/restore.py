"""`bugcast restore`."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument

from bugcast.cli.console import tell
from bugcast.cli.options import Database, OptionalConfig
from bugcast.common.errors import InputError
from bugcast.config.loading import database_url
from bugcast.store.copying import copy_database, is_empty
from bugcast.store.database import database, sqlite_url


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
