import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from bugcast.answers.compare import comparison as compare_lines
from bugcast.answers.contrast import Contrast
from bugcast.answers.facts import Facts
from bugcast.answers.gaps.syncing import STALE
from bugcast.answers.reading import Reading
from bugcast.cli.app import build_app
from bugcast.common.errors import InputError
from bugcast.models.constant_mix import Tally
from bugcast.views.compare import compare_brief
from support.pairs import SPLITS, compared, simulated, split, successive
from support.simulated import day, defects_of, issue, write_history


def reports(version, severe, count=400, start=0, severity="critical", mild="minor", **fields):
    """Over 100 days, with the severe ones spread evenly."""
    return [
        issue(
            f"{version}-{start}-{severity}-{n}",
            start + (n + 0.5) * 100 / count,
            versions=tuple(version.split()),
            severity=severity if n * severe % count < severe else mild,
            **{"kind": "bug"} | fields,
        )
        for n in range(count)
    ]


def compare(issues, old="1.0", new="2.0", released=None, until=301):
    dates = {name: day(at).date().isoformat() for name, at in (released or {"1.0": 0, "2.0": 200}).items()}
    defects = defects_of(issues, until, versions={"released": dates})
    return compare_lines(Facts(defects), old, new)


def refusal(verdict):
    assert verdict.answer == "cannot_tell"
    return {gap.name for gap in verdict.gaps if gap.words in verdict.reasons}


OLD = reports("1.0", 80)


@pytest.mark.parametrize(
    ("severe", "count", "answer"),
    [(30, 400, "better"), (80, 400, "same"), (140, 400, "worse"), (240, 1200, "same"), (6, 30, "cannot_tell")],
)
def test_the_share_decides_and_not_the_count(severe, count, answer):
    comparison = compare(OLD + reports("2.0", severe, count, 200))
    assert comparison.answer == answer
    assert comparison.with_gaps(STALE).answer == "cannot_tell"


def test_only_reports_between_the_release_and_the_common_age_count():
    outside = reports("1.0", 400, start=150) + reports("2.0", 400, start=90)
    comparison = compare(OLD + outside + reports("2.0", 80, start=200))
    assert comparison.since_release
    assert comparison.severe.old.count == 80
    assert comparison.severe.new.count == 80
    assert comparison.sides[1].before_start == 400


def test_two_releases_of_one_line():
    issues = reports("3.4.5", 40) + reports("3.4.6", 120, start=200)
    comparison = compare(issues, "v3.4.5", "3.4.6", {"3.4.5": 0, "3.4.6": 200})
    assert comparison.old == "3.4.5"
    assert comparison.since_release
    assert comparison.answer == "worse"
    for old, new, words in (("3.4", "v3.4", "both names"), ("3.4.5", "3.4.7", "3.4.5, 3.4.6"), ("all", "3.4", "every")):
        with pytest.raises(InputError, match=words):
            compare(issues, old, new)


def test_a_worse_type_does_not_hide_behind_a_better_one():
    verdict = compare(OLD + reports("2.0", 10, 380, 200) + reports("2.0", 0, 20, 200, "", kind="crash"))
    assert verdict.answer == "worse"
    assert '5% of the reports of 2.0 are of the type "crash", against 0% for 1.0' in verdict.reasons[-1]


@pytest.mark.parametrize(
    ("issues", "gap"),
    [
        (reports("1.0", 0) + reports("2.0", 0, start=200), "no_severe_type"),
        (reports("0.9", 9) + reports("1.0", 0) + reports("2.0", 0, start=200), "no_severe_report"),
        (OLD + reports("2.0", 0, 19, 200), "few_reports"),
        (OLD + reports("2.0", 80, start=200, severity="zork"), "unknown_severity"),
        (reports("1.0", 80, severity="zork") + reports("2.0", 80, start=200), "unknown_severity"),
        (OLD + reports("2.0", 10, start=200, mild=""), "unrated_reports"),
        (OLD + reports("2.0", 5, 100, 200) + reports("1.0 2.0", 200, start=200), "shared_reports"),
    ],
)
def test_cannot_tell(issues, gap):
    assert gap in refusal(compare(issues))


