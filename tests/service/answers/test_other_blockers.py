"""In the shop, 1.0.1 shipped last, on day 200, and 1.1 is next."""

from dataclasses import replace

import pytest

from bugcast.answers.gaps.syncing import STALE
from bugcast.views.ci.markdown import markdown
from bugcast.views.ci.text import text_lines
from bugcast.views.overview import overview
from bugcast.views.ready import ready_brief, ready_document
from bugcast_connectors.issue import Change, Release
from support.shop import RELEASES, ROUTINE, blocker, bug, shop, view_of
from support.simulated import day, settling

NEW, OLD = 259, 150
PLANS = (
    *RELEASES,
    Release(name="1.2", date=day(400), shipped=False),
    Release(name="1.3", archived=True),
    Release(name="cli 0.9", date=day(350), shipped=False),
    Release(name="Spring launch", date=day(320), shipped=False),
    Release(name="Sprint 13", date=day(305), shipped=False),
    Release(name="Hardening 1.1", date=day(345), shipped=False),
    Release(name="Q4 launch", date=day(360), shipped=False),
)
ANSWERS = {"counts": "not_ready", "undecided": "cannot_tell"}


def place_of(answer, issue="900"):
    if issue in [one.id for one in answer.blockers.issues]:
        return "counts"
    listed = {one["id"]: one["place"] for one in ready_document(answer)["other_blockers"]}
    return listed.get(issue, "in a sentence" if answer.has("blockers_elsewhere") else "nowhere")


@pytest.mark.parametrize(
    ("filed", "fields", "place"),
    [
        (OLD, {"target": "1.1"}, "counts"),
        (OLD, {"target": "v1.1.0-rc1"}, "counts"),
        (OLD, {"target": "1.1-next"}, "counts"),
        (OLD, {"target": "Next release"}, "counts"),
        (OLD, {"target": "Spring launch"}, "counts"),
        (OLD, {"target": "1.1", "kind": "Task"}, "counts"),
        (OLD, {"target": "1.1", "kind": "pull"}, "counts"),
        (OLD, {"found": "1.1-beta2"}, "counts"),
        (OLD, {"found": "1.1.0", "target": "Backlog"}, "counts"),
        (OLD, {"found": "1.1.0-rc1", "target": "1.0"}, "counts"),
        (OLD, {"labels": ("target: 1.1",)}, "counts"),
        (OLD, {"target": "1.2", "labels": ("needs backport to 1.1",)}, "counts"),
        (NEW, {}, "undecided"),
        (NEW, {"kind": "pull"}, "undecided"),
        (NEW, {"found": "1.0"}, "undecided"),
        (NEW, {"found": "Chrome 120"}, "undecided"),
        (NEW, {"found": "11.0"}, "undecided"),
        (NEW, {"target": "1.0.1"}, "undecided"),
        (NEW, {"target": "1.3"}, "undecided"),
        (NEW, {"target": "1.x"}, "undecided"),
        (NEW, {"target": "Sprint 12"}, "undecided"),
        (NEW, {"target": "Needs triage"}, "undecided"),
        (NEW, {"target": "Performance"}, "undecided"),
        (OLD, {"target": "Performance"}, "undecided"),
        (OLD, {"target": "Sprint 13"}, "undecided"),
        (OLD, {"target": "Hardening 1.1"}, "undecided"),
        (NEW, {"target": "OAuth 2.0"}, "undecided"),
        (NEW, {"labels": ("blocker-24.04",)}, "undecided"),
        (NEW, {"labels": ("backport-1.0",)}, "undecided"),
        (OLD, {"resolved": day(250)}, "undecided"),
        (NEW, {"found": "1.1.0", "target": "1.2"}, "put_off"),
        (NEW, {"found": "1.1.1", "target": "Backlog"}, "put_off"),
        (NEW, {"target": "1.2", "labels": ("affects-1.1",)}, "put_off"),
        (OLD, {}, "shipped_past"),
        (OLD, {"target": "Sprint 12"}, "shipped_past"),
        (OLD, {"target": "1.0.1"}, "shipped_past"),
        (NEW, {"found": "1.0", "target": "1.1.1"}, "in a sentence"),
        (NEW, {"target": "Post 1.1"}, "in a sentence"),
        (NEW, {"fix_versions": ("1", "4")}, "undecided"),
        (NEW, {"target": "2.x"}, "in a sentence"),
        (NEW, {"target": "Q4 launch"}, "in a sentence"),
        (NEW, {"target": "Backlog"}, "in a sentence"),
        (NEW, {"target": "1.0.2"}, "in a sentence"),
        (NEW, {"target": "cli 0.9"}, "in a sentence"),
        (NEW, {"found": "cli 0.8"}, "in a sentence"),
    ],
)
def test_each_open_blocker_has_its_place(filed, fields, place):
    answer = shop(blocker(900, filed, **fields), releases=PLANS).ready("1.1.0")
    assert place_of(answer) == place
    assert answer.answer == ANSWERS.get(place, "ready")


