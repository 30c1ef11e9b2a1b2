import pytest

from bugcast.config.rules import Rules
from bugcast.defects.classification import LeftOut, left_out, types_of
from bugcast.store.records import Triage


@pytest.mark.parametrize(
    ("triage", "outcome"),
    [
        (Triage(), "other"),
        (Triage(kind="Bug", severity="Blocker"), "critical"),
        (Triage(kind="crash", labels=("type-security",)), "security"),
        (Triage(labels=("I-crash",)), "crash"),
        (Triage(labels=("priority: critical",)), "critical"),
        (Triage(labels=("Bug :bug:", "Enhancement :heavy_plus_sign:")), "other"),
        (Triage(kind="Bug", labels=("documentation",)), "other"),
        (Triage(kind="Bug", resolution="Won't Fix"), "other"),
        (Triage(kind="Bug", resolution="Fixed", labels=("duplicate",)), "other"),
        (Triage(labels=("kind/feature",)), LeftOut.NOT_A_DEFECT),
        (Triage(kind="Sub-task", severity="Blocker"), LeftOut.NOT_A_DEFECT),
        (Triage(severity="enhancement"), LeftOut.NOT_A_DEFECT),
        (Triage(resolution="WORKSFORME"), LeftOut.REJECTED),
        (Triage(resolution="not_planned", labels=("status: duplicate",)), LeftOut.REJECTED),
    ],
)
def test_defaults_read_the_usual_vocabulary(triage, outcome):
    assert (left_out(Rules(), triage) or types_of(Rules(), triage)[0]) == outcome


def test_overrides_replace_the_defaults():
    rules = Rules(defects="label:[bug]", rejected=[], types={"ui": ["label:area/u*"], "slow": ["label:*"]})
    assert left_out(rules, Triage(kind="Bug")) == LeftOut.NOT_A_DEFECT
    assert left_out(rules, Triage(labels=("[Bug]",), resolution="Duplicate")) is None
    assert types_of(rules, Triage(labels=("x", "Area/UI")))[0] == "ui"
    assert types_of(rules, Triage(kind="crash"))[0] == "other"
    assert left_out(Rules(count="all"), Triage(kind="Task", resolution="Invalid")) is None
