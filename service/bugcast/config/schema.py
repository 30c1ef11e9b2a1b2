"""The config's keys, and errors that name the key at fault."""

import os
import re
import socket
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from bugcast.common.clock import DAY, Duration
from bugcast.common.errors import InputError, suggestion
from bugcast.config.effort import EffortSource
from bugcast.config.rules import Rules, Section
from bugcast.models.model import MODEL_NAMES, load_model
from bugcast_connectors.registry import KINDS
from bugcast_connectors.spec import SourceSpec, VariableName

MAX_PROJECTS = 1000
_SHORTEST_STALE_AFTER = 60.0
_GENERIC_STEM = "issues"

FormT = TypeVar("FormT", bound=BaseModel)


def split_address(listen: str) -> tuple[str, int]:
    host, _, port = listen.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65_535:
        raise ValueError("an address looks like 127.0.0.1:10763, or 0.0.0.0:10763 for every interface")
    return host.strip("[]"), int(port)


def _known_model(name: str) -> str:
    if name not in MODEL_NAMES:
        hint = suggestion(name, MODEL_NAMES)
        raise ValueError(f'there is no model "{name}"; the models are {", ".join(MODEL_NAMES)}.{hint}')
    return name


def _refuse_repeats(names: Iterable[str], message: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(message.format(name))


ModelName = Annotated[str, AfterValidator(_known_model)]


class ProjectConfig(Rules):
    name: str = Field(min_length=1, max_length=100)
    sources: tuple[SourceSpec, ...] = Field(min_length=1)
    effort: EffortSource | None = None
    titles: bool | None = None
    interval: Duration = 300.0
    full_sync_interval: Duration = DAY
    stale_after: Duration | None = None
    refit_interval: Duration = DAY / 4
    """How much quiet time it takes to refit a stream that has no new report."""
    models: tuple[ModelName, ...] = MODEL_NAMES
    forecast_models: tuple[ModelName, ...] = ()
    keep_forecasts: Duration = 365 * DAY
    settings: dict[ModelName, dict[str, Any]] = {}

    @field_validator("sources")
    @classmethod
    def _sources_are_known_and_distinct(cls, sources: tuple[SourceSpec, ...]) -> tuple[SourceSpec, ...]:
        for kind in {source.kind for source in sources if source.kind} - set(KINDS):
            raise ValueError(f'there is no kind "{kind}"; the kinds are {", ".join(KINDS)}.{suggestion(kind, KINDS)}')
        _refuse_repeats((source.label for source in sources), 'two sources are called "{}": give each a `name`')
        if len({source.identity for source in sources}) < len(sources):
            raise ValueError("two sources read the same issues: remove one")
        return sources

    @field_validator("settings")
    @classmethod
    def _settings_suit_their_models(cls, settings: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        checked = {}
        for name, values in settings.items():
            form = load_model(name).settings
            for key in values.keys() - form.model_fields.keys():
                known = ", ".join(form.model_fields)
                raise ValueError(f'{name} has no setting "{key}"; it has {known}.{suggestion(key, form.model_fields)}')
            try:
                checked[name] = form(**values).model_dump(mode="json", exclude_unset=True)
            except ValidationError as error:
                problem = error.errors()[0]
                place = ".".join(map(str, (name, *problem["loc"])))
                raise ValueError(f"{place}: {problem['msg'].removeprefix('Value error, ')}") from None
        return checked

    @model_validator(mode="after")
    def _objective_names_types(self) -> Self:
        for name in set(self.objective.types) - set(self.type_names):
            raise ValueError(f'objective: there is no type "{name}"; the types are {", ".join(self.type_names)}')
        return self

    def with_named_fields(self, spec: SourceSpec) -> SourceSpec:
        """The source as it is read: keeping each custom field that the rules name."""
        selectors = (one.partition(":") for group in self.selector_groups.values() for one in group)
        named = [*(pattern for field, _, pattern in selectors if field == "field"), *self.words.field]
        names = {one.partition("=")[0].strip().casefold() for one in (*named, *spec.fields)}
        return spec.model_copy(update={"fields": tuple(sorted(names))}) if names else spec

    def titles_asked(self, spec: SourceSpec) -> bool | None:
        """None where it is left to the default."""
        return self.titles if spec.titles is None else spec.titles

    def has_titles(self, spec: SourceSpec) -> bool:
        asked = self.titles_asked(spec)
        return spec.is_public if asked is None else asked

    def with_titles(self, flag: bool | None) -> Self:
        """The flag wins over the project's key and the sources'."""
        if flag is None:
            return self
        sources = tuple(one.model_copy(update={"titles": None}) for one in self.sources)
        return self.model_copy(update={"titles": flag, "sources": sources})

    @property
    def heading(self) -> str:
        """What headings call it. `shop/issues.csv` says more by its folder."""
        path = self.sources[0].path if len(self.sources) == 1 else None
        if path is None or self.name != path.stem or self.name.casefold() != _GENERIC_STEM:
            return self.name
        folder = path.parent.resolve().name
        return folder if folder.isprintable() and folder[:1].isalnum() else self.name

    @property
    def max_age(self) -> float:
        """How long after its last complete poll a source is stale."""
        return self.stale_after or self.max_age_of_a_yes

    @property
    def max_age_of_a_yes(self) -> float:
        """`stale_after` does not prolong a "ready"."""
        return max(3 * self.interval, _SHORTEST_STALE_AFTER)


class Config(Section):
    listen: str = "127.0.0.1:10763"
    external_url: str | None = None
    database: str = "sqlite:///bugcast.db"
    token_env: VariableName | None = None
    token_file: Path | None = None
    workers: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), ge=1, le=256)
    dask: str | None = None
    """A Dask scheduler's address, to fit there and not in local workers."""
    fit_timeout: Duration = 300.0
    projects: tuple[ProjectConfig, ...] = Field(min_length=1, max_length=MAX_PROJECTS)

    @field_validator("listen")
    @classmethod
    def _is_address(cls, listen: str) -> str:
        split_address(listen)
        return listen

    @field_validator("external_url")
    @classmethod
    def _is_web_address(cls, url: str | None) -> str | None:
        # It goes into metrics and notifications, so it must hold no login.
        if url is not None and not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s?#]*)?", url):
            raise ValueError("give an address such as https://bugcast.example.org/, with no login or query")
        return url and f"{url.removesuffix('/')}/"

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        _refuse_repeats((project.name for project in self.projects), 'two projects are called "{}"')
        return self

    @property
    def home(self) -> str:
        """Where people reach the daemon. It ends in a slash."""
        host, port = split_address(self.listen)
        host = socket.gethostname() if host in ("0.0.0.0", "::") else host
        return self.external_url or f"http://{f'[{host}]' if ':' in host else host}:{port}/"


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
