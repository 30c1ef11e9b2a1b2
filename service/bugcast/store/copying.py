"""Copying one database into another, of either kind."""

from sqlalchemy import Engine, insert, select

from bugcast.common.errors import InputError
from bugcast.store.database import BATCH, describe, is_sqlite
from bugcast.store.tables import metadata, sources


def copy_database(source: Engine, target: Engine) -> None:
    """Reads one consistent state while others write, and commits all of it or nothing."""
    with source.connect() as reading, target.begin() as writing:
        reading.exec_driver_sql("BEGIN" if is_sqlite(source) else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        for table in metadata.sorted_tables:
            if writing.execute(select(table).limit(1)).first():
                raise InputError(f"the database {describe(target)} is not empty: move it aside, or name a new one")
            for rows in reading.execute(select(table).execution_options(yield_per=BATCH)).mappings().partitions():
                writing.execute(insert(table), [dict(row) for row in rows])
        if not is_sqlite(target):
            writing.exec_driver_sql(f"SELECT setval(pg_get_serial_sequence('{sources}', 'id'), max(id)) FROM {sources}")


def is_empty(engine: Engine) -> bool:
    with engine.connect() as connection:
        return connection.execute(select(sources.c.id).limit(1)).first() is None
