"""Whatever a team does, one poll later the answer is that of a fresh read."""

import pytest

from support.living import play_a_release
from support.random_team import TRACKERS, play_at_random


@pytest.mark.parametrize("kind", [*TRACKERS[:2], *(pytest.param(one, marks=pytest.mark.slow) for one in TRACKERS[2:])])
def test_random_steps(kind):
    play_at_random(kind, runs=3, steps=8)


@pytest.mark.parametrize("kind", TRACKERS)
def test_the_life_of_a_release(kind):
    with kind() as tracker:
        play_a_release(tracker)
