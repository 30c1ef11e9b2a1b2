"""A named value with a limit. It carries all that an output needs to show it."""

from dataclasses import dataclass, field
from enum import StrEnum

from bugcast.config.rules import Objective
from bugcast.models.history import Marks
from bugcast.models.wording import counted, percent
from bugcast.releases.backlog import Backlog, OpenIssue

OPEN_BLOCKERS, OPEN_ISSUES = "open_blockers", "open_issues"


class Unit(StrEnum):
    ISSUES = "issues"
    DAYS = "days"
    YES_OR_NO = "yes_or_no"
    CHANCE = "chance"
    P_VALUE = "p_value"


class Direction(StrEnum):
    AT_MOST = "at most"
    AT_LEAST = "at least"


class State(StrEnum):
    MET = "met"
    NOT_MET = "not_met"
    UNKNOWN = "unknown"
    NO_LIMIT = "no_limit"


@dataclass(frozen=True, kw_only=True)
class Condition:
    name: str
    title: str
    value: int | float | None
    """None where the data cannot give it."""
    limit: int | float | None
    """None for one that is only shown."""
    unit: Unit = Unit.ISSUES
    direction: Direction = Direction.AT_MOST
    words: str = ""
    """What to say if it is not met."""
    issues: tuple[OpenIssue, ...] = ()
    doubted: bool = False
    """Whether the answer is "cannot tell", so that keeping to the limit proves nothing."""
    met: bool = field(init=False)
    """Whether the value keeps to the limit, if there is one."""

    def __post_init__(self) -> None:
        if self.limit is None or self.value is None:
            met = self.limit is None
        else:
            met = self.value <= self.limit if self.direction == Direction.AT_MOST else self.value >= self.limit
        object.__setattr__(self, "met", bool(met))

    @property
    def state(self) -> State:
        if self.limit is None:
            return State.NO_LIMIT
        if self.value is None or (self.met and self.doubted):
            return State.UNKNOWN
        return State.MET if self.met else State.NOT_MET

    @property
    def is_detail(self) -> bool:
        """Whether a release manager can do without it: it is a statistic, or has no limit and counts no issue."""
        return self.unit == Unit.P_VALUE or (self.limit is None and not self.issues)

    @property
    def value_words(self) -> str:
        """A chance that meets its aim on doubted data is not quoted, as it would read like a yes."""
        withheld = self.unit == Unit.CHANCE and self.state == State.UNKNOWN
        return "unknown" if self.value is None or withheld else self._in_words(self.value)

    @property
    def limit_words(self) -> str:
        if self.limit is None:
            return ""
        said = self._in_words(self.limit)
        return said if self.unit == Unit.YES_OR_NO else f"{self.direction} {said}"

    def _in_words(self, figure: float) -> str:
        match self.unit:
            case Unit.YES_OR_NO:
                return "yes" if figure else "no"
            case Unit.CHANCE:
                return chance_words(figure, self.limit)
            case Unit.P_VALUE:
                return "under 0.0001" if figure < 0.0001 else "over 0.99" if figure > 0.99 else f"{figure:.2g}"
        return f"{figure:,.0f}"


def count_of_issues(
    backlog: Backlog, name: str, noun: str, marks: Marks, limit: int | None, title: str = ""
) -> Condition:
    count, words = int(marks.sum()), ""
    if limit is not None and count > limit:
        allowed = f", where {limit:,} may be" if limit else ""
        words = f"There {'is' if count == 1 else 'are'} {counted(count, noun)}{allowed}: {backlog.named(marks)}."
    title, issues = title or f"{noun}s", backlog.listed(marks)
    return Condition(name=name, title=title, value=count, limit=limit, words=words, issues=issues)


def surge(surging: bool | None, limit: int | None, words: str) -> Condition:
    value = None if surging is None else int(surging)
    return Condition(name="surge", title="surge of reports", unit=Unit.YES_OR_NO, value=value, limit=limit, words=words)


def objective(name: str, chance: float | None, aim: float | None, words: str) -> Condition:
    title, unit, direction = "chance of the objective", Unit.CHANCE, Direction.AT_LEAST
    return Condition(name=name, title=title, unit=unit, direction=direction, value=chance, limit=aim, words=words)


def chance_words(chance: float, aim: float | None) -> str:
    """Rounding must not make a miss look like a hit."""
    said = percent(chance)
    return f"just under {said}" if aim is not None and chance < aim and said == f"{aim:.0%}" else said


def chance_sentence(goal: Objective, chance: float) -> str:
    aim = goal.probability
    return f"The chance of {goal.words} is {chance_words(chance, aim)}; the aim is {aim:.0%}."