@pytest.mark.parametrize(
    ("fields", "place"),
    [({"found": "1.0.1"}, "undecided"), ({"found": "1.1"}, "in a sentence"), ({"target": "1.x"}, "in a sentence")],
)
def test_a_patch_answers_for_its_own_line(fields, place):
    assert place_of(shop(blocker(900, NEW, **fields), bug(901, NEW, target="1.0.2")).ready("1.0.2")) == place


@pytest.mark.parametrize(("target", "asked"), [("1.1", "1.1.1"), ("1.1", "2.0.0"), ("17.0", "17")])
def test_a_release_holds_the_blockers_of_what_it_will_contain(target, asked):
    assert place_of(shop(blocker(900, OLD, target=target), bug(901, NEW, target=asked)).ready(asked)) == "counts"


def test_a_mistyped_release_contains_nothing():
    assert shop(blocker(900, NEW, target="1.1")).ready("9.9.9").open_blockers is None


@pytest.mark.parametrize(
    "change",
    [
        {"field": "severity", "old": ("Major",), "new": ("Blocker",)},
        {"field": "status", "old": ("Closed",), "new": ("Open",)},
    ],
)
@pytest.mark.parametrize(("changed", "place"), [(190, "shipped_past"), (210, "undecided")])
def test_an_old_issue_is_a_new_blocker_once_it_is_raised_or_reopened(change, changed, place):
    project = shop(blocker(900, OLD), changes=[Change(issue="900", time=day(changed), **change)])
    assert place_of(project.ready()) == place


def test_without_a_log_a_blocker_that_was_touched_since_the_last_release_may_have_been_raised():
    touched, elsewhere = replace(blocker(900, OLD), updated=day(NEW)), Change(issue="1", time=day(2), field="labels")
    assert place_of(shop(touched).ready()) == "undecided"
    assert place_of(shop(touched, changes=[elsewhere]).ready()) == "shipped_past"


@pytest.mark.parametrize(("closed", "place"), [("0.9.1", "undecided"), ("3.0", "undecided"), ("1.0.2", "shipped_past")])
def test_closing_a_forgotten_or_empty_milestone_is_not_shipping_past_a_blocker(closed, place):
    releases = *RELEASES, Release(name=closed, date=day(299), shipped=True)
    assert place_of(shop(blocker(900, NEW), releases=releases).ready("1.1.0")) == place


def test_a_milestone_that_is_closed_late_shipped_long_before():
    late = RELEASES[0], replace(RELEASES[1], date=day(299)), RELEASES[2]
    assert place_of(shop(blocker(900, 290), releases=late).ready()) == "undecided"


def test_a_priority_that_a_file_gives_as_a_label_too_is_taught_once():
    odd = bug(900, NEW, target="1.1", priority="Dire", labels=("priority: Dire",))
    assert shop(odd).ready().answer == "cannot_tell"
    assert shop(odd, words={"priority": {"Dire": "ordinary"}}).ready().answer == "ready"
    assert shop(odd, words={"label": {"priority: Dire": "ordinary"}}).ready().answer == "ready"


def test_without_release_dates_no_blocker_is_known_to_be_shipped_past():
    answer = shop(blocker(900, 5), releases=()).ready("1.1.0")
    assert place_of(answer) == "undecided"
    assert "--releases" in answer.reasons[0]