def test_a_project_that_rates_only_severe_reports_can_be_compared():
    assert compare(reports("1.0", 80, mild="") + reports("2.0", 200, start=200, mild="")).answer == "worse"


def test_reports_that_name_both_do_not_make_a_same():
    issues = reports("1.0 2.0", 200, 1000) + reports("1.0", 5, 25) + reports("2.0", 5, 25)
    assert refusal(compare(issues, released={"1.0": 0, "2.0": 0})) == {"wide_interval"}


def test_a_good_start_does_not_hide_a_bad_end():
    issues = OLD + reports("1.0", 80, start=100) + reports("2.0", 0, start=200) + reports("2.0", 115, start=300)
    assert refusal(compare(issues, until=401)) == {"worse_lately"}


def test_what_has_not_shipped_is_not_better():
    comparison = compare(OLD + reports("2.0", 10, start=200), released={"1.0": 0})
    assert not comparison.since_release
    assert refusal(comparison) == {"not_shipped"}


def test_what_is_still_open():
    comparison = compare(reports("1.0", 80, status="closed") + reports("2.0", 4, start=200, status="open", url="u"))
    side = comparison.sides[1]
    assert comparison.sides[0].open == 0
    assert side.open == 400
    assert side.open_severe == 4
    assert tuple(side.open_severe_issues[0]) == ("2.0-200-critical-0", "u", 100)


def test_a_version_is_seldom_different_from_a_part_of_itself():
    rng = np.random.default_rng(0)
    pairs = [split(rng, simulated(rng, 300, [0.05, 0.1], 3), way) for way in SPLITS * 15]
    assert np.mean([compared(pair, 2).answer in ("better", "worse") for pair in pairs]) <= 0.05


def test_a_doubled_share_is_found():
    rng = np.random.default_rng(0)
    pairs = [successive(simulated(rng, 300, [0.1]), simulated(rng, 300, [0.2])) for _ in range(30)]
    assert np.mean([compared(pair).answer == "worse" for pair in pairs]) >= 0.8


def test_the_command(tmp_path):
    path = write_history(tmp_path / "issues.csv", OLD + reports("2.0", 160, start=200))

    def run(*arguments):
        return CliRunner().invoke(build_app(["compare"]), ["compare", str(path), *arguments])

    worse, better = run("1.0", "2.0", "--json"), run("2.0", "1.0")
    assert worse.exit_code == 1
    assert json.loads(worse.stdout)["answer"] == "worse"
    assert better.exit_code == 0
    assert "Better" in better.stdout
    assert "MNDF" in better.stdout
    assert run("1.0", "2.0", "--as-of", day(202).date().isoformat()).exit_code == 3


@pytest.mark.parametrize("severe", [40, 80])
def test_blockers_in_place_of_critical_defects_are_neither_better_nor_the_same(severe):
    assert refusal(compare(OLD + reports("2.0", severe, 400, 200, "blocker"))) == {"more_blockers"}


@pytest.mark.parametrize(
    ("severe", "count", "opening"),
    [
        (30, 400, "A report of 2.0 is clearly less likely to be severe than one of 1.0."),
        (80, 400, "A report of 2.0 is about as likely to be severe as one of 1.0."),
        (140, 400, "A report of 2.0 is clearly more likely to be severe than one of 1.0."),
        (6, 30, "So far it leans neither way: 20% of the reports of 2.0 are severe, against 20% for 1.0;"),
    ],
)
def test_the_first_sentence_is_plain(severe, count, opening):
    assert compare(OLD + reports("2.0", severe, count, 200)).reasons[0].startswith(opening)


