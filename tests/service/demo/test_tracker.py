import pytest

from bugcast.analysis.project import analyse
from bugcast.answers.facts import Facts
from bugcast.answers.questions import Questions
from bugcast.answers.ready import readiness
from bugcast.common.clock import DAY, Since
from bugcast.demo.tracker import PROJECTS, SimulatedTracker, trackers
from bugcast.releases.lines import watched_versions
from support.simulated import observed_from


def test_the_demo_opens_with_each_answer():
    defects = observed_from(SimulatedTracker(), PROJECTS[0])
    analysis = analyse(Facts(defects), watched_versions(defects), replayed=False)
    assert {stream.phase for stream in analysis.streams} == {None, "upcoming", "released", "settling", "superseded"}
    assert {stream.stop.answer for stream in analysis.streams} >= {"stop", "go_on"}
    compared = {stream.against.answer for stream in analysis.streams if stream.against is not None}
    assert compared == {"better", "same", "worse", "cannot_tell"}
    answers = {one.version: one.answer for one in analysis.releases}
    assert answers["2.1.4"] == "ready"
    assert answers["3.1.0"] == "not_ready"


def test_the_next_release_has_a_plan_a_few_blockers_and_likely_dates():
    defects = observed_from(SimulatedTracker(), PROJECTS[0])
    answer = readiness(Facts(defects), None)
    assert answer.version == "3.1.0"
    assert answer.answer == "not_ready"
    assert 2 <= answer.open_blockers <= 6
    assert answer.today < answer.clear_at[0.5] < answer.planned_at
    assert all(answer.clear_by.values())


@pytest.mark.parametrize(("project", "held_by"), [(PROJECTS[0], "open_blockers"), (PROJECTS[1], "open_issues")])
def test_each_team_shows_titles_owners_and_news(project, held_by):
    facts = Facts(observed_from(trackers()[project.sources[0].url], project))
    answer = Questions(facts=facts, fits=dict).ready(None, None, Since(span=7 * DAY))
    assert answer.queue.name == held_by
    assert answer.queue.issues[0].title
    assert answer.queue.issues[0].owners
    assert answer.news.issues
    assert not answer.news.doubt