@pytest.mark.parametrize(("own", "place"), [("", "counts"), ("1.2", "in a sentence")])
def test_a_sub_task_with_no_target_has_its_parents(own, place):
    family = (
        blocker(900, OLD, target=own, parent="902"),
        bug(902, NEW, parent="S-1"),
        bug(903, 1, 2, target="1.1", key="S-1"),
    )
    assert place_of(shop(*family).ready("1.1.0")) == place


def test_a_pull_request_is_never_a_defect():
    pull = blocker(900, NEW, target="1.1", kind="pull", labels=("bug",))
    assert len(shop(pull, count="all").observed.table) == len(shop(count="all").observed.table)
    assert shop(pull).observed.left_out == shop().observed.left_out


@pytest.mark.parametrize(("limit", "answer"), [(0, "not_ready"), (1, "ready")])
def test_a_limit_replaces_the_rule_for_the_undecided(limit, answer):
    verdict = shop(blocker(900, NEW, target="1.0.1"), criteria={"unscheduled_blockers": limit}).ready()
    assert verdict.answer == answer
    assert "900" in " ".join(verdict.reasons)


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"labels": ("customer-blocker",)}, {"label": "customer-blocker"}),
        ({"flags": ("blocker?",)}, {"flag": "blocker?"}),
        ({"fields": ("Release Blocker=Proposed",)}, {"field": "Release Blocker=Proposed"}),
        ({"priority": "Dire"}, {"priority": "Dire"}),
    ],
)
def test_a_mark_that_is_not_understood_forbids_a_yes_until_it_is_settled(fields, word):
    odd, [(field, value)] = bug(900, NEW, target="1.1", **fields), word.items()
    answer = shop(odd, criteria={"unscheduled_blockers": 5}).ready()
    assert answer.answer == "cannot_tell"
    assert place_of(answer) == "undecided"
    assert f"`words: {{{field}: {{" in answer.reasons[0]
    assert shop(odd, words={field: {value: "blocker"}}).ready().answer == "not_ready"
    assert shop(odd, words={field: {value: "ordinary"}}).ready().answer == "ready"


@pytest.mark.parametrize(
    ("fields", "answer"), [({}, "cannot_tell"), ({"target": "1.2"}, "ready"), ({"closed_on": 160}, "ready")]
)
def test_an_odd_mark_matters_only_where_a_blocker_could(fields, answer):
    assert shop(bug(900, OLD, labels=("q1-blocker",), **fields)).ready("1.1.0").answer == answer


@pytest.mark.parametrize(
    ("selector", "fields"),
    [
        ("priority:high", {"priority": "High"}),
        ("priority:high", {"severity": "High"}),
        ("flag:qa_stop+", {"flags": ("qa_stop+",)}),
        ("field: Customer impact = sev*", {"fields": ("Customer Impact=Severe",)}),
    ],
)
def test_selectors_reach_every_mark(selector, fields):
    assert place_of(shop(bug(900, NEW, target="1.1", **fields), blockers=selector).ready()) == "counts"


@pytest.mark.parametrize(
    ("status", "closed", "place"),
    [
        ("affected", False, "counts"),
        ("affected", True, "counts"),
        ("fixed", True, "nowhere"),
        ("wontfix", False, "nowhere"),
    ],
)
def test_a_bug_blocks_a_firefox_release_until_its_status_there_is_settled(status, closed, place):
    fields = "cf_tracking_firefox130=blocking", f"cf_status_firefox130={status}"
    odd = replace(bug(900, NEW, target="131 Branch", fields=fields), closed=closed, resolution="FIXED" * closed)
    routine = [blocker(1, 5, 6, target="130 Branch"), bug(2, NEW, target="131 Branch")]
    assert place_of(shop(odd, routine=routine, releases=()).ready("130")) == place


def test_hidden_issues_are_a_caveat():
    answer = shop(hidden=2).ready()
    assert answer.answer == "ready"
    assert "2 issues that this account may not see" in answer.reasons[-1]


def test_the_places_are_shown_with_links():
    project = shop(
        blocker(900, OLD, url="https://example.invalid/900"), blocker(901, NEW, url="https://example.invalid/901")
    )
    brief = ready_brief("shop", project.reading, project.ready())
    assert "shipped past\n\n- [900](https://example.invalid/900), 150 days old" in markdown(brief)
    assert "  - 901, 41 days old  https://example.invalid/901" in [line.text for line in text_lines(brief)]


