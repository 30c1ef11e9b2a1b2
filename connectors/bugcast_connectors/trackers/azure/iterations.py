"""The tree of areas and iterations, and the releases in it."""

import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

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

    def below(self, above: str = "") -> "Iterator[tuple[str, Node]]":
        for child in self.children or ():
            yield (path := f"{above}\\{child.name}"), child
            yield from child.below(path)


def _is_release(iteration: str) -> bool:
    return bool(_RELEASE.search(iteration)) and not _SPRINT.fullmatch(iteration)


def targets_of(iteration_path: str) -> tuple[str, ...]:
    """A sprint's items are its release's too. `Team 2` or `2025` would pass for a release that has them scheduled."""
    names = iteration_path.split("\\")[1:]
    return tuple(one for one in names if _is_release(one) or _SPRINT.fullmatch(one) or not re.search(r"\d", one))


def shape_of(nodes: Sequence[tuple[str, Node]], newest: int | None = None) -> list[int]:
    """The newest node's id, and a checksum of the paths up to it. Adding a node leaves an earlier shape as it was."""
    newest = max((node.id for _, node in nodes), default=0) if newest is None else newest
    return [newest, zlib.crc32(ascii(sorted((node.id, path) for path, node in nodes if node.id <= newest)).encode())]


def releases_of(nodes: Sequence[tuple[str, Node]], held: Collection[str], now: float) -> Iterator[Release]:
    """Azure records no shipping. An iteration has shipped once its last day is over, unless a blocker is open in it."""
    finishes: dict[str, list[datetime]] = {}
    for _, node in nodes:
        if node.structureType == "iteration" and _is_release(node.name):
            finish = possible_moment((node.attributes or {}).get("finishDate"))
            finishes.setdefault(node.name, []).extend([finish] if finish else [])
    dated = {name: max(dates) for name, dates in finishes.items() if dates}
    over = {name: date for name, date in dated.items() if (date + timedelta(days=1)).timestamp() <= now}
    clear = [(_number(name), date) for name, date in over.items() if name not in held]

    def has_shipped(name: str) -> bool:
        # A blocker that a later release has passed by was forgotten.
        return name in over and (
            name not in held or any(number > _number(name) and date > over[name] for number, date in clear)
        )

    for name in finishes:
        yield Release(
            name=name, date=dated.get(name), shipped=None if name not in dated or has_shipped(name) else False
        )


def _number(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]
