"""Reading a tracker's log of changes beside its issues, for those issues alone that are news."""

import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

from bugcast_connectors.connector import EVER, Cursor, Page
from bugcast_connectors.errors import RateLimitedError, SourceError
from bugcast_connectors.issue import Change, ChangedField, Issue

_REMEMBERED = 100


class Log(NamedTuple):
    changes: Sequence[Change] = ()
    gap: str = ""
    """Why these are not all the changes of the issues asked about."""
    closings: Mapping[str, datetime] = {}
    """By id, for issues of the latest page that do not say when they were closed."""
    failed: bool = False


def difference(
    issue: str, time: datetime, field: ChangedField, old: Collection[str], new: Collection[str]
) -> Iterator[Change]:
    """The change from one whole list of values to another, if there is any."""
    lost = tuple(one for one in old if one and one not in new)
    gained = tuple(one for one in new if one and one not in old)
    if lost or gained:
        yield Change(issue=issue, time=time, field=field, old=lost, new=gained)


def with_changes(
    pages: Iterable[Page], cursor: Cursor, read: Callable[[Sequence[str]], Log], at_once: int = 1
) -> Iterator[Page]:
    """`pages`, which were listed from `cursor`, with the changes of their issues.

    `read` gets ids once `at_once` of them are waiting, and at the end. A poll leaves out the issues that it only
    repeats, so an idle one reads no log. If the log fails, the issues are still listed and a note says why.
    """
    # A cursor from before logs were read says nothing of the issues behind it.
    state = cursor.get("log", {"gap": "the listing began without it" if cursor else ""})
    gap, waiting, known = state["gap"], state.get("waiting", []), state.get("known", [])
    failed = False
    for page in pages:
        issues = page.issues if cursor.get("since") is None else _news(page.issues, cursor, known)
        known = sorted([*known, *map(_mark, issues)])[-_REMEMBERED:]
        waiting, log = [*waiting, *(one.id for one in issues)], Log()
        if waiting and (page.last or len(waiting) >= at_once):
            log = Log() if failed else log_or_gap(partial(read, list(dict.fromkeys(waiting))))
            gap, waiting, failed = log.gap or gap, [], failed or log.failed
        notes = [f"Some past changes of issues are unknown, as the log was not read whole: {gap}."]
        yield replace(
            page,
            issues=tuple(closed_at(one, log) for one in issues),
            cursor={**page.cursor, "log": {"gap": gap, "waiting": waiting, "known": known}},
            changes=tuple(log.changes),
            changes_since=EVER if page.last and not gap else None,
            notes=(*page.notes, *notes) if page.last and gap else page.notes,
        )


def _news(issues: Sequence[Issue], cursor: Cursor, known: Sequence[object]) -> Sequence[Issue]:
    settled = cursor["since"] if cursor.get("settled") else -1
    return [one for one in issues if not ((one.updated and one.updated.timestamp() <= settled) or _mark(one) in known)]


def _mark(issue: Issue) -> str:
    """Sorts by update time."""
    return f"{issue.updated or EVER:%Y%m%d%H%M%S} {zlib.crc32(ascii(issue).encode()):x}"


def log_or_gap(read: Callable[[], Log]) -> Log:
    try:
        return read()
    except RateLimitedError:
        raise
    except SourceError as error:
        return Log(gap=str(error), failed=True)


def closed_at(issue: Issue, log: Log) -> Issue:
    moment = log.closings.get(issue.id)
    return replace(issue, resolved=moment) if moment and not issue.resolved else issue
