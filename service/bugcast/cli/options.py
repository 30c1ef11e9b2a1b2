"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

_SOURCE = "A tracker's URL, a file, or the name of a project in --config."
Source = Annotated[str | None, Argument(metavar="SOURCE", help=_SOURCE, show_default=False)]
Sources = Annotated[
    list[str] | None, Argument(metavar="[SOURCE]...", help="Tracker URLs, files, or projects in --config.")
]
_CONFIG = Option("--config", "-c", metavar="FILE", help="The YAML config.")
ConfigFile = Annotated[Path, _CONFIG]
OptionalConfig = Annotated[Path | None, _CONFIG]
Listen = Annotated[str | None, Option(metavar="HOST:PORT", help="Where to serve; 127.0.0.1:10763 by default.")]
ExternalUrl = Annotated[
    str | None, Option(metavar="URL", envvar="BUGCAST_EXTERNAL_URL", help="Where people reach it, for links in alerts.")
]
AsOf = Annotated[str | None, Option(metavar="DATE", help="End the observation at the start of this day, UTC.")]
Database = Annotated[
    str | None, Option("--database", metavar="URL", envvar="BUGCAST_DATABASE", help="In place of the config's.")
]
JsonLogs = Annotated[bool, Option("--json-logs", envvar="BUGCAST_JSON_LOGS", help="Log one JSON object a line.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Where a parameter is a dataclass, show its fields to Typer as options of their own."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {one.name: one.annotation for one in parameters if is_dataclass(one.annotation)}
    shown = [one for one in parameters if one.name not in groups]
    shown += [_parameter(option) for group in reversed(groups.values()) for option in fields(group)]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        grouped = {
            name: group(**{one.name: given.pop(one.name) for one in fields(group)}) for name, group in groups.items()
        }
        command(**grouped, **given)

    expanded.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return expanded


def _parameter(option: Field[Any]) -> inspect.Parameter:
    annotation: Any = option.type
    if about := option.metadata:
        annotation = Annotated[annotation, Option(*about["flags"], metavar=about["metavar"], help=about["help"])]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation)
