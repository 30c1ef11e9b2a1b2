"""Listing merge requests ahead of the issues, under a cursor of their own within the source's."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.trackers.forges.conditional import RefusedError
from bugcast_connectors.trackers.forges.present import REFUSALS
from bugcast_connectors.trackers.gitlab.items import parse_merge_request
from bugcast_connectors.trackers.gitlab.listing import list_by_update
from bugcast_connectors.transport.http import HttpClient


def with_merge_requests(pages: Iterable[Page], http: HttpClient, project: str, cursor: Cursor) -> Iterator[Page]:
    """`pages` are the issues from `cursor` on, and `project` is the project's path in the API."""
    ending = yield from _merge_requests(http, project, cursor)
    pulls = ending.pulls
    for page in pages:
        notes = (*page.notes, *ending.notes) if page.last else page.notes
        yield replace(page, pulls=pulls, cursor={**page.cursor, "pulls": ending.cursor}, notes=notes)
        pulls = ()


def _merge_requests(http: HttpClient, project: str, cursor: Cursor) -> Generator[Page, None, Page]:
    """Returns the last page, which goes with the first of the issues."""
    own = cursor.get("pulls", {})
    try:
        for page in list_by_update(http, f"{project}/merge_requests", parse_merge_request, own, REFUSALS):
            if not page.last:
                yield replace(page, cursor={**cursor, "pulls": page.cursor}, total=None)
    except RefusedError as error:
        note = f"Merge requests are closed to this account ({error}), so none of them can block a release."
        notes = own["refusal"] if "refusal" in own else [] if _are_switched_off(http, project) else [note]
        return Page(cursor={"refusal": notes}, notes=tuple(notes))
    return page


def _are_switched_off(http: HttpClient, project: str) -> bool:
    """GitLab refuses the listing in the same way as it does to an account without the right."""
    about = http.get(project, allow=REFUSALS).json
    return isinstance(about, dict) and about.get("merge_requests_access_level") == "disabled"
