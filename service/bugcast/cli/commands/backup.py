"""`bugcast backup`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from sqlalchemy import make_url
from typer import Option

from bugcast.cli.console import tell
from bugcast.cli.options import Database, OptionalConfig
from bugcast.common.errors import InputError
from bugcast.config.loading import database_url
from bugcast.store.copying import copy_database
from bugcast.store.database import database, sqlite_url


def backup(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A new file.")],
    config: OptionalConfig = None,
    url: Database = None,
) -> None:
    """It is safe while the daemon runs."""
    url = database_url(config, url)
    if url.startswith("sqlite:///") and not Path(path := make_url(url).database or "").is_file():
        raise InputError(f"there is no database {path}: name it with --config or --database")
    if output.exists():
        raise InputError(f"{output} exists: choose another name")
    try:
        with TemporaryDirectory(dir=output.parent) as folder:
            copy = Path(folder, "copy.db")
            with database(url) as source, database(sqlite_url(copy)) as target:
                copy_database(source, target)
            copy.rename(output)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    tell(f"Wrote {output}")
