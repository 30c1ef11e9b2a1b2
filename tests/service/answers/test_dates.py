"""The dates, the chances and the chart of one answer never disagree."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bugcast.common.clock import DAY, parse_moment, to_datetime
from bugcast.forecast.fixes.clearance import Clearance
from bugcast.views.charts.release import clearing_chart
from support.shop import blocker, shop

ANSWER = shop(blocker(900, 290, target="1.1")).ready()


@st.composite
def answers(draw):
    clearance = Clearance(10 ** draw(st.floats(-1, 4)), draw(st.floats(0.8, 3)))
    today = ANSWER.today + draw(st.integers(0, int(DAY) - 1))
    release = ANSWER.release._replace(planned_at=ANSWER.today + DAY * draw(st.integers(0, 500)))
    flow = [week._replace(open=draw(st.integers(0, 3))) for week in ANSWER.queue_flow[-5:]]
    return replace(ANSWER, clearance=clearance, today=today, release=release, queue_flow=tuple(flow)).decided()


def agrees(answer, day, said):
    """A chance that is said of a day has reached a level just if that level's date has come by then."""
    chance = int(re.search(r"\d+", said)[0]) / 100 - 0.001 * ("under" in said)
    return all((chance >= level) == (due is not None and due <= day) for level, due in answer.clear_by.items())


@settings(max_examples=60)
@given(answers())
def test_the_chance_by_any_day_agrees_with_the_dates(answer):
    dated = [due + timedelta(days) for due in answer.clear_by.values() if due for days in (-1, 0)]
    for day in (*dated, to_datetime(answer.planned_at).date(), date(2030, 1, 1)):
        asked = replace(answer, by=parse_moment(day)).decided()
        said = re.search(r"being clear by \S+ is (.*%)", " ".join(asked.reasons))
        assert asked.is_overdue or agrees(answer, day, said[1])


@settings(max_examples=60)
@given(answers())
def test_the_chart_agrees_with_the_dates(answer):
    plot = clearing_chart(answer)
    path = next(path for path, style in plot.shapes if style.startswith("line"))
    lefts, tops = np.array([point.split(",") for point in path[1:].split()], float).T
    marks = [mark.left for mark in plot.marks if mark.style != "planned"]
    levels = [level for level, due in answer.clear_by.items() if due]
    assert 1 - np.interp(marks, lefts, tops) / 100 == pytest.approx(levels, abs=0.03)
    assert (np.diff(tops) <= 0).all()
    for _, tip in plot.tips:
        day, said = tip.removeprefix("By ").split(": ")
        assert agrees(answer, date.fromisoformat(day), said)
