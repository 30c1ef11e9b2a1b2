"""Reading a config file."""

import logging
import os
from pathlib import Path
from typing import Any

import yaml

from bugcast.common.errors import InputError
from bugcast.config.plain_yaml import MAX_BYTES, OverLimitError, PlainLoader
from bugcast.config.schema import Config, validated

log = logging.getLogger(__name__)

_PATH_KEYS = ("path", "releases", "changes", "token_file", "password_file", "ca_file")
_SQLITE = "sqlite:///"
_USUAL_DATABASE: str = Config.model_fields["database"].default


def read_config(path: Path, database: str | None = None) -> dict[str, Any]:
    """The file's keys, unchecked. Relative paths in it start at its folder. A `database` replaces its own."""
    try:
        with path.open("rb") as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES:,} bytes, which is too large for a config")
        document = yaml.load(text, PlainLoader)
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        # The library's own message quotes the line, which may hold a secret.
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        lead = "the config" if isinstance(error, OverLimitError) else "not valid YAML:"
        raise InputError(f"{path}{line}: {lead} {error.problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError):
        raise InputError(f"{path} is not plain YAML text: save it as UTF-8, without `!!` tags") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} holds no config: it needs the key `projects`")

    folder = path.resolve().parent
    if database and document.get("database", database) != database:
        log.warning("The database that %s names is not used, as --database or BUGCAST_DATABASE replaces it", path)
    document["database"] = database or _placed_in(folder, document.get("database", _USUAL_DATABASE))
    sources = [source for project in _entries(document, "projects") for source in _entries(project, "sources")]
    efforts = [one["effort"] for one in _entries(document, "projects") if isinstance(one.get("effort"), dict)]
    for section in (document, *sources, *efforts):
        for key in _PATH_KEYS:
            if isinstance(section.get(key), str):
                # Unlike Path's, this leaves an unknown user's ~name as it is.
                section[key] = folder / os.path.expanduser(section[key])  # noqa: PTH111
    return document


def load_config(path: Path, database: str | None = None) -> Config:
    return validated(Config, read_config(path, database), str(path))


def database_url(config: Path | None, given: str | None) -> str:
    return load_config(config, given).database if config else given or _USUAL_DATABASE


def _placed_in(folder: Path, database: object) -> object:
    if not (isinstance(database, str) and database.startswith(_SQLITE)) or ":memory:" in database:
        return database
    from sqlalchemy import make_url  # slow to load, and only a config names a database

    address = make_url(database)
    return str(address.set(database=str(folder / (address.database or ""))))


def _entries(section: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = section.get(key)
    return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []
