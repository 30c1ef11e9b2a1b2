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
    assert analysis.release("3.1.0").clear_by[0.85]
