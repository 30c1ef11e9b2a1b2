"""How `ready`, `compare` and `gate` hand over their answer."""

import json
import os
import sys
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

from typer import Exit, Option

from bugcast.cli.console import check_folder, say, write_file
from bugcast.cli.options import AsJson
from bugcast.common.errors import InputError
from bugcast.views.ci.actions import annotation, output_lines
from bugcast.views.ci.badge import badge
from bugcast.views.ci.brief import EXIT_CODES, Brief
from bugcast.views.ci.junit import junit
from bugcast.views.ci.markdown import markdown
from bugcast.views.ci.text import ASCII_BLOCKS, BLOCKS, text_lines


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    JUNIT = "junit"


@dataclass(frozen=True)
class Delivery:
    """Its fields are the commands' options."""

    form: Annotated[Format | None, Option("--format", help="The form of the answer; text by default.")] = None
    as_json: AsJson = False
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write that form here, and print the text.")
    ] = None
    badge: Annotated[Path | None, Option("--badge", metavar="FILE", help="Also write an SVG badge.")] = None
    report_only: Annotated[
        bool, Option("--report-only", help="Exit 0 whatever the answer. An error still exits 2.")
    ] = False

    def __post_init__(self) -> None:
        """Bad flags are refused before any tracker is read."""
        if self.as_json and self.form not in (None, Format.JSON):
            raise InputError(f"give --json or --format {self.form}, not both")
        for path in filter(None, (self.output, self.badge)):
            check_folder(path)

    @property
    def is_terminal_only(self) -> bool:
        is_also_written = self.output or os.environ.get("GITHUB_STEP_SUMMARY") or os.environ.get("GITHUB_OUTPUT")
        return sys.stdout.isatty() and not is_also_written

    def deliver(self, brief: Brief) -> NoReturn:
        raise Exit(self.show(brief))

    def show(self, brief: Brief) -> int:
        """Gives the exit code."""
        form = Format.JSON if self.as_json else self.form or Format.TEXT
        if self.output:
            write_file(self.output, _rendered(brief, form))
        if self.badge:
            write_file(self.badge, badge(brief))
        if self.output or form == Format.TEXT:
            for line in text_lines(brief, BLOCKS if "utf" in sys.stdout.encoding.lower() else ASCII_BLOCKS):
                say(*line)
        else:
            print(_rendered(brief, form), end="", flush=True)
        if os.environ.get("GITHUB_ACTIONS") == "true":
            # The runner reads both streams, and standard output may be going to a parser.
            print(annotation(brief, report_only=self.report_only), file=sys.stderr)
        _append("GITHUB_STEP_SUMMARY", f"\n{markdown(brief)}")
        _append("GITHUB_OUTPUT", "".join(output_lines(brief)))
        return 0 if self.report_only else EXIT_CODES[brief.outcome]


def _rendered(brief: Brief, form: Format) -> str:
    if form == Format.JSON:
        # The same value, but a runner that finds `##[` in its log takes it for a command.
        return json.dumps(brief.document, indent=2, allow_nan=False).replace("##", r"#\u0023") + "\n"
    if form == Format.TEXT:
        return "".join(f"{line.text}\n" for line in text_lines(brief))
    return markdown(brief) if form == Format.MARKDOWN else junit(brief)


def _append(variable: str, text: str) -> None:
    if path := os.environ.get(variable):
        try:
            with Path(path).open("a", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"cannot write {path}, which {variable} names: {error.strerror}") from None
