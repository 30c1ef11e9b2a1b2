"""Checking a config's values, with errors that name the key."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bugcast.common.errors import InputError, suggestion

FormT = TypeVar("FormT", bound=BaseModel)


def validated(form: type[FormT], values: dict[str, Any], origin: str = "") -> FormT:
    try:
        return form.model_validate(values)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        raise InputError(": ".join(filter(None, (origin, place.lstrip("."), _explain(form, problem))))) from None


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
