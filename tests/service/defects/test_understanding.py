"""Nothing is guessed in silence."""

from dataclasses import replace

import pytest
import yaml

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Question
from bugcast.answers.gaps.streams import stream_gaps
from bugcast.defects.table import Defects
from bugcast.defects.understanding import Understanding
from bugcast.views.frames import defects_frame
from bugcast_connectors.issue import UnusedColumn
from support.simulated import defects_of, issue, settling, stop_of

ODD = [
    issue(1, kind="Papercut", status="Limbo"),
    issue(2, kind="Papercut", status="Closed", resolution="Obsolet", severity="Dire"),
    issue(3, labels=("kind/oddity", "priority/asap", "area/oddity")),
    issue(4, kind="Feature", status="Dreaming", severity="Dreamy"),
    issue(5, kind="Bug", status="Parked", closed=False, resolution="Stale one"),
    issue(6, kind="Oddity", status="Closed", resolution="Duplicate"),
]
SETTLED = settling(versions=("1.0",))


def listed(issues, **rules):
    return {(one.field, one.value): one for one in Understanding(defects_of(issues, 50, **rules)).listed()}


def gaps(defects, version="1.0"):
    return {gap.name for gap in stream_gaps(Facts(defects), version, Question.STOP)}


def test_only_unknown_words_that_matter_are_listed():
    assert {key: one.issues for key, one in listed(ODD).items()} == {
        ("kind", "Papercut"): 2,
        ("status", "Limbo"): 1,
        ("resolution", "Obsolet"): 1,
        ("severity", "Dire"): 1,
        ("severity", "Dreamy"): 1,
        ("label", "kind/oddity"): 1,
        ("label", "priority/asap"): 1,
    }


def test_each_remedy_settles_its_word_and_no_other():
    before = listed(ODD)
    for key, one in before.items():
        assert set(listed(ODD, **yaml.safe_load(one.remedy))) == set(before) - {key}


def test_taught_words_add_to_the_defaults():
    words = {"status": {"limbo": "closed"}, "severity": {"Dire": "blocker"}, "label": {"kind/oddity": "task"}}
    defects = defects_of(ODD, 50, words=words)
    assert defects_frame(defects)[["id", "type", "open"]].to_numpy().tolist() == [
        ["1", "other", False],
        ["2", "critical", False],
        ["5", "other", True],
    ]


def test_what_selectors_decide_is_not_listed():
    rules = {"defects": "kind:Papercut", "rejected": [], "types": {"bad": "severity:Dire"}}
    assert set(listed(ODD, blockers=["label:stop"], **rules)) == {("status", "Limbo")}
    assert set(listed(ODD, **rules)) == {("status", "Limbo"), ("severity", "Dreamy"), ("label", "priority/asap")}


@pytest.mark.parametrize(("every", "answer"), [(1, "cannot_tell"), (10, "stop")])
def test_unknown_kinds_forbid_a_stop_only_when_they_are_most(every, answer):
    issues = [one if int(one.id) % every else replace(one, kind="Kazi") for one in SETTLED]
    assert stop_of(defects_of(issues, 700), "1.0").answer == answer


def test_an_unknown_severity_may_hide_the_objectives_type():
    issues = [*SETTLED, issue(900, 690, severity="Dire", versions=("1.0",)), issue(901, 9, versions=("2.0",))]
    objective = {"types": "critical"}
    assert "unknown_type" in gaps(defects_of(issues, 700, objective=objective))
    assert "unknown_type" not in gaps(defects_of(issues, 700, objective=objective), "2.0")
    assert not gaps(defects_of(issues, 700))
    assert not gaps(defects_of(issues, 700, objective=objective, words={"severity": {"Dire": "critical"}}))


def test_an_unknown_resolution_may_hide_a_confirmed_defect():
    issues = [replace(one, resolution="Fixed") for one in SETTLED]
    issues.append(issue(900, 600, resolution="Imerekebishwa", versions=("1.0",)))
    assert gaps(defects_of(issues, 700, count="confirmed")) == {"unknown_outcome"}
    assert not gaps(defects_of(issues, 700))


@pytest.mark.parametrize(
    ("field", "version", "rules", "doubted"),
    [
        ("versions", "1.0", {}, True),
        ("versions", "all", {}, False),
        ("severity", "1.0", {}, False),
        ("severity", "1.0", {"objective": {"types": "crash"}}, True),
    ],
)
def test_an_unused_column_forbids_the_stops_that_it_could_change(field, version, rules, doubted):
    defects = defects_of(SETTLED, 700, **rules)
    [(spec, state)] = defects.issues.sources
    state = replace(state, unused_columns=(UnusedColumn(header="Seen in", field=field, issues=7),))
    defects = Defects(replace(defects.issues, sources=[(spec, state)]), defects.rules, defects.until)
    assert ("unused_column" in gaps(defects, version)) == doubted
    [entry] = Understanding(defects).listed()
    assert entry.field == "column"
    assert entry.issues == 7
    assert yaml.safe_load(entry.remedy) == {"columns": {field: "Seen in"}}
