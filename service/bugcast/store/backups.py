"""Copying a database, and making room for a copy."""

from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp

from sqlalchemy import Engine, MetaData, insert, select

from bugcast.common.errors import InputError
from bugcast.store.database import (
    BATCH,
    database,
    describe,
    engine_at,
    existing_database,
    is_sqlite,
    revision_of,
    sqlite_url,
)
from bugcast.store.leadership import FileLock
from bugcast.store.tables import metadata, sources


def back_up(url: str, path: Path) -> None:
    """Neither side is migrated, so the release that wrote the database can go on, or come back."""
    with existing_database(url) as source:
        with source.connect() as connection:
            revision = revision_of(connection)
        with database(sqlite_url(path), revision or "head") as target:
            copy_database(source, target)
            if is_empty(target):
                raise InputError(f"the database {describe(source)} holds no project, so there is nothing to back up")


def copy_database(source: Engine, target: Engine) -> None:
    """Both have the same revision. Reads one consistent state while others write, and commits all or nothing."""
    schema = MetaData()
    schema.reflect(target, only=lambda name, _: name in metadata.tables)
    with source.connect() as reading, target.begin() as writing:
        reading.exec_driver_sql("BEGIN" if is_sqlite(source) else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        for table in schema.sorted_tables:
            if writing.execute(select(table).limit(1)).first():
                remedy = "add --replace" if is_sqlite(target) else "name a new one"
                raise InputError(f"the database {describe(target)} is not empty: {remedy}")
            for rows in reading.execute(select(table).execution_options(yield_per=BATCH)).mappings().partitions():
                writing.execute(insert(table), [dict(row) for row in rows])
        if not is_sqlite(target):
            writing.exec_driver_sql(f"SELECT setval(pg_get_serial_sequence('{sources}', 'id'), max(id)) FROM {sources}")


def is_empty(engine: Engine) -> bool:
    with engine.connect() as connection:
        return connection.execute(select(sources.c.id).limit(1)).first() is None


def set_aside(url: str) -> Path | None:
    """Moves a SQLite file, which may be damaged, into a new folder beside it. None if there is none."""
    engine = engine_at(url)
    if not is_sqlite(engine) or not (path := Path(describe(engine)).resolve()).exists():
        return None
    with closing(FileLock(engine, remedy="stop it first")):
        folder = Path(mkdtemp(prefix="replaced-", dir=path.parent))
        for part in (path.with_name(path.name + ending) for ending in ("", "-wal", "-shm")):
            if part.exists():
                part.rename(folder / part.name)
    return folder
