"""Opening the database, and bringing its schema up to date."""

import os
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, StaticPool, Table, create_engine, event, inspect, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from bugcast.common.errors import InputError
from bugcast.store.tables import metadata, sources

BATCH = 5000
"""Rows to a statement."""
IN_MEMORY = "in memory"
"""In place of a URL, for one thread."""

_BUSY_SECONDS = 30
_MIGRATIONS = Path(__file__).with_name("migrations")
# Each file's name starts with its revision.
_REVISIONS = sorted(path.name.partition("_")[0] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))
_MIGRATION_LOCK = 10_763_000
_FORMS = "`database` should look like sqlite:///bugcast.db or postgresql://USER@HOST/NAME"
# A dead peer shows within half a minute, on both sides, so that its lock is freed. Keepalives cover only an
# idle connection, and the user timeout one that waits for an answer.
_POSTGRESQL = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
}
_SERVER_SETTINGS = {
    "tcp_keepalives_idle": 10,
    "tcp_keepalives_interval": 5,
    "tcp_keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
_LOG_KEPT_BYTES = 64 * 2**20
# It keeps the migration under way in a global.
_ALEMBIC = threading.Lock()


class UnusableError(InputError):
    """The database cannot be opened, or is damaged."""


def open_database(url: str, revision: str = "head") -> Engine:
    if url == IN_MEMORY:
        engine = create_engine("sqlite://", hide_parameters=True, poolclass=StaticPool)
        metadata.create_all(engine)
        return engine
    engine = engine_at(url)
    try:
        _migrate(engine, revision)
    except SQLAlchemyError as error:
        engine.dispose()
        is_misplaced = is_sqlite(engine) and not os.access(Path(describe(engine)).parent, os.W_OK)
        remedy = (
            ". Set `database` in the config to a file in a folder that bugcast may write to" if is_misplaced else ""
        )
        raise UnusableError(f"cannot open the database {describe(engine)}: {cause(error)}{remedy}") from None
    return engine


@contextmanager
def database(url: str, revision: str = "head") -> Iterator[Engine]:
    engine = open_database(url, revision)
    try:
        yield engine
    finally:
        engine.dispose()


@contextmanager
def existing_database(url: str) -> Iterator[Engine]:
    """As it is, unmigrated. For a command that would make a mistaken address look like an empty database."""
    engine = engine_at(url)
    try:
        if not _exists(engine):
            raise InputError(f"there is no database {describe(engine)}: name the daemon's with --config or --database")
        yield engine
    finally:
        engine.dispose()


def _exists(engine: Engine) -> bool:
    try:
        # Connecting would create the file.
        return (not is_sqlite(engine) or Path(describe(engine)).is_file()) and inspect(engine).has_table(sources.name)
    except SQLAlchemyError as error:
        raise UnusableError(f"cannot open the database {describe(engine)}: {cause(error)}") from None


def sqlite_url(path: Path) -> str:
    return str(URL.create("sqlite", database=str(path)))


def is_sqlite(engine: Engine | Connection) -> bool:
    return engine.dialect.name == "sqlite"


def describe(engine: Engine) -> str:
    return str(engine.url.database)


def cause(error: SQLAlchemyError) -> str:
    """The driver's own first line, without the statement."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        insert = (sqlite if is_sqlite(connection) else postgresql).insert(table)
        changes = {column.name: insert.excluded[column.name] for column in table.c if not column.primary_key}
        connection.execute(insert.on_conflict_do_update(index_elements=table.primary_key, set_=changes), rows)


def empty_log(engine: Engine) -> None:
    """SQLite's log holds the earlier states of its pages, with whatever has been deleted since."""
    if is_sqlite(engine):
        with engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def engine_at(url: str) -> Engine:
    options: dict[str, Any] = {"hide_parameters": True, "pool_pre_ping": True, "max_overflow": -1}
    try:
        address = make_url(url)
        if address.get_backend_name() in ("postgresql", "postgres"):
            # With a second @, part of the password would be taken for the host, and shown in errors.
            if "@" in f"{address.host}{address.database}":
                raise InputError("`database`: write an @ in the password as %40, or use PGPASSWORD")
            engine = create_engine(address.set(drivername="postgresql+psycopg"), connect_args=_POSTGRESQL, **options)
            event.listen(engine, "connect", _prepare_postgresql)
        elif address.get_backend_name() == "sqlite":
            engine = create_engine(address, **options)
            event.listen(engine, "connect", _prepare_sqlite)
        else:
            raise InputError(_FORMS)
    except (ArgumentError, TypeError, ValueError):
        raise InputError(_FORMS) from None
    except ImportError:
        raise InputError('PostgreSQL needs the extra: pip install ".[postgresql]"') from None
    return engine


def _prepare_postgresql(connection: Any, _: object) -> None:
    for name, value in _SERVER_SETTINGS.items():
        # An old server that lacks a setting has no row for it.
        connection.execute("SELECT set_config(name, %s, false) FROM pg_settings WHERE name = %s", (str(value), name))
    connection.commit()


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")
    connection.execute("PRAGMA foreign_keys = ON")
    # A title that is removed must leave the file too.
    connection.execute("PRAGMA secure_delete = ON")
    connection.execute(f"PRAGMA journal_size_limit = {_LOG_KEPT_BYTES}")


def revision_of(connection: Connection) -> str | None:
    is_migrated = inspect(connection).has_table("alembic_version")
    current = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() if is_migrated else None
    if current not in (None, *_REVISIONS):
        name = describe(connection.engine)
        raise UnusableError(f"the database {name} is from a newer release, and was left as it is: upgrade")
    return current


def _migrate(engine: Engine, revision: str) -> None:
    with engine.connect() as connection:
        current = revision_of(connection)
        if is_sqlite(engine):
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        if current == _REVISIONS[-1]:
            return
        # Slow to load, and most starts have nothing to migrate.
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        # One process at a time, in one transaction, so that a crash leaves no half schema.
        lock = "BEGIN IMMEDIATE" if is_sqlite(engine) else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
        connection.exec_driver_sql(lock)
        with _ALEMBIC:
            command.upgrade(config, revision)
        connection.commit()
