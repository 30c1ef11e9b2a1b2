"""Changes of status, labels and milestone, from the events of a whole repository."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from statistics import median_high
from typing import Any, NamedTuple

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Change, ChangedField
from bugcast_connectors.quota import Quota
from bugcast_connectors.trackers.forges.conditional import PER_PAGE, Get
from bugcast_connectors.trackers.forges.releases import MomentIfPossible
from bugcast_connectors.transport.payload import Id, Name, Payload, items_of, parsed
from bugcast_connectors.transport.reply import Reply

# GitHub ends the listing here, with no sign that there was more.
_MAX_PAGES = 300
# This much of a rate limit is left to the poll that follows.
RESERVE = 15


class _Subject(Payload):
    id: Id


class _Event(Payload):
    event: Name
    created_at: MomentIfPossible
    issue: _Subject | None = None
    label: Name = ""
    milestone: Name = ""


class _Log(NamedTuple):
    """How far the events have been read, newest first."""

    link: str | None
    """None at the end."""
    pages: int = 0
    since: float | None = None
    """From when on they are complete."""


def with_events(pages: Iterable[Page], cursor: Cursor, get: Get, path: str) -> Iterator[Page]:
    """`pages` of a full pass from `cursor`, and then at most as many of events. These never make the pass fail."""
    allowed: int = cursor.get("issue_pages", 0)
    quota: Quota | None = None
    ending: dict[str, Any] = cursor.get("ending", {})
    if not ending:
        for page in pages:
            allowed, quota = allowed + 1, page.quota
            if page.last and page.complete_until:
                ending = {"cursor": page.cursor, "until": page.complete_until.timestamp(), "notes": page.notes}
            own = {"ending": ending} if ending else page.cursor
            yield replace(page, last=False, cursor={**own, "issue_pages": allowed})
    log, notes = _Log(*cursor.get("events", [path])), tuple(ending["notes"])
    try:
        while log.link and log.pages < min(allowed, _MAX_PAGES):
            if quota and quota.remaining <= RESERVE:
                raise SourceError("the rate limit is nearly spent, and a token usually raises it")
            reply = get(log.link, None if log.pages else {"per_page": PER_PAGE}, allow=(403, 404))
            if reply.status != 200:
                raise SourceError(f"the project's events are closed to this account (HTTP {reply.status})")
            events = [parsed(_Event, item, "an event") for item in items_of(reply.json)]
            log, changes = _after(log, events, reply), tuple(filter(None, map(_change, events)))
            own = {"ending": ending, "issue_pages": allowed, "events": list(log)}
            yield Page(changes=changes, cursor=own, quota=(quota := reply.quota))
    except SourceError as error:
        if log.since is None:
            notes += (f"The log of changes could not be read: {error}.",)
    until, since = (datetime.fromtimestamp(one, UTC) if one else None for one in (ending["until"], log.since))
    yield Page(last=True, cursor=ending["cursor"], complete_until=until, changes_since=since, notes=notes)


def _after(log: _Log, events: Sequence[_Event], reply: Reply) -> _Log:
    log = _Log(reply.next_url, log.pages + 1, log.since)
    if not (times := [event.created_at.timestamp() for event in events if event.created_at]):
        return log
    if reply.next_url is None and log.pages < _MAX_PAGES:
        return log._replace(since=min(times))
    # A transferred issue brings old events to any page, so the oldest one proves nothing.
    middle = median_high(times) + 1
    is_out_of_order = times[0] < times[-1] or (log.since is not None and middle > log.since)
    return log._replace(link=None, since=None) if is_out_of_order else log._replace(since=middle)


def _change(event: _Event) -> Change | None:
    meanings: dict[str, tuple[ChangedField, str, str]] = {
        "closed": ("status", "open", "closed"),
        "reopened": ("status", "closed", "open"),
        "labeled": ("labels", "", event.label),
        "unlabeled": ("labels", event.label, ""),
        "milestoned": ("fix_versions", "", event.milestone),
        "demilestoned": ("fix_versions", event.milestone, ""),
    }
    if event.event not in meanings or not event.created_at or not event.issue:
        return None
    field, old, new = meanings[event.event]
    return Change(
        issue=event.issue.id, time=event.created_at, field=field, old=(old,) if old else (), new=(new,) if new else ()
    )
