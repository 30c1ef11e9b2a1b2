"""What marks a blocker in Azure Boards, whether it is read live or from an export."""

import re

from bugcast_connectors.headers import bare
from bugcast_connectors.issue import Issue

# Their priority is that of running them, and they stay open for good.
_TEST_TYPES = ("Test Case", "Test Plan", "Test Suite", "Shared Steps", "Shared Parameter")
_TOP_PRIORITY = "priority: highest"
_BLOCKER_TAG = re.compile(
    r"(priority|severity)?((release|ship|deferred|beta|final|ga)?blocker\d*|releaseblocking|block(ing|s)release"
    r"|showstopper|immediate|highest|p0|s(ev)?[01])"
)


def priority_labels(kind: str, priority: str) -> tuple[str, ...]:
    labels = (f"priority: {priority}",) if priority else ()
    # Azure defines 1 as what the product cannot ship without, where other trackers' P1 is not their highest.
    return (*labels, _TOP_PRIORITY) if priority == "1" and kind not in _TEST_TYPES else labels


def marks_blocker(issue: Issue) -> bool:
    return any(_BLOCKER_TAG.fullmatch(bare(word)) for word in (*issue.labels, issue.severity))
