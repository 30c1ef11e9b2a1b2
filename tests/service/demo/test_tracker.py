from bugcast.analysis.streams import Depth, analyse
from bugcast.demo.tracker import PROJECT, SimulatedTracker
from support.simulated import observed_from


def test_the_demo_opens_with_each_answer():
    defects = observed_from(SimulatedTracker(), PROJECT)
    analysis = analyse(defects, defects.watched_versions(), PROJECT.forecast_models, Depth.FORECASTS)
    assert {stream.phase for stream in analysis.streams} == {None, "upcoming", "released", "settling", "superseded"}
    assert {stream.verdict().answer for stream in analysis.streams} >= {"stop", "go_on"}
    compared = {stream.against.verdict().answer for stream in analysis.streams if stream.against}
    assert compared == {"better", "same", "worse", "cannot_tell"}
    assert (analysis.release("2.1.4").verdict().answer, analysis.release("3.1.0").verdict().answer) == (
        "ready",
        "not_ready",
    )


def test_the_next_release_has_a_plan_a_few_blockers_and_likely_dates():
    defects = observed_from(SimulatedTracker(), PROJECT)
    [view] = analyse(defects, [], (), Depth.VERDICTS, [None]).releases
    assert (view.release.name, view.verdict().answer) == ("3.1.0", "not_ready")
    assert 2 <= view.open_blockers <= 6
    assert view.today < view.clear_by[0.5] < view.planned_at
    assert all(view.clear_by.values())
