"""How conditions and gaps become an answer. Every question is decided here, and nowhere else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import ClassVar, Self

from bugcast.answers.conditions import OPEN_BLOCKERS, Condition, State, Unit
from bugcast.answers.gaps import Cause, Effect, Gap, Question

_LONGER_WORDS = {
    "go_on": "Go on testing",
    "cannot_tell": "Cannot tell yet",
    "stop": "Stop testing",
    "same": "About the same",
}


class Answer(StrEnum):
    GO_ON = "go_on"
    CANNOT_TELL = "cannot_tell"
    STOP = "stop"
    READY = "ready"
    NOT_READY = "not_ready"
    BETTER = "better"
    SAME = "same"
    WORSE = "worse"

    @property
    def words(self) -> str:
        return _LONGER_WORDS.get(self) or self.replace("_", " ").capitalize()

    @property
    def is_yes(self) -> bool:
        return self in (Answer.STOP, Answer.READY, Answer.BETTER, Answer.SAME)


@dataclass(frozen=True)
class Verdict:
    """What the answers of all questions share. Until it is `decided`, it cannot tell."""

    answer: Answer = Answer.CANNOT_TELL
    reasons: tuple[str, ...] = ()
    conditions: tuple[Condition, ...] = ()
    gaps: tuple[Gap, ...] = ()
    findings: tuple[str, ...] = ()
    """Said with a yes and with a no."""
    yes: Answer = Answer.CANNOT_TELL
    no: Answer = Answer.CANNOT_TELL

    question: ClassVar[Question] = Question.ANY

    def __bool__(self) -> bool:
        """So that `if project.gate(version):` passes only on a yes."""
        return self.answer.is_yes

    @property
    def blockers(self) -> Condition | None:
        return self.condition(OPEN_BLOCKERS)

    @property
    def open_blockers(self) -> int | None:
        return self.count_of(OPEN_BLOCKERS)

    def condition(self, name: str) -> Condition | None:
        return next((one for one in self.conditions if one.name == name), None)

    def count_of(self, name: str) -> int | None:
        """None where that is unknown."""
        found = self.condition(name)
        return None if found is None or found.value is None else int(found.value)

    def has(self, cause: Cause) -> bool:
        return any(gap.name == cause for gap in self.gaps)

    def with_gaps(self, *gaps: Gap) -> Self:
        return replace(self, gaps=(*gaps, *self.gaps)).decided()

    def doubting(self, gap: Gap | None) -> Self:
        """With the gap, if there is one and it bears on this question."""
        return self.with_gaps(gap) if gap and self.question & gap.name.questions else self

    def decided(self) -> Self:
        conditions = tuple(map(self._as_known, self.conditions))
        known = replace(self, conditions=conditions, gaps=tuple(dict.fromkeys(self.gaps)))
        answer, reasons = known._decision()
        conditions = tuple(replace(one, doubted=answer == Answer.CANNOT_TELL) for one in known.conditions)
        return replace(known, answer=answer, reasons=tuple(dict.fromkeys(filter(None, reasons))), conditions=conditions)

    def _as_known(self, condition: Condition) -> Condition:
        """Having found no issue says nothing while a gap may hide some."""
        found_none = condition.unit == Unit.ISSUES and condition.value == 0
        hidden = found_none and any(gap.name.hides_issues for gap in self.gaps)
        return replace(condition, value=None) if hidden else condition

    def _decision(self) -> tuple[Answer, Sequence[str]]:
        said = {effect: [gap.words for gap in self.gaps if gap.effect == effect] for effect in Effect}
        unmet = [one.words for one in self.conditions if one.state == State.NOT_MET]
        unknown = [f"Cannot tell the {one.title}." for one in self.conditions if one.value is None and not one.met]
        if said[Effect.NO_ANSWER]:
            return Answer.CANNOT_TELL, said[Effect.NO_ANSWER][:1]
        if unmet:
            return self.no, [*self.findings, *unmet]
        if said[Effect.NO_YES] or unknown:
            return Answer.CANNOT_TELL, said[Effect.NO_YES] or unknown
        return self.yes, [*self.findings, *said[Effect.CAVEAT]]
