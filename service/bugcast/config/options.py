"""What the command line and `bugcast.load` may say beside a source. Importing this must stay cheap."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any


def _option(help: str, *flags: str, metavar: str | None = None, of_source: bool = False) -> Any:
    return field(default=None, metadata={"flags": flags, "help": help, "metavar": metavar, "of_source": of_source})


def _source_key(help: str, metavar: str | None = None) -> Any:
    return _option(help, metavar=metavar, of_source=True)


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a source, and what to count in it."""

    config: Path | None = _option("The YAML config.", "--config", "-c", metavar="FILE")
    types: list[str] | None = _option(
        "A special defect type, such as crash=label:I-crash.", "--type", metavar="NAME=FIELD:GLOB"
    )
    count: str | None = _option("Which issues count.", metavar="reported|confirmed|all")
    versions_by: str | None = _option("What gives a report its version.", metavar="found|target|date")
    objective: list[str] | None = _option(
        "When testing may stop: at_most, days, probability, type.", metavar="KEY=VALUE"
    )
    blockers: list[str] | None = _option("What marks a release blocker.", "--blocker", metavar="FIELD:GLOB")
    criteria: list[str] | None = _option("A limit for a release, such as open_critical=5.", metavar="KEY=VALUE")
    settings: list[str] | None = _option("A model's setting, as KEY or MODEL.KEY.", "--set", metavar="KEY=VALUE")
    kind: str | None = _source_key("The kind of tracker, if it is not recognised.")
    api_url: str | None = _source_key("The API's base, if it is not the usual one.", "URL")
    project: str | None = _source_key("A Jira project or Bugzilla product that the URL does not name.")
    jql: str | None = _source_key("A Jira filter.")
    user: str | None = _source_key("The tracker account.")
    token_env: str | None = _source_key("The variable with the token or password.", "NAME")
    encoding: str | None = _source_key("A file's encoding, such as cp1252.")
    date_order: str | None = _source_key("How a file writes 01/02/03.", "dmy|mdy|ymd")
    timezone: str | None = _source_key("The zone of a file's times; UTC by default.")
    sheet: str | None = _source_key("The sheet of a workbook that has several.")
    unit: str | None = _source_key("The unit of a failure log's times.")
    columns: list[str] | None = _option("The header of a field's column.", "--column", metavar="FIELD=HEADER")
    releases: Path | None = _source_key("A table of release dates: version,released.", "FILE")
    changes: Path | None = _source_key("A change log: id,time,field,old,new.", "FILE")
    effort: Path | None = _option("Test effort or usage: date, then a column per measure.", metavar="FILE")
    no_cache: bool | None = _option("Read a tracker afresh, and keep nothing of it.", "--no-cache")
    titles: bool | None = _option(
        "Show titles and owners. By default only on a terminal, or without a login.", "--titles/--no-titles"
    )

    @property
    def source_keys(self) -> dict[str, Any]:
        """Those given that stand for a source's keys in the config."""
        names = (option.name for option in fields(self) if option.metadata["of_source"])
        return {name: value for name in names if (value := getattr(self, name)) is not None}
