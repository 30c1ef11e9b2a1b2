"""A project's key `effort`."""

import hashlib
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, ValidationError, model_validator

from bugcast.common.clock import DAY, Duration
from bugcast.config.rules import Section
from bugcast_connectors.spec import SourceSpec, VariableName

ACCESS_KEYS = {"user", "token_env", "token_file", "ca_file", "timeout"}
"""How a server is reached, for a tracker as for Prometheus."""

_FILE_KEYS = {"path", "encoding", "date_order", "sheet"}
_SHORTEST_STEP = 60


class EffortSource(Section):
    path: Path | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    sheet: str | None = None

    prometheus: str | None = None
    query: str = Field("", max_length=4000)
    measure: str = Field("effort", min_length=1, max_length=100)
    version_label: str = "version"
    step: Duration = DAY
    history: Duration = 3650 * DAY
    """How far back the first reading asks."""
    user: str | None = None
    token_env: VariableName | None = None
    token_file: Path | None = None
    ca_file: Path | None = None
    timeout: Duration = 60.0

    @model_validator(mode="after")
    def _is_one_source(self) -> Self:
        if (self.path is None) == (self.prometheus is None) or (self.prometheus and not self.query.strip()):
            raise ValueError("give either `path`, or `prometheus` and `query`")
        given = self.model_dump(exclude_defaults=True).keys()
        for key in sorted(given - _FILE_KEYS if self.path else given & _FILE_KEYS):
            raise ValueError(f"`{key}` goes with `{'prometheus' if self.path else 'path'}`")
        if self.step < _SHORTEST_STEP or self.step % 1 or DAY % self.step:
            raise ValueError("`step` must be at least 1m and divide a day, as 5m, 1h and 1d do")
        try:
            self.spec  # noqa: B018
        except ValidationError as error:
            raise ValueError(
                error.errors()[0]["msg"].removeprefix("Value error, ").replace("tracker", "server")
            ) from None
        return self

    @property
    def spec(self) -> SourceSpec:
        """How the file is read, or the server reached."""
        if self.prometheus is None:
            return SourceSpec(**self.model_dump(include=_FILE_KEYS))
        access = self.model_dump(include=ACCESS_KEYS)
        return SourceSpec(url=self.prometheus, name=f"Prometheus at {urlsplit(self.prometheus).netloc}", **access)

    @property
    def identity(self) -> str:
        """What is asked. When it changes, the stored effort is another measure's. A server may move."""
        return hashlib.sha256(f"{self.version_label} {' '.join(self.query.split())}".encode()).hexdigest()
