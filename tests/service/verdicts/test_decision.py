import pytest

from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.verdicts.decision import Answer, Condition, Evidence, decide


@pytest.mark.parametrize(
    ("met", "effect", "answer", "reasons"),
    [
        (True, Effect.CAVEAT, "stop", ("found", "gap")),
        (True, Effect.NO_YES, "cannot_tell", ("gap",)),
        (True, Effect.NO_ANSWER, "cannot_tell", ("gap",)),
        (False, Effect.CAVEAT, "go_on", ("found", "unmet")),
        (False, Effect.NO_YES, "go_on", ("found", "unmet")),
        (False, Effect.NO_ANSWER, "cannot_tell", ("gap",)),
    ],
)
def test_a_gap_forbids_a_yes_and_only_a_blinding_one_hides_a_no(met, effect, answer, reasons):
    condition = Condition(name="any", value=1, limit=0, met=met, words="unmet")
    evidence = Evidence(conditions=(condition,), gaps=(Gap("any", effect, "gap"),), findings=("found",))
    verdict = decide(evidence, Answer.STOP, Answer.GO_ON)
    assert (verdict.answer, verdict.reasons, bool(verdict)) == (answer, reasons, answer == "stop")
