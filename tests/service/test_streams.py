import csv
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bugcast.streams.defects import collect_defects
from bugcast.streams.rules import LeftOut, Rules
from bugcast.streams.selectors import Triage
from bugcast.streams.versions import is_newer
from support.needs import shared_data
from support.simulated import day, defects_of, issue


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
    assert (Rules().left_out(triage) or Rules().type_of(triage)) == outcome


def test_overrides_replace_the_defaults():
    rules = Rules(defects="label:[bug]", rejected=[], types={"ui": ["label:area/u*"], "slow": ["label:*"]})
    assert rules.left_out(Triage(kind="Bug")) == LeftOut.NOT_A_DEFECT
    assert rules.left_out(Triage(labels=("[Bug]",), resolution="Duplicate")) is None
    assert rules.type_of(Triage(labels=("x", "Area/UI"))) == "ui"
    assert rules.type_of(Triage(kind="crash")) == "other"
    assert Rules(count="all").left_out(Triage(kind="Task", resolution="Invalid")) is None


@pytest.mark.parametrize(
    ("fields", "streams"),
    [
        ({"versions": ("3.4.6", "3.4.10", "3.10.0-alpha1")}, {"3.4", "3.10"}),
        ({"versions": ("Release 1.8.0.1", "v2.1", "17", "5.x", "4.0 RC2")}, {"1.8", "2.1", "17", "5.x", "4.0"}),
        ({"versions": ("Python 3.8", "Python 2.7", "storage-2.2.0")}, {"3.8", "2.7", "storage 2.2"}),
        ({"versions": ("2012 Sprint 21", "HDFS-7285", "unspecified")}, {"2012 Sprint 21", "HDFS-7285"}),
        ({"versions": ("all",)}, {"all (version)"}),
        ({"labels": ("3.8 (EOL)", "Issue for 202012", "P0", "2.6.1-candidate", "404")}, {"3.8", "202012"}),
    ],
)
def test_versions_group_by_major_and_minor(fields, streams):
    assert set(defects_of([issue(1, **fields)], 5).members) == {"all", *streams}


def test_versions_compare_by_number_within_a_product():
    assert is_newer("3.10", "3.9")
    assert not any(is_newer(*pair) for pair in [("1.4", "1"), ("storage 9.0", "1.0"), ("1.0", "all"), ("b", "a")])


def test_the_cap_keeps_the_most_active_versions():
    old = [issue(n, n, versions=("1.0",)) for n in range(30)]
    recent = [issue(100 + n, 900 + n, versions=(f"2.{n % 2}",)) for n in range(5)]
    assert defects_of(old + recent, 1000, versions={"max": 2}).watched_versions() == ["all", "2.0", "2.1"]


def test_the_clock_starts_at_the_first_report_and_runs_to_the_end_of_observation():
    history = defects_of([issue(10), issue(12), issue(17)], 30).stream("all").history
    assert (history.times.tolist(), history.end, history.untimed) == ([2, 7], 20, 1)


def test_a_release_date_starts_the_clock():
    issues = [issue(n, versions=("1.0",)) for n in (3, 12, 17)]
    stream = defects_of(issues, 30, versions={"released": {"1.0": day(10).isoformat()}}).stream("1.0")
    assert (stream.history.times.tolist(), stream.history.end, stream.counts["other"]) == ([2, 7], 20, 3)


def test_ties_spread_over_the_resolution():
    issues = [issue(1, 0), *(issue(n, 3) for n in range(2, 6)), issue(6, 4)]
    assert defects_of(issues, 9).stream("all").history.times.tolist() == [3, 3.25, 3.5, 3.75, 4]


def test_counting_confirmed_moves_the_end_back():
    issues = [issue(0, resolution="Fixed"), issue(5, resolution="Fixed"), issue(9), issue(95, resolution="Fixed")]
    defects = defects_of(issues, 100, count="confirmed")
    assert (defects.stream("all").history.end, len(defects.created)) == (70, 2)
    assert defects.left_out == {LeftOut.UNCONFIRMED: 1}


def test_a_report_from_the_future_is_no_quiet_time():
    history = defects_of([issue(0), issue(5), issue(4000)], 10).stream("all").history
    assert (history.times.tolist(), history.end) == ([5, 10], 10)


def test_titaniums_import_is_counted_but_not_timed():
    with shared_data("histories/jira-titanium-sdk.csv").open() as file:
        moments = sorted(datetime.fromisoformat(row["created"]).timestamp() for row in csv.DictReader(file))
    stream = collect_defects([(moment, Triage()) for moment in moments], Rules(), moments[-1]).stream("all")
    assert (len(stream.history.types), stream.history.untimed) == (22_371, 3509 + 63 + 1)
    assert "3,509 reports of 2011-04-15" in stream.notes[0]
    assert "63 reports of 2011-04-26" in stream.notes[1]


def test_a_busy_day_of_people_is_no_import():
    issues = [issue(0), *(issue(n, 50 + n / 100) for n in range(1, 80))]
    assert not defects_of(issues, 60).imported.any()


@given(st.lists(st.integers(0, 40), max_size=300), st.sampled_from([1, 1 / 24, 1 / 86_400]))
def test_every_report_is_counted_and_times_ascend(days, step):
    history = defects_of([issue(n, on * step) for n, on in enumerate(days)], 40).stream("all").history
    assert len(history.types) == len(days)
    assert (np.diff(history.times) > 0).all()


def test_a_short_burst_or_a_recent_import_casts_doubt():
    steady = [issue(n, 3 * n) for n in range(30)]
    imported = [issue(100 + n, 200 + n / 86_400) for n in range(60)]
    assert defects_of(steady + imported, 400).stream("all").doubt is None
    assert "bulk import" in defects_of(steady + imported, 220).stream("all").doubt
    assert "5 different days" in defects_of(imported[:20], 400).stream("all").doubt
