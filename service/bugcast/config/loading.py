"""Reading a config file, with errors that name the key."""

import os
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bugcast.common.errors import InputError, suggestion
from bugcast.config.plain_yaml import MAX_BYTES, OverLimitError, PlainLoader
from bugcast.config.schema import Config

_PATH_KEYS = ("path", "releases", "changes", "token_file", "password_file", "ca_file")
_SQLITE = "sqlite:///"

FormT = TypeVar("FormT", bound=BaseModel)


def read_config(path: Path) -> dict[str, Any]:
    """The file's keys, unchecked. Relative paths in it start at its folder."""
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
    database = document.setdefault("database", Config.model_fields["database"].default)
    if isinstance(database, str) and database.startswith(_SQLITE) and ":memory:" not in database:
        from sqlalchemy import make_url  # slow to load, and only a config names a database

        address = make_url(database)
        document["database"] = str(address.set(database=str(folder / (address.database or ""))))
    sources = [source for project in _entries(document, "projects") for source in _entries(project, "sources")]
    efforts = [one["effort"] for one in _entries(document, "projects") if isinstance(one.get("effort"), dict)]
    for section in (document, *sources, *efforts):
        for key in _PATH_KEYS:
            if isinstance(section.get(key), str):
                # Unlike Path's, this leaves an unknown user's ~name as it is.
                section[key] = folder / os.path.expanduser(section[key])  # noqa: PTH111
    return document


def load_config(path: Path) -> Config:
    return validated(Config, read_config(path), str(path))


def database_url(config: Path | None, given: str | None) -> str:
    return given or (load_config(config).database if config else Config.model_fields["database"].default)


def validated(form: type[FormT], values: dict[str, Any], origin: str = "") -> FormT:
    try:
        return form.model_validate(values)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        raise InputError(": ".join(filter(None, (origin, place.lstrip("."), _explain(form, problem))))) from None


def _entries(section: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = section.get(key)
    return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []


def _explain(form: type[BaseModel], problem: ErrorDetails) -> str:
    if problem["type"] == "extra_forbidden":
        key = str(problem["loc"][-1])
        if key in ("token", "password"):
            return f"secrets stay out of the config: use `{key}_env` or `{key}_file`"
        schema = form.model_json_schema()
        keys = {key for part in (schema, *schema.get("$defs", {}).values()) for key in part.get("properties", ())}
        return "this key belongs elsewhere" if key in keys else f"unknown key.{suggestion(key, keys)}"
    if problem["type"] == "too_long":
        return f"has over the limit of {problem['ctx']['max_length']:,} entries"
    plain = {
        "missing": "this key is required",
        "tuple_type": "should be a list",
        "model_type": "should be a set of `key: value` pairs",
        "too_short": "should have at least one entry",
    }
    return plain.get(problem["type"], problem["msg"].removeprefix("Value error, "))
