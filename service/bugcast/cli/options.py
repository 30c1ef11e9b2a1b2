"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bugcast.config.options import Options

Source = Annotated[
    str | None,
    Argument(
        metavar="SOURCE", help="A tracker's URL, a file, or the name of a project in --config.", show_default=False
    ),
]
Sources = Annotated[
    list[str] | None, Argument(metavar="[SOURCE]...", help="Tracker URLs, files, or projects in --config.")
]
_CONFIG = Option("--config", "-c", metavar="FILE", help="The YAML config.")
ConfigFile = Annotated[Path, _CONFIG]
OptionalConfig = Annotated[Path | None, _CONFIG]
Listen = Annotated[str | None, Option(metavar="HOST:PORT", help="Where to serve; 127.0.0.1:10763 by default.")]
AsOf = Annotated[str | None, Option(metavar="DATE", help="End the observation at the start of this day, UTC.")]
Database = Annotated[
    str | None, Option("--database", metavar="URL", envvar="BUGCAST_DATABASE", help="In place of the config's.")
]
JsonLogs = Annotated[bool, Option("--json-logs", envvar="BUGCAST_JSON_LOGS", help="Log one JSON object a line.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    JUNIT = "junit"


AnswerFormat = Annotated[Format | None, Option("--format", help="The form of the answer; text by default.")]
AnswerFile = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write that form here, and print the text.")
]
BadgeFile = Annotated[Path | None, Option("--badge", metavar="FILE", help="Also write an SVG badge.")]
ReportOnly = Annotated[bool, Option("--report-only", help="Exit 0 whatever the answer. An error still exits 2.")]
DaemonUrl = Annotated[
    str | None,
    Option("--daemon", metavar="URL", help="Ask this daemon, with BUGCAST_TOKEN. SOURCE is then a project's name."),
]


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of the command's `options` parameter to Typer as options of their own."""
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "options"]
    shared = [_parameter(option) for option in fields(Options)]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        options = Options(**{parameter.name: given.pop(parameter.name) for parameter in shared})
        command(options=options, **given)

    expanded.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return expanded


def _parameter(option: Field[Any]) -> inspect.Parameter:
    shown = Option(*option.metadata["flags"], metavar=option.metadata["metavar"], help=option.metadata["help"])
    annotation = Annotated[option.type, shown]  # type: ignore[name-defined]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
