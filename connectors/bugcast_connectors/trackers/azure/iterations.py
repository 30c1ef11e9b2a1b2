"""The tree of areas and iterations, and the releases in it."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from bugcast_connectors.issue import Release
from bugcast_connectors.transport.dates import possible_moment
from bugcast_connectors.transport.payload import Name, Payload

_RELEASE = re.compile(r"\d\.[\dx]|^(release|version|rel|v)[ _-]*\d", re.I)
_SPRINT = re.compile(r"(sprint|iteration)[ _-]*[\d.]+", re.I)


class Node(Payload):
    id: int
    name: Name
    structureType: Name = ""
    attributes: dict[str, Any] | None = None
    children: "tuple[Node, ...] | None" = None


class _Place(NamedTuple):
    id: str
    """With those of the nodes above it, so that to move a node is to delete it, and its items are asked for again."""
    path: str
    node: Node


def _below(above: _Place) -> Iterator[_Place]:
    for child in above.node.children or ():
        yield (place := _Place(f"{above.id}/{child.id}", f"{above.path}\\{child.name}", child))
        yield from _below(place)


def _is_release(iteration: str) -> bool:
    return bool(_RELEASE.search(iteration)) and not _SPRINT.fullmatch(iteration)


def _is_target(iteration: str) -> bool:
    """`Team 2` or `2025` would pass for a release that has its items scheduled."""
    return bool(_is_release(iteration) or _SPRINT.fullmatch(iteration) or not re.search(r"\d", iteration))


def targets_of(iteration_path: str) -> tuple[str, ...]:
    """A sprint's items are its release's too."""
    return tuple(filter(_is_target, iteration_path.split("\\")[1:]))


class Tree:
    def __init__(self, roots: Sequence[Node], now: float) -> None:
        places = [place for root in roots for place in _below(_Place(str(root.id), root.name, root))]
        self._iterations = [one for one in places if one.node.structureType == "iteration"]
        self._now = now
        self.targets = {one.id: one.node.name for one in self._iterations if _is_target(one.node.name)}
        self.areas = {
            str(one.node.id): one.path.partition("\\")[2] for one in places if one.node.structureType == "area"
        }

    def paths_of(self, target: str) -> list[str]:
        return [one.path for one in self._iterations if one.node.name == target]

    def releases(self) -> Iterator[Release]:
        """Azure records no shipping, so there is only an iteration's last day to go by."""
        finishes: dict[str, list[datetime]] = {}
        for node in (one.node for one in self._iterations if _is_release(one.node.name)):
            finish = possible_moment((node.attributes or {}).get("finishDate"))
            finishes.setdefault(node.name, []).extend([finish] if finish else [])
        for name, dates in finishes.items():
            date = max(dates, default=None)
            is_ahead = date and (date + timedelta(days=1)).timestamp() > self._now
            yield Release(name=name, date=date, shipped=False if is_ahead else None, slips=True)
