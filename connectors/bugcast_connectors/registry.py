"""The kinds of source, and which one an address is."""

from importlib import import_module

from bugcast_connectors.connector import Connector, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files import FileConnector, WithSideFiles
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.titles import Untitled

# Each is imported on first use, so that reading a file loads no HTTP library.
# Roundup is asked last: it alone is asked with the credentials, and its errors name the cause.
TRACKERS = {
    "github": "bugcast_connectors.trackers.github",
    "gitlab": "bugcast_connectors.trackers.gitlab",
    "azure": "bugcast_connectors.trackers.azure",
    "jira": "bugcast_connectors.trackers.jira",
    "bugzilla": "bugcast_connectors.trackers.bugzilla",
    "redmine": "bugcast_connectors.trackers.redmine",
    "roundup": "bugcast_connectors.trackers.roundup",
}
KINDS = (*TRACKERS, "file")


def _tracker(kind: str) -> Tracker:
    tracker: Tracker = import_module(TRACKERS[kind]).TRACKER
    return tracker


def recognise(spec: SourceSpec) -> str:
    if spec.kind or spec.url is None:
        return spec.kind or "file"
    by_sight = (kind for kind in TRACKERS if _tracker(kind).looks_like(spec.url))
    by_asking = (kind for kind in TRACKERS if _tracker(kind).answers(spec))
    if kind := next(by_sight, None) or next(by_asking, None):
        return kind
    raise SourceError(
        f"{spec.label} does not answer like a tracker that bugcast reads ({', '.join(TRACKERS)}): check the URL, "
        "or name the tracker with --kind (`kind`)"
    )


def connect(spec: SourceSpec) -> Connector:
    kind = recognise(spec)
    source = FileConnector(spec) if kind == "file" else _tracker(kind).connect(spec)
    if source.live and not spec.titles:
        source = Untitled(source)
    return WithSideFiles(source, spec) if spec.releases or spec.changes else source
