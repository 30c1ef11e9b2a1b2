"""Gaps of streams that are made from milestones."""

from collections.abc import Iterator

from bugcast.defects.gaps.gap import Gap
from bugcast.defects.table import Defects


def milestone_gaps(defects: Defects, version: str) -> Iterator[Gap]:
    yield from ()
