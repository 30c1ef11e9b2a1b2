import pytest

from bugcast.answers.conditions import Condition, Unit
from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.answers.gaps.syncing import STALE
from bugcast.answers.verdict import Answer, Verdict


def decided(value, *gaps, **fields):
    condition = Condition(**{"name": "any", "title": "leaks", "limit": 1, "words": "unmet"} | fields, value=value)
    return Verdict(conditions=(condition,), findings=("found",), yes=Answer.STOP, no=Answer.GO_ON).with_gaps(*gaps)


@pytest.mark.parametrize(
    ("value", "effect", "answer", "reasons"),
    [
        (1, Effect.CAVEAT, "stop", ("found", "gap")),
        (1, Effect.NO_YES, "cannot_tell", ("gap",)),
        (1, Effect.NO_ANSWER, "cannot_tell", ("gap",)),
        (2, Effect.CAVEAT, "go_on", ("found", "unmet")),
        (2, Effect.NO_YES, "go_on", ("found", "unmet")),
        (2, Effect.NO_ANSWER, "cannot_tell", ("gap",)),
        (None, Effect.CAVEAT, "cannot_tell", ("Cannot tell the leaks.",)),
    ],
)
def test_a_gap_forbids_a_yes_and_only_a_blinding_one_hides_a_no(value, effect, answer, reasons):
    verdict = decided(value, Gap(Cause.SHORT_HISTORY, effect, "gap"))
    assert verdict.answer == answer
    assert verdict.reasons == reasons
    assert bool(verdict) == (answer == "stop")


def test_a_verdict_that_was_never_decided_is_no_yes():
    assert not Verdict(yes=Answer.STOP)


@pytest.mark.parametrize(
    ("value", "gap", "shown", "state"),
    [
        (0, STALE, "unknown", "unknown"),
        (1, STALE, "1", "unknown"),
        (2, STALE, "2", "not_met"),
        (0, Gap(Cause.SHORT_HISTORY, Effect.NO_YES, ""), "0", "unknown"),
        (0, Gap(Cause.FILE_END, Effect.CAVEAT, ""), "0", "met"),
    ],
)
def test_finding_none_says_nothing_while_a_gap_may_hide_issues(value, gap, shown, state):
    [condition] = decided(value, gap).conditions
    assert condition.value_words == shown
    assert condition.state == state


def test_a_good_chance_from_doubted_data_is_not_quoted():
    [condition] = decided(0.99, STALE, unit=Unit.CHANCE, limit=1).conditions
    assert condition.value_words == "unknown"
