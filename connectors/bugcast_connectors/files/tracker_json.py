"""Saved JSON that is a tracker's own, read by that tracker's parser."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from bugcast_connectors.connector import Page
from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.documents import Documents
from bugcast_connectors.files.text import BadLineError
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers import bugzilla, github, gitlab, jira
from bugcast_connectors.trackers.bugzilla.tracking import Links, aliases_among
from bugcast_connectors.trackers.github.issues import CUSTOM
from bugcast_connectors.trackers.jira.site_fields import SiteFields
from bugcast_connectors.transport.custom_fields import SEVERITY_AND_TARGET, CustomFields
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import parsed
from bugcast_connectors.transport.titles import untitled

Parser = Callable[[Any], Row]

_UNNAMED = (
    "The file has custom fields without their names, so no blocker or target is read from them. "
    "Save the search with expand=names,schema."
)


class TrackerJson:
    def __init__(self, documents: Documents, spec: SourceSpec) -> None:
        fields = {"github": CUSTOM, "gitlab": ()}.get(documents.tracker or "", SEVERITY_AND_TARGET)
        if spec.columns.keys() - fields:
            raise SourceError("is a tracker's own JSON, which has no columns: leave out --column (`columns`)")
        self._documents, self._custom = documents, CustomFields(spec, fields, {})
        self._as_asked: Callable[[Issue], Issue] = (lambda issue: issue) if spec.titles else untitled
        self._pulls: dict[str, Issue] = {}

    def issues(self) -> Iterator[tuple[int, Issue | None]]:
        """Each with its line. A pull request is None here, and is kept for `completed`."""
        parse = self._parser()
        for number, (line, item) in enumerate(self._documents.items, start=1):
            try:
                # `gh` writes only the fields that it was asked for.
                row = parse({"id": f"row {number}"} | item if "number" not in item else item)
            except SourceError as error:
                raise BadLineError(line, f"item {number}: {error}") from None
            if row.pull:
                # GitHub's own listing of pull requests has ids that an issue may have too.
                self._pulls[row.id] = replace(self._as_asked(row.pull), id=f"!{row.id.removeprefix('!')}")
            yield line, row.issue and self._as_asked(row.issue)

    def completed(self, pages: Iterable[Page]) -> Iterator[Page]:
        """The pages of `issues`, with the pull requests and what is to say of the custom fields."""
        for page in self._custom.tallied(pages):
            if page.last:
                notes = (*page.notes, _UNNAMED) if self._has_unnamed_fields() else page.notes
                page = replace(page, pulls=tuple(self._pulls.values()), notes=notes)
            yield page

    def _parser(self) -> Parser:
        documents = self._documents
        match documents.tracker:
            case "github":
                return partial(github.parse_row, custom=self._custom)
            case "jira":
                return partial(jira.parse_row, own=SiteFields.among(documents.described.values(), self._custom))
            case "bugzilla":
                return _bugzilla_parser([item for _, item in documents.items], self._custom)
        return gitlab.parse_row

    def _has_unnamed_fields(self) -> bool:
        if self._documents.tracker != "jira" or self._documents.described:
            return False
        fields = (pair for _, item in self._documents.items for pair in item["fields"].items())
        return any(value and name.startswith("customfield_") for name, value in fields)


def _bugzilla_parser(items: Sequence[Mapping[str, Any]], custom: CustomFields) -> Parser:
    named = []
    for item in items:
        # A damaged bug is refused when its turn comes, with its line.
        with suppress(SourceError):
            named += [parsed(Links, item)] if item.get("alias") else []
    tracking, blocks = aliases_among(named), defaultdict(list)
    for bug in named:
        for id_ in bug.depends_on:
            blocks[id_].append(bug.id)

    def parse(item: Any) -> Row:
        # The file may have only the tracking bug's side of the link.
        return bugzilla.parse_row({"blocks": blocks.get(str(item["id"]))} | item, custom=custom, tracking=tracking)

    return parse
