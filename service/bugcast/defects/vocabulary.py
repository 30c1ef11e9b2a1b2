"""The words that trackers usually use, behind the default rules."""

import re
from functools import lru_cache

from bugcast.store.records import Triage

_SCOPE = re.compile(r"^(?:type|kind|category|issue|status|resolution|closed|priority|prio|severity|[cipst]) ")


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


_DEFECT = _words("bug, defect, regression, crash, incident, confirmed bug")
_NOT_A_DEFECT = _words(
    """feature, new feature, feature request, enhancement, improvement, rfe, rfc, wish, wishlist, idea, proposal,
    suggestion, request, task, sub task, subtask, technical task, story, user story, epic, initiative, umbrella, spike,
    chore, cleanup, refactor, refactoring, tweak refactor, question, support, service request, discussion,
    brainstorming, documentation, user documentation, dependency upgrade, tracking issue, test case, meta"""
)
# As labels these name the part of the product that a defect is in.
_NOT_A_DEFECT_KIND = _NOT_A_DEFECT | _words("test, docs, dependency, change")
_REJECTED = _words(
    """duplicate, invalid, not a problem, not a bug, notabug, not our bug, incomplete, cannot reproduce,
    can t reproduce, not reproducible, worksforme, works for me, works as designed, works as intended, as designed,
    by design, third party, rejected, spam, moved"""
)
_FIXED = _words("fixed, done, accepted, implemented, resolved, completed, delivered")
_CLOSED = _words("closed, resolved, verified, done, done cbb")
# GitHub's closing reasons say too little to overrule a label such as `duplicate`.
_VAGUE_RESOLUTION = frozenset({"", "completed", "not planned", "reopened", "unresolved"})

_TYPES = {
    "security": _words("security, vulnerability, security bug, cve, sec critical, sec high, sec moderate, sec low"),
    "crash": _words("crash, crashes, crasher, topcrash, segfault, panic"),
    "critical": _words(
        "critical, blocker, release blocker, deferred blocker, showstopper, urgent, immediate, highest, p0, s1, sev1"
    ),
}


@lru_cache(maxsize=65_536)
def plain(text: str) -> str:
    """`type-bug`, `C-bug`, `kind/bug` and `Bug :bug:` are all `bug`."""
    bare = re.sub(r"(?<![^ ]):[a-z0-9_+-]+:(?![^ ])", " ", text.casefold())
    return _SCOPE.sub("", " ".join(re.findall(r"[^\W_]+", bare)))


def is_defect(triage: Triage) -> bool:
    """An untriaged report counts: waiting for a `bug` label would thin the recent end and fake growth."""
    if triage.kind:
        return plain(triage.kind) not in _NOT_A_DEFECT_KIND
    marks = {plain(mark) for mark in (*triage.labels, triage.severity)}
    return bool(marks & _DEFECT) or not marks & _NOT_A_DEFECT


def labels_tell_kind(triage: Triage) -> bool:
    return any(plain(label) in _DEFECT | _NOT_A_DEFECT | _TYPES["security"] for label in triage.labels)


def is_vague(resolution: str) -> bool:
    return plain(resolution) in _VAGUE_RESOLUTION


def is_rejected(triage: Triage) -> bool:
    if not is_vague(triage.resolution):
        return plain(triage.resolution) in _REJECTED
    return any(plain(mark) in _REJECTED for mark in (*triage.labels, triage.status))


def is_closed(triage: Triage) -> bool:
    if triage.closed is not None:
        return triage.closed
    return plain(triage.status) in _CLOSED or not is_vague(triage.resolution)


def is_confirmed(triage: Triage) -> bool:
    return plain(triage.resolution) in _FIXED if triage.resolution else is_closed(triage)


def default_types(triage: Triage) -> list[str]:
    marks = {plain(mark) for mark in (triage.kind, triage.severity, *triage.labels)}
    return [name for name, words in _TYPES.items() if marks & words]
