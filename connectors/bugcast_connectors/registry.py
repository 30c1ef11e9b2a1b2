"""The kinds of source, and which one an address is."""

from collections.abc import Callable
from typing import NamedTuple

from bugcast_connectors import bugzilla, github, gitlab, jira, roundup
from bugcast_connectors.connector import Connector
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files import FileConnector
from bugcast_connectors.spec import SourceSpec


class Tracker(NamedTuple):
    connect: Callable[[SourceSpec], Connector]
    looks_like: Callable[[str], bool]
    """Whether the URL alone shows that it is this kind of tracker."""
    answers: Callable[[SourceSpec], bool]
    """Asks the server."""


# Roundup is asked last: it alone is asked with the credentials, and its errors name the cause.
TRACKERS = {
    "github": Tracker(github.GitHubConnector, github.looks_like_github, github.is_github),
    "gitlab": Tracker(gitlab.GitLabConnector, gitlab.looks_like_gitlab, gitlab.is_gitlab),
    "jira": Tracker(jira.JiraConnector, jira.looks_like_jira, jira.is_jira),
    "bugzilla": Tracker(bugzilla.BugzillaConnector, bugzilla.looks_like_bugzilla, bugzilla.is_bugzilla),
    "roundup": Tracker(roundup.RoundupConnector, roundup.looks_like_roundup, roundup.is_roundup),
}
KINDS = (*TRACKERS, "file")


def recognise(spec: SourceSpec) -> str:
    if spec.kind or spec.url is None:
        return spec.kind or "file"
    by_sight = (kind for kind, tracker in TRACKERS.items() if tracker.looks_like(spec.url))
    by_asking = (kind for kind, tracker in TRACKERS.items() if tracker.answers(spec))
    if kind := next(by_sight, None) or next(by_asking, None):
        return kind
    raise SourceError(
        f"{spec.label} does not answer like a tracker that bugcast reads ({', '.join(TRACKERS)}): check the URL, "
        "or name the tracker with --kind (`kind`)"
    )


def connect(spec: SourceSpec) -> Connector:
    kind = recognise(spec)
    return FileConnector(spec) if kind == "file" else TRACKERS[kind].connect(spec)
