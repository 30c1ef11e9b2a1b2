"""The kinds of source, and which one an address is."""

from collections.abc import Callable
from typing import NamedTuple

from bugcast_connectors.connector import Connector
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files import FileConnector
from bugcast_connectors.roundup import RoundupConnector, is_roundup
from bugcast_connectors.spec import SourceSpec


class Tracker(NamedTuple):
    connect: Callable[[SourceSpec], Connector]
    answers: Callable[[SourceSpec], bool]
    """Asks the server whether it is this kind of tracker."""


TRACKERS = {
    "roundup": Tracker(RoundupConnector, is_roundup),
}
KINDS = (*TRACKERS, "file")


def recognise(spec: SourceSpec) -> str:
    if spec.path is not None:
        return "file"
    for kind, tracker in TRACKERS.items():
        if tracker.answers(spec):
            return kind
    raise SourceError(f"{spec.label} does not answer like a tracker that bugcast reads ({', '.join(TRACKERS)})")


def connect(spec: SourceSpec) -> Connector:
    kind = spec.kind or recognise(spec)
    return FileConnector(spec) if kind == "file" else TRACKERS[kind].connect(spec)
