"""`bugcast backup` and `bugcast restore`."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from bugcast.cli.console import tell
from bugcast.cli.opening import database
from bugcast.cli.options import Database
from bugcast.config.loading import load_config
from bugcast.config.schema import Config
from bugcast.errors import InputError
from bugcast.store.copying import copy_database

OptionalConfig = Annotated[Path | None, Option("--config", "-c", metavar="FILE", help="The YAML config.")]


def _url(config: Path | None, given: str | None) -> str:
    return given or (load_config(config).database if config else Config.model_fields["database"].default)


def backup(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A new file.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """Copy the database into one SQLite file. Safe while the daemon runs."""
    url = _url(config, url)
    if url.startswith("sqlite") and not Path(path := url.partition(":///")[2]).is_file():
        raise InputError(f"there is no database {path}: name it with --config or --database")
    if output.exists():
        raise InputError(f"{output} exists: choose another name")
    try:
        with TemporaryDirectory(dir=output.parent) as folder:
            with database(url) as source, database(f"sqlite:///{folder}/copy.db") as target:
                copy_database(source, target)
            Path(folder, "copy.db").rename(output)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    tell(f"Wrote {output}")


def restore(
    file: Annotated[Path, Argument(help="A file from `bugcast backup`.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """Fill an empty database, of either kind, from a backup."""
    if not (file.is_file() and file.stat().st_size):
        raise InputError(f"there is no backup in {file}")
    # Opening migrates, and the backup has to stay as it is.
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(file, Path(folder, file.name))
        with database(f"sqlite:///{copy}") as source, database(_url(config, url)) as target:
            copy_database(source, target)
    tell(f"Restored {file}")
