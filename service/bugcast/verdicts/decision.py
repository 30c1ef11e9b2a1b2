"""How conditions and gaps become an answer. Every question is decided here, and nowhere else."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from bugcast.defects.backlog import OpenIssue
from bugcast.defects.gaps.gap import Effect, Gap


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
        spelled = {Answer.GO_ON: "Go on testing", Answer.CANNOT_TELL: "Cannot tell yet", Answer.STOP: "Stop testing"}
        return (spelled | {Answer.SAME: "About the same"}).get(self) or self.replace("_", " ").capitalize()

    @property
    def is_yes(self) -> bool:
        return self in (Answer.STOP, Answer.READY, Answer.BETTER, Answer.SAME)


@dataclass(frozen=True, kw_only=True)
class Condition:
    name: str
    value: float | None
    """None where the data cannot give it."""
    limit: float | None
    """None for one that is only shown, and so is met."""
    met: bool
    words: str = ""
    """What to say if it is not met."""
    issues: tuple[OpenIssue, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Evidence:
    conditions: tuple[Condition, ...] = ()
    gaps: tuple[Gap, ...] = ()
    findings: tuple[str, ...] = ()
    """Said with a yes and with a no."""

    def with_gaps(self, *gaps: Gap) -> Self:
        return replace(self, gaps=(*gaps, *self.gaps))

    def gap_words(self, effect: Effect) -> tuple[str, ...]:
        return tuple(gap.words for gap in self.gaps if gap.effect == effect)


@dataclass(frozen=True)
class Verdict:
    answer: Answer
    reasons: tuple[str, ...]
    conditions: tuple[Condition, ...] = ()
    gaps: tuple[Gap, ...] = ()

    def __bool__(self) -> bool:
        """So that `if project.gate(version):` passes only on a yes."""
        return self.answer.is_yes


STALE = Gap("stale", Effect.NO_ANSWER, "The tracker has not been read lately, so silence may be an outage.")


def decide(evidence: Evidence, yes: Answer, no: Answer) -> Verdict:
    unmet = [condition for condition in evidence.conditions if not condition.met]
    if blinding := evidence.gap_words(Effect.NO_ANSWER):
        answer, reasons = Answer.CANNOT_TELL, blinding[:1]
    elif unmet:
        answer, reasons = no, (*evidence.findings, *(condition.words for condition in unmet))
    elif doubts := evidence.gap_words(Effect.NO_YES):
        answer, reasons = Answer.CANNOT_TELL, doubts
    else:
        answer, reasons = yes, (*evidence.findings, *evidence.gap_words(Effect.CAVEAT))
    return Verdict(answer, tuple(dict.fromkeys(filter(None, reasons))), evidence.conditions, evidence.gaps)
