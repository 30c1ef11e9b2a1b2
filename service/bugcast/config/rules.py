"""The keys that say which issues are a project's defects, of which type, and when testing may stop."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from bugcast.common.clock import DAY, Duration, Moment
from bugcast.common.errors import suggestion
from bugcast.models.history import BASELINE
from bugcast.models.wording import counted

MAX_TYPES = 8
MAX_VERSIONS = 200
DEFAULT_TYPES = ("security", "crash", "critical")
SELECTOR_FIELDS = (
    "kind",
    "label",
    "severity",
    "priority",
    "flag",
    "field",
    "status",
    "resolution",
    "version",
    "target",
    "component",
)

_LONGEST_LOOK_BACK = 30


def _is_selector(selector: str) -> str:
    field, colon, pattern = selector.partition(":")
    if not colon or field not in SELECTOR_FIELDS:
        hint = suggestion(field, SELECTOR_FIELDS) if colon else ""
        raise ValueError(f'"{selector}" is not FIELD:GLOB with one of the fields {", ".join(SELECTOR_FIELDS)}.{hint}')
    # Configs that 0.1.0 wrote have each emoji as two halves.
    pattern = pattern.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if field != "field":
        return f"{field}:{pattern.strip()}"
    name, equals, value = pattern.partition("=")
    if not (equals and name.strip()):
        raise ValueError(f'"{selector}" is not field:NAME=GLOB, such as "field:Release Blocker=Approved"')
    return f"field:{name.strip()}={value.strip()}"


def glob_matches(pattern: str, value: str) -> bool:
    """Ignores case. A value spelled just like the pattern matches too, for labels such as `[bug]`."""
    pattern, value = pattern.casefold(), value.casefold()
    return value == pattern or fnmatchcase(value, pattern)


def listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Selectors = Annotated[tuple[Annotated[str, AfterValidator(_is_selector)], ...], BeforeValidator(listed)]


class Section(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )


class VersionRules(Section):
    by: Literal["found", "target", "date"] | None = None
    """What gives a report its version. By default where it was found, or its target if next to none says that."""
    group: Literal["major", "minor", "patch", "exact"] = "minor"
    labels: tuple[str, ...] | None = None
    """Globs for the labels that name a version. By default, those that look like one."""
    only: tuple[str, ...] | None = None
    max: int = Field(20, ge=0, le=MAX_VERSIONS)
    released: dict[str, Moment] = {}


class Objective(Section):
    at_most: int = Field(2, ge=0, le=1_000_000)
    types: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        (), validation_alias=AliasChoices("types", "type")
    )
    """Empty for defects of any type."""
    days: int = Field(30, ge=1, le=365)
    probability: float = 0.9

    @field_validator("probability")
    @classmethod
    def _is_in_range(cls, probability: float) -> float:
        if not 0.5 <= probability <= 0.99:
            raise ValueError("give a share from 0.5 to 0.99, such as 0.9 for 90%")
        return probability

    @property
    def noun(self) -> str:
        return f"{' or '.join(self.types)} defect".strip()

    @property
    def words(self) -> str:
        return f"at most {counted(self.at_most, self.noun)} in the next {counted(self.days, 'day')}"

    @property
    def look_back(self) -> int:
        """The past days in which the objective must not have been broken either."""
        return min(self.days, _LONGEST_LOOK_BACK)


class Words(Section):
    """Single words of the tracker, taught on top of the default vocabulary."""

    kind: dict[str, Literal["defect", "task", "crash", "security"]] = {}
    status: dict[str, Literal["open", "untriaged", "closed", "rejected"]] = {}
    resolution: dict[str, Literal["fixed", "rejected", "kept"]] = {}
    severity: dict[str, Literal["blocker", "critical", "ordinary", "untriaged"]] = {}
    label: dict[
        str, Literal["defect", "task", "crash", "security", "blocker", "critical", "ordinary", "untriaged", "rejected"]
    ] = {}
    priority: dict[str, Literal["blocker", "critical", "ordinary", "untriaged"]] = {}
    flag: dict[str, Literal["blocker", "ordinary"]] = {}
    field: dict[str, Literal["blocker", "ordinary"]] = {}
    """By `NAME=VALUE`."""

    @field_validator("*")
    @classmethod
    def _ignores_case(cls, words: dict[str, str]) -> dict[str, str]:
        return {word.strip().casefold(): meaning for word, meaning in words.items()}

    @classmethod
    def meanings(cls, field: str) -> tuple[str, ...]:
        return get_args(get_args(cls.model_fields[field].annotation)[1])


Limit = Annotated[int, Field(ge=0, le=1_000_000)]


class Criteria(Section):
    """The most that a release may have of each and still be ready. Without a limit it is only shown."""

    open_blockers: Limit = 0
    open_issues: Limit | None = None
    """Where no blockers are marked, it is 0 unless given."""
    surge: Annotated[int, Field(ge=0, le=1)] | None = 0
    open_critical: Limit | None = None
    open_defects: Limit | None = None
    untriaged: Limit | None = None
    unscheduled_blockers: Limit | None = None
    objective: bool = False
    """Whether the release's line also has to be likely to meet the objective."""


class Rules(Section):
    count: Literal["reported", "confirmed", "all"] = "reported"
    settling_time: Duration = 30 * DAY
    defects: Selectors | None = None
    rejected: Selectors | None = None
    confirmed: Selectors | None = None
    exclude: Selectors = ()
    types: dict[Annotated[str, Field(min_length=1, max_length=64)], Selectors] | None = Field(
        None, max_length=MAX_TYPES
    )
    words: Words = Words()
    versions: VersionRules = VersionRules()
    objective: Objective = Objective()
    blockers: Selectors | None = None
    criteria: Criteria = Criteria()

    @field_validator("types")
    @classmethod
    def _leaves_the_baseline(cls, types: dict[str, Selectors] | None) -> dict[str, Selectors] | None:
        if reserved := {BASELINE, "all"} & set(types or ()):
            raise ValueError(f'the name "{reserved.pop()}" is taken: choose another for the type')
        return types

    @property
    def type_names(self) -> tuple[str, ...]:
        return (BASELINE, *(DEFAULT_TYPES if self.types is None else self.types))

    @property
    def selector_groups(self) -> dict[str, Sequence[str]]:
        """By their keys in the config."""
        keys = ("defects", "rejected", "confirmed", "exclude", "blockers")
        types = {f"types.{name}": selectors for name, selectors in (self.types or {}).items()}
        return {**types, **{key: getattr(self, key) or () for key in keys}}
