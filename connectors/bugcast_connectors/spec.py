"""One entry under `sources:` in the config."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import parse_qs, urlsplit

from pydantic import AfterValidator, AliasChoices, BaseModel, ConfigDict, Field, field_validator, model_validator

from bugcast_connectors.errors import LoginError

GITHUB_API = "https://api.github.com"
GITHUB_HOSTS = ("github.com", "www.github.com", "api.github.com")


def _is_variable_name(name: str) -> str:
    # A token pasted here by mistake would otherwise be echoed in "… is not set".
    if not re.fullmatch(r"[A-Z_][A-Z0-9_]*|[a-z_]{1,24}", name):
        raise ValueError("give the name of an environment variable, such as TRACKER_TOKEN, not the token itself")
    return name


VariableName = Annotated[str, AfterValidator(_is_variable_name)]


class SourceSpec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True)

    kind: str | None = None
    """Recognised from `url` or `path` when left out."""
    name: str | None = None

    url: str | None = None
    api_url: str | None = None
    project: str | None = None
    """A Jira project's key or a Bugzilla product, where the URL does not name it."""
    jql: str | None = None
    user: str | None = None
    token_env: VariableName | None = Field(None, validation_alias=AliasChoices("token_env", "password_env"))
    token_file: Path | None = Field(None, validation_alias=AliasChoices("token_file", "password_file"))
    ca_file: Path | None = None
    timeout: float = Field(60, gt=0, le=10**6)

    path: Path | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    """The zone of a file's times that name none; UTC when left out."""
    sheet: str | None = None
    unit: str | None = None
    """The unit of a failure log's clock."""
    columns: dict[str, str] = {}
    """The header of a field's column, or the name of its custom field, where it is not recognised."""
    fields: tuple[str, ...] = ()
    """Custom fields to keep. A project adds those that its selectors and `words` name."""
    titles: bool | None = None
    """Whether to read titles and owners. A project settles it for a source that leaves it open."""

    releases: Path | None = None
    """A table of `version,released`, which adds to what the source itself says."""
    changes: Path | None = None
    """A table of `id,time,field,old,new`."""

    @field_validator("url", "api_url")
    @classmethod
    def _is_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url.strip())
        if "@" in parts.netloc or re.search(r"(api_key|token|password)=|key=[0-9a-f]{40}", parts.query, re.IGNORECASE):
            raise ValueError("keep credentials out of the URL: give `user` and `token_env` (--user, --token-env)")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("a tracker's URL starts with https:// or http:// and a host name")
        return url.strip()

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.path is None):
            raise ValueError("a source needs either `url` or `path`")
        if self.kind is not None and (self.kind == "file") != (self.path is not None):
            raise ValueError("`path` goes with kind `file`, and `url` with a tracker")
        if self.token_env and self.token_file:
            raise ValueError("give `token_env` or `token_file`, not both")
        return self

    @property
    def label(self) -> str:
        """The source's name in metrics, logs and pages."""
        if self.name:
            return self.name
        if self.path is not None:
            return self.path.name
        parts = urlsplit(self.url or "")
        project = self.project or parse_qs(parts.query).get("product", [""])[0]
        return parts.netloc + parts.path.rstrip("/") + (f"/{project}" if project else "")

    @property
    def identity(self) -> str:
        """What is read. When it changes, the stored issues are another source's."""
        address = str(self.path.absolute()) if self.path is not None else (self.url or "").rstrip("/")
        return " ".join(filter(None, (address, self.project, self.jql, self.sheet)))

    def token(self) -> str | None:
        """The token or password, read afresh so that a rotated one needs no restart."""
        return read_secret(self.token_env, self.token_file)

    def unasked_token(self) -> str:
        """GITHUB_TOKEN goes to `GITHUB_API`, and nowhere else, without being named."""
        asks_github = self.api_url == GITHUB_API if self.api_url else urlsplit(self.url or "").hostname in GITHUB_HOSTS
        return os.environ.get("GITHUB_TOKEN", "") if asks_github else ""

    @property
    def is_public(self) -> bool:
        """Whether it is a tracker that is read without a login."""
        return self.url is not None and not (self.user or self.token_env or self.token_file or self.unasked_token())

    def reading_titles(self, titles: bool) -> Self:
        # Left open and not false, which would change a file's fingerprint.
        return self.model_copy(update={"titles": titles or None})


def read_secret(token_env: str | None, token_file: Path | None) -> str | None:
    if token_file is not None:
        origin = f"the token file {token_file}"
        try:
            token = token_file.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise LoginError(f"cannot read {origin}: {getattr(error, 'strerror', 'it is not text')}") from None
    elif token_env is not None:
        origin = f"the environment variable {token_env}"
        token = os.environ.get(token_env, "")
    else:
        return None
    token = token.strip()
    if not token:
        raise LoginError(f"{origin} is empty or not set: put the token or password there")
    if not token.isprintable():
        raise LoginError(f"{origin} holds more than one line: put only the token or password there")
    return token
