"""Opening the database and bringing its schema up to date."""

import sqlite3
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, Table, create_engine, event
from sqlalchemy.dialects import sqlite
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from bugcast.errors import InputError

_BUSY_SECONDS = 30


def open_database(url: str) -> Engine:
    try:
        engine = create_engine(url, hide_parameters=True, pool_pre_ping=True, max_overflow=-1)
    except (ArgumentError, TypeError, ValueError):
        raise InputError("`database` should look like sqlite:///bugcast.db") from None
    event.listen(engine, "connect", _prepare_sqlite)
    try:
        _migrate(engine)
    except SQLAlchemyError as error:
        engine.dispose()
        raise InputError(f"cannot open the database {describe(engine)}: {cause(error)}") from None
    return engine


def describe(engine: Engine) -> str:
    return str(engine.url.database)


def cause(error: SQLAlchemyError) -> str:
    """The driver's own first line, without the statement."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        insert = sqlite.insert(table)
        changes = {column.name: insert.excluded[column.name] for column in table.c if not column.primary_key}
        connection.execute(insert.on_conflict_do_update(index_elements=table.primary_key, set_=changes), rows)


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")
    connection.execute("PRAGMA foreign_keys = ON")
    # With WAL a power cut may lose the last commits, which the next sync repeats, but corrupts nothing.
    connection.execute("PRAGMA synchronous = NORMAL")


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with engine.connect() as connection:
        current = MigrationContext.configure(connection).get_current_revision()
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        if current == scripts.get_current_head():
            return
        # The driver would run each DDL statement on its own, and a crash would leave half a schema.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        connection.commit()