def test_a_no_accounts_for_the_blockers_elsewhere_too():
    project = shop(blocker(900, NEW, target="1.1"), blocker(901, NEW, target="1.2"))
    assert "901 (1.2)" in markdown(ready_brief("shop", project.reading, project.ready()))


def test_an_answer_about_a_release_that_was_not_named_lists_the_other_live_ones():
    project = shop(blocker(900, NEW, target="cli 0.9"), releases=(*RELEASES, PLANS[5]))
    assert ready_document(project.ready())["other_releases"] == [
        {"version": "cli 0.9.0", "answer": "not_ready", "planned": "2020-12-16"}
    ]
    assert project.ready().with_gaps(STALE).other_releases[0].answer == "cannot_tell"
    assert project.ready("1.1.0").other_releases == ()


@pytest.mark.parametrize(
    ("extra", "answer"),
    [
        ([], "stop"),
        ([bug(900, 890)], "stop"),
        ([bug(900, 890, severity="Critical")], "cannot_tell"),
        ([bug(900, 890, 891, "Critical")], "stop"),
        ([bug(900 + n, 890, 891, "Critical") for n in range(3)], "cannot_tell"),
        ([blocker(900, 890, target="Hotfix")], "cannot_tell"),
        ([blocker(900, 890, target="1.x")], "cannot_tell"),
        ([blocker(900, 840)], "cannot_tell"),
        ([blocker(900, 500)], "stop"),
        ([blocker(900, 890, target="1.1")], "stop"),
        ([bug(900, 890, severity="Critical", target="1.0.2")], "cannot_tell"),
        ([bug(900, 890, 891, "Critical", target="1.0.2")], "stop"),
        ([bug(900 + n, 890, 891, "Critical", target="1.0.2") for n in range(3)], "cannot_tell"),
        ([bug(900, 500, found="1.0", labels=("upgrade-blocker",))], "cannot_tell"),
    ],
)
def test_a_stop_accounts_for_severe_reports_that_its_stream_lacks(extra, answer):
    project = shop(*extra, routine=settling(versions=("1.0",), status="Closed"), today=900, models=[])
    assert project.gate("1.0").answer == answer


RENAMED = (*RELEASES[:2], Release(name="2.0", date=day(340), shipped=False))
BEFORE_THE_RENAME = [replace(one, fix_versions=("2.0",)) if one.fix_versions == ("1.1",) else one for one in ROUTINE]


def renamed_shop(*extra):
    """1.1 is now called 2.0, and a report still has the old name."""
    return shop(bug(800, 280, found="1.1-beta1"), *extra, routine=BEFORE_THE_RENAME, releases=RENAMED)


def test_the_old_name_of_a_blocked_release_gets_no_yes():
    answer = renamed_shop(blocker(900, NEW, target="2.0")).ready("1.1.0")
    assert answer.answer == "cannot_tell"
    assert "may have been renamed to 2.0.0" in answer.reasons[0]


def test_a_name_that_only_reporters_use_is_ready_if_no_plan_is_held():
    assert renamed_shop().ready("1.1.0").answer == "ready"


@pytest.mark.parametrize(("severity", "others"), [("Major", []), ("Blocker", ["1.1.0"])])
def test_an_old_name_is_upcoming_only_while_a_blocker_was_found_in_it(severity, others):
    answer = renamed_shop(bug(900, NEW, severity=severity, found="1.1-beta1")).ready()
    assert answer.version == "2.0.0"
    assert [one.release.name for one in answer.other_releases] == others


@pytest.mark.parametrize(
    ("target", "ending"), [("", "as its target."), ("1.0", "as its target."), ("Speed", "their dates.")]
)
def test_dates_are_asked_for_only_where_they_could_place_an_undecided_blocker(target, ending):
    assert shop(blocker(900, NEW, target=target)).ready("1.1.0").reasons[0].endswith(ending)


def test_an_empty_release_that_is_planned_is_not_taken_for_a_misspelling():
    assert "Target at it the issues" in shop(releases=PLANS).ready("1.2.0").reasons[0]


def test_the_front_page_says_what_a_ready_release_would_ship_past():
    [row] = overview(view_of(shop(blocker(900, OLD))).analysis).releases
    assert row.remark.endswith("It would ship past 1 open blocker.")