@pytest.mark.parametrize(
    ("old", "new", "until", "ending"),
    [
        (400, 10, 301, "2.0 has 10 of its own in its first 101 days. Wait for more."),
        (400, 400, 201.5, "in its first day. Wait for more."),
        (10, 400, 301, "1.0 has 10 of its own in its first 101 days. Waiting is unlikely to help, so compare other"),
        (10, 5, 301, "1.0 has 10 of its own in its first 101 days. Waiting is unlikely"),
        (40, 400, 220, "1.0 has 8 of its own in its first 20 days. Wait for more."),
        (400, 10, 900, "2.0 has 10 of its own in its first 700 days. Waiting is unlikely"),
    ],
)
def test_waiting_is_advised_only_where_it_can_help(old, new, until, ending):
    issues = reports("0.9", 1, 10, -100) + reports("1.0", 4, old) + reports("2.0", 2, new, 200)
    [shortage] = (gap for gap in compare(issues, until=until).gaps if gap.name == "few_reports")
    assert ending in shortage.words


@pytest.mark.parametrize(
    ("old", "new", "until", "way", "ending"),
    [
        ((80, 400), (27, 91), 301, "worse", "more reports of 2.0 might settle that."),
        ((240, 400), (1, 15), 301, "better", "more reports of 2.0 might settle that."),
        ((80, 400), (8, 40), 900, "neither", "which 2.0 is too old to get."),
        ((80, 400), (12, 40), 301, "worse", "which is more than 2.0 is likely to get."),
        ((5, 25), (80, 400), 301, "neither", "too few reports of 1.0 for any number of new ones"),
    ],
)
def test_a_cannot_tell_leads_with_the_lean_and_what_would_settle_it(old, new, until, way, ending):
    comparison = compare(reports("0.9", 1, 10, -100) + reports("1.0", *old) + reports("2.0", *new, 200), until=until)
    assert comparison.lean.way == way
    assert ending in comparison.reasons[0]
    assert comparison.gaps[0].words in comparison.reasons[1:]


@pytest.mark.parametrize(("old", "new"), [((0, 3), (1, 4)), ((80, 400), (3, 6)), ((0, 30), (2, 30))])
def test_a_handful_of_reports_gives_counts_and_no_lean(old, new):
    comparison = compare(reports("0.9", 1, 10, -100) + reports("1.0", *old) + reports("2.0", *new, 200))
    counts = f"2.0 has {new[0]} severe among {new[1]} reports, and 1.0 has {old[0]} among {old[1]}"
    assert comparison.reasons[0] == f"There is little to go by: {counts}."
    assert comparison.lean.way == "neither"


def test_a_release_that_is_older_than_the_data_is_not_said_to_lack_a_date():
    comparison = compare(OLD + reports("2.0", 80, 400, 200), released={"1.0": -50, "2.0": 200})
    assert "The data begins after 1.0 shipped" in str(compare_brief("app", Reading(), comparison).sections)


def test_figures_that_may_be_misread_give_no_lean():
    young = reports("2.0", 2, 10, 200)
    assert compare(OLD + young).with_gaps(STALE).reasons == (STALE.words,)
    assert compare(reports("1.0", 80, mild="zork") + young).lean is None
    assert "unknown_severity" in refusal(compare(OLD + reports("2.0", 2, 10, 200, "zork")))


@pytest.mark.parametrize(("severe", "count"), [(1, 12), (8, 40), (24, 80), (15, 100)])
def test_the_reports_that_are_asked_for_usually_settle_it(severe, count):
    more = compare(OLD + reports("2.0", severe, count, 200)).lean.reports_needed
    drawn = np.random.default_rng(1).binomial(more, severe / count, 100)
    later = [Contrast.of(Tally(80, 400), Tally(severe + one, count + more)) for one in drawn]
    assert np.mean([one.is_settled for one in later]) >= 0.75


@pytest.mark.parametrize(("severe", "count"), [(30, 400), (80, 400), (140, 400), (6, 30), (2, 10)])
def test_only_the_folded_details_speak_to_statisticians(severe, count):
    brief = compare_brief("app", Reading(), compare(OLD + reports("2.0", severe, count, 200)))
    shown, folded = ([one for one in brief.sections if one.folded == hidden] for hidden in (False, True))
    assert not re.search("odds|p-value|interval|MNDF", str((brief.reasons, shown)))
    assert "times the odds" in folded[0].sentences[0]
