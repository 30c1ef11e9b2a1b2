"""The plain document that every form of an answer is made from, whether it was worked out here or by a daemon."""

from dataclasses import dataclass, field
from typing import Any, Literal

Question = Literal["ready", "compare", "gate"]
Outcome = Literal["yes", "no", "cannot_tell"]
EXIT_CODES: dict[Outcome, int] = {"yes": 0, "no": 1, "cannot_tell": 3}


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    detail: str = ""
    title: str = ""
    owners: tuple[str, ...] = ()

    @property
    def words(self) -> str:
        """To follow its label."""
        return ", ".join((self.detail, *self.owners)) + (f": {self.title}" if self.title else "")


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    text_columns: int = 1
    """The others hold figures."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """A condition in words."""

    name: str
    title: str
    value: str
    limit: str
    """Empty for one that is only shown."""
    met: bool | None
    """None without a limit or a value that can be trusted."""
    issues: tuple[Link, ...] = ()
    more_issues: int = 0
    folded: bool = False

    @property
    def state(self) -> str:
        return "" if self.met is None else "met" if self.met else "NOT MET"


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    sentences: tuple[str, ...] = ()
    issues: tuple[Link, ...] = ()
    more_issues: int = 0
    table: Table | None = None
    legend: str = ""
    leads: bool = False
    """Whether it belongs on the first screen."""
    folded: bool = False
    """Whether it goes under the details, which a release manager can skip."""


@dataclass(frozen=True, kw_only=True)
class Chart:
    title: str
    first: str
    last: str
    """The days on which the first and the last week end."""
    counts: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Brief:
    """Any string in it may hold a tracker's text."""

    question: Question
    project: str
    version: str
    """Empty if no release could be found to judge."""
    against: str = ""
    of_spans: bool = False
    """Whether `version` and `against` are spans of time, which do not read as a part of the project's name."""
    as_of: str = ""
    outcome: Outcome
    answer: str
    """As the JSON spells it."""
    words: str
    reasons: tuple[str, ...]
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    chart: Chart | None = None
    sections: tuple[Section, ...] = ()
    figures: dict[str, str] = field(default_factory=dict)
    """For a pipeline's later steps."""
    held_by: str = ""
    """Such as `3 blockers`."""
    page: str = ""
    """The daemon's page about it. The daemon gives it relative to its own address."""
    document: dict[str, Any]
    """What `--format json` prints."""

    @property
    def subject(self) -> str:
        return self.version + (f" against {self.against}" if self.against else "")

    @property
    def title(self) -> str:
        return f"{self.project}{',' if self.of_spans else ''} {self.subject}".rstrip()

    @property
    def dated_title(self) -> str:
        return self.title + (f", as of {self.as_of}" if self.as_of else "")

    @property
    def first_screen(self) -> tuple[Section, ...]:
        """The issues behind the conditions, and the sections that lead."""
        lists = (
            Section(title=f"{one.title.capitalize()}, oldest first", issues=one.issues, more_issues=one.more_issues)
            for one in self.checks
            if one.issues
        )
        return (*lists, *(one for one in self.sections if one.leads))

    @property
    def conditions(self) -> Table | None:
        return self._checks(folded=False)

    @property
    def further(self) -> tuple[Section, ...]:
        return tuple(one for one in self.sections if not one.leads and not one.folded)

    @property
    def details(self) -> tuple[Section, ...]:
        checks = [Section(title="Further conditions", table=table)] if (table := self._checks(folded=True)) else []
        return (*checks, *(one for one in self.sections if one.folded))

    def _checks(self, *, folded: bool) -> Table | None:
        """Those with a limit come first."""
        checks = sorted((one for one in self.checks if one.folded == folded), key=lambda one: not one.limit)
        rows = tuple((check.title, check.value, check.limit, check.state) for check in checks)
        return Table(("condition", "value", "limit", "state"), rows) if rows else None
