"""Conditions that several questions share."""

from bugcast.config.rules import Objective
from bugcast.defects.backlog import Backlog
from bugcast.defects.table import Marks
from bugcast.models.wording import counted, percent
from bugcast.verdicts.decision import Condition

OPEN_BLOCKERS = "open_blockers"


def count_of_issues(name: str, backlog: Backlog, marks: Marks, limit: int | None, noun: str) -> Condition:
    count = int(marks.sum())
    over = f", where {limit:,} may be" if limit else ""
    words = f"There {'is' if count == 1 else 'are'} {counted(count, noun)}{over}: {backlog.named(marks)}."
    met = limit is None or count <= limit
    return Condition(
        name=name, value=count, limit=limit, met=met, words=words * (not met), issues=backlog.listed(marks)
    )


def chance_words(chance: float, aim: float | None) -> str:
    """Rounding must not make a miss look like a hit."""
    said = percent(chance)
    return f"just under {said}" if aim is not None and chance < aim and said == f"{aim:.0%}" else said


def chance_sentence(objective: Objective, chance: float) -> str:
    aim = objective.probability
    return f"The chance of {objective.words} is {chance_words(chance, aim)}; the aim is {aim:.0%}."
