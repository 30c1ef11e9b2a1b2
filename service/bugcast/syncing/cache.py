"""Where a command without a database of its own keeps a tracker's issues between runs."""

import hashlib
import json
import logging
import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import platformdirs
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from bugcast.config.schema import ProjectConfig
from bugcast.store.database import IN_MEMORY, UnusableError, database, sqlite_url
from bugcast.syncing.past import MassRemovalError
from bugcast_connectors.spec import SourceSpec

log = logging.getLogger(__name__)

T = TypeVar("T")

MOST_BYTES = 2**30
_FILE = "issues.db"
_IN_USE_FOR = 3600.0
# A GitHub App, and so a workflow, gets a new token for every run.
_INSTALLATION_TOKEN = "ghs_"


def through_cache(project: ProjectConfig, work: Callable[[Engine, ProjectConfig], T], *, keep: bool = True) -> T:
    """`work` gets the cache of the project's one source, a new one if that is damaged, or else a database in memory."""
    [spec] = map(project.with_named_fields, project.sources)
    # The cache is the source's, whatever the project is called.
    project = project.model_copy(update={"name": "cache"})
    for _ in range(2 if keep else 0):
        try:
            entry = _entry(spec)
        except (OSError, RuntimeError, UnusableError):
            break
        try:
            with database(sqlite_url(entry / _FILE)) as engine:
                return work(engine, project)
        except MassRemovalError as error:
            raise MassRemovalError(error.finding, f"delete its cache, {entry}") from None
        except (DBAPIError, UnusableError) as error:
            if _is_busy(error):
                break
            log.warning("The cache of %s cannot be used, so the tracker is read again.", spec.label)
            _remove(entry)
        finally:
            with suppress(OSError):
                _make_room(entry)
    with database(IN_MEMORY) as engine:
        return work(engine, project)


def _entry(spec: SourceSpec) -> Path:
    """A folder for each source and account, as SQLite keeps further files beside its own."""
    root = _private(_private(platformdirs.user_cache_path("bugcast", appauthor=False)) / "trackers")
    entry = root / hashlib.sha256(json.dumps(_key(spec), default=str).encode()).hexdigest()[:32]
    if not entry.exists():
        # Set up aside, so that of two commands that start at once neither sees half of it.
        fresh = Path(tempfile.mkdtemp(dir=root))
        (fresh / _FILE).touch(0o600)
        with database(sqlite_url(fresh / _FILE)):
            pass
        with suppress(OSError):
            fresh.rename(entry)
        shutil.rmtree(fresh, ignore_errors=True)
    os.utime(entry)
    return entry


def _key(spec: SourceSpec) -> list[object]:
    side_files = [path and path.absolute() for path in (spec.releases, spec.changes)]
    return [spec.identity, spec.api_url, spec.fields, sorted(spec.columns.items()), side_files, _account(spec)]


def _account(spec: SourceSpec) -> str:
    """A password may be easy to guess from its digest, so it has no part in this. It comes with a `user`."""
    if spec.user:
        return f"user {spec.user}"
    token = spec.token() or spec.unasked_token()
    return f"app {os.environ.get('GITHUB_REPOSITORY')}" if token.startswith(_INSTALLATION_TOKEN) else token


def _private(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if hasattr(os, "geteuid") and folder.stat().st_uid != os.geteuid():
        raise PermissionError(f"{folder} belongs to another user")
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"{folder} is read-only")
    # A pipeline may have restored it with other rights.
    folder.chmod(0o700)
    return folder


def _is_busy(error: Exception) -> bool:
    cause = getattr(error, "orig", None)
    return isinstance(cause, sqlite3.OperationalError) and cause.sqlite_errorname.startswith("SQLITE_BUSY")


def _make_room(own: Path) -> None:
    """The entries that were used longest ago go first, and this command's own if that is not enough."""
    sizes = {entry: sum(file.stat().st_size for file in entry.iterdir()) for entry in own.parent.iterdir()}
    idle = (entry for entry in sizes if entry != own and time.time() - entry.stat().st_mtime > _IN_USE_FOR)
    for entry in (*sorted(idle, key=lambda entry: entry.stat().st_mtime), own):
        if sum(sizes.values()) > MOST_BYTES:
            _remove(entry)
            sizes.pop(entry, None)


def _remove(entry: Path) -> None:
    """Moved aside first, so that no command opens what is left of it."""
    with suppress(OSError):
        shutil.rmtree(entry.rename(tempfile.mkdtemp(dir=entry.parent)))
