"""Redmine, whose issues keep their update time when something that they name is renamed."""

from collections.abc import Iterator

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.redmine.api import PER_PAGE, Api, is_redmine, looks_like_redmine
from bugcast_connectors.trackers.redmine.meanings import Meanings
from bugcast_connectors.trackers.redmine.present import RedminePresent
from bugcast_connectors.trackers.redmine.rows import Reader
from bugcast_connectors.transport.listing import Listing
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.payload import utc_text


class RedmineConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self._meanings: Meanings | None = None

    def present(self, memo: Memo) -> RedminePresent:
        api, is_fresh = self._api(memo), self._meanings is None
        self._meanings = self._meanings or Meanings(api, memo.get("subprojects", ()))
        return RedminePresent(self._spec, api, self._meanings, memo, is_fresh=is_fresh)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        api = self._api(cursor)
        if self._meanings is None:
            self._meanings = Meanings(api, cursor.get("subprojects", ()))
        elif not cursor:
            self._meanings.read_again(api)
            self._meanings.add_subprojects(api)
        reader = Reader(self._spec, api, self._meanings, cursor)
        yield from reader.custom.tallied(self._pages(api, reader, cursor))

    def _api(self, note: Cursor) -> Api:
        return Api(self._spec, self._meanings.project.id if self._meanings else note.get("project"))

    def _pages(self, api: Api, reader: Reader, cursor: Cursor) -> Iterator[Page]:
        listing = Listing(cursor, skips_settled=True)
        size, listed = PageSize(PER_PAGE, cursor), cursor.get("listed", 0)
        since = listing.since
        changed = {} if since is None else {"updated_on": f">={utc_text(since + 1 if listing.settled else since)}"}
        for batch in api.batches(changed, size, cursor.get("after", 0)):
            # An empty answer moves no cursor, and the poll's present checks the login after it.
            if batch.listed or since is None:
                api.check_login()
            rows, total = reader.rows(batch), listed + batch.total if since is None else None
            listed += len(rows)
            own = {**reader.state, **size.cursor} | (
                {} if batch.is_last else {"after": batch.ids[-1], "listed": listed}
            )
            yield listing.page(rows, batch.reply, last=batch.is_last, total=total, notes=tuple(_notes(api)), **own)


def _notes(api: Api) -> Iterator[str]:
    if api.anonymous:
        yield f"{api.label} was read without a key, so private issues and subprojects are left out."
    if api.query.keys() - {"project_id"} - (set() if api.with_subprojects else {"subproject_id"}):
        yield "The filter in the URL is not used: every issue of the project is read."


TRACKER = Tracker(RedmineConnector, looks_like_redmine, is_redmine)
