"""Which daemon syncs and fits, when several share a database."""

import fcntl
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError

from bugcast.common.errors import InputError
from bugcast.store.database import describe, is_sqlite

_LEADER_LOCK = 10_763_001
_SECOND_DAEMON = "stop it, give this one its own --database, or use PostgreSQL for replicas"


class FileLock:
    """A SQLite file takes one daemon. The lock ends with the process, however that ends."""

    def __init__(self, engine: Engine, remedy: str = _SECOND_DAEMON) -> None:
        try:
            self._file = Path(f"{Path(describe(engine)).resolve()}.lock").open("a")  # noqa: SIM115
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another bugcast daemon is already using {describe(engine)}: {remedy}") from None
        except OSError as error:
            raise InputError(f"cannot lock {describe(engine)}: {error.strerror}") from None

    def held(self) -> bool:
        return True

    def close(self) -> None:
        self._file.close()


class AdvisoryLock:
    """PostgreSQL frees the lock when its holder's connection ends."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: Connection | None = None
        self._held = False

    def held(self) -> bool:
        """Whether this process has the lock, or can take it now."""
        try:
            if self._connection is None:
                self._connection = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            question = "SELECT true" if self._held else f"SELECT pg_try_advisory_lock({_LEADER_LOCK})"
            self._held = bool(self._connection.exec_driver_sql(question).scalar())
        except SQLAlchemyError:
            if self._connection:
                with suppress(SQLAlchemyError):
                    self._connection.invalidate()
                    self._connection.close()
            self._connection, self._held = None, False
        return self._held


def leadership(engine: Engine) -> FileLock | AdvisoryLock:
    return FileLock(engine) if is_sqlite(engine) else AdvisoryLock(engine)
