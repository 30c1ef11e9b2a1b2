"""Redmine, whose issues keep their update time when something that they name is renamed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bugcast_connectors.connector import Cursor, Page, Tracker
from bugcast_connectors.errors import SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.present import Memo
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.redmine.api import Api, is_redmine, looks_like_redmine, site_of
from bugcast_connectors.trackers.redmine.catalogue import Catalogue
from bugcast_connectors.trackers.redmine.items import Item
from bugcast_connectors.transport.custom_fields import CustomFields, severity_labels, target_names
from bugcast_connectors.transport.dates import DateFields, live_row, possible
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.page_size import PageSize
from bugcast_connectors.transport.paging import Batch, walk
from bugcast_connectors.transport.payload import items_of, parsed, utc_text

_DATES = DateFields("created_on", "updated_on", ("closed_on",))
_CUSTOM = ("versions", "severity", "resolution", "labels", "fix_versions")


class _Listing:
    def __init__(self, spec: SourceSpec, cursor: Cursor) -> None:
        self._spec, self._cursor, self._site = spec, cursor, site_of(spec.url or "")
        self._polling = cursor.get("since") is not None
        self._api = Api(spec, cursor.get("project"))
        self._catalogue = Catalogue(self._api, cursor.get("catalogue", {}))
        self._custom = CustomFields(spec, _CUSTOM, cursor)
        if self._custom.strays:
            raise SourceError(self._custom.strays[0])
        self._size = PageSize(100, cursor)

    def pages(self) -> Iterator[Page]:
        for page in self._custom.tallied(walk(self._fetch, self._cursor, self._size, project=self._api.project)):
            page = replace(page, cursor={**page.cursor, "catalogue": self._catalogue.state})
            yield self._concluded(page) if page.last else page

    def _concluded(self, page: Page) -> Page:
        notes = list(page.notes)
        if self._api.anonymous:
            notes.append(f"{self._spec.label} was read without a key, so private issues and subprojects are left out.")
        if self._api.query.keys() - {"project_id"} - (set() if self._api.with_subprojects else {"subproject_id"}):
            notes.append("The filter in the URL is not used: every issue of the project is read.")
        return replace(page, notes=tuple(notes), releases=self._catalogue.releases)

    def _fetch(self, floor: float | None, offset: str | None) -> Batch:
        if not self._polling:
            # Counted before the first page, so that the next count shows what went meanwhile.
            self._catalogue.catch_up([], polling=False)
        query = {"sort": "updated_on,id", "limit": self._size.rows, "offset": offset}
        if floor is not None:
            query["updated_on"] = f">={utc_text(floor)}"
        reply = self._api.issues(query, self._size)
        listed = items_of(reply.json, "issues")
        updates = [possible(raw.get("updated_on")) or 0.0 for raw in listed if isinstance(raw, dict)]
        self._catalogue.catch_up(updates, polling=self._polling)
        rows = [live_row(raw, self._row, _DATES) for raw in listed]
        total, end = reply.json.get("total_count"), int(offset or 0) + len(rows)
        if not isinstance(total, int) or (not rows and end < total):
            raise SourceError(f"{self._spec.label} stopped listing short of its total")
        return Batch(rows=rows, reply=reply, following=str(end) if end < total else None, total=total)

    def _row(self, raw: Any) -> Row:
        item, catalogue = parsed(Item, raw), self._catalogue
        catalogue.meet(item)
        values = {one.name: one.value for one in item.custom_fields}
        self._custom.meet(str(item.id), values)
        custom, closed = self._custom.read(values), catalogue.is_closed(item.status)
        priority = item.priority.name if item.priority else ""
        severity, *other_severities = custom["severity"] or (priority,)
        labels = [*custom["labels"], *severity_labels(other_severities)]
        if custom["severity"] and priority:
            labels.append(f"priority: {priority}")
        if item.priority and catalogue.is_immediate(item.priority) and priority != "Immediate":
            labels.append("priority: Immediate")
        targets = [item.fixed_version.name] if item.fixed_version else []
        targets += target_names(name for one in custom["fix_versions"] for name in catalogue.version_names(one))
        return Row.of(
            Issue(
                id=str(item.id),
                created=item.created_on,
                updated=item.updated_on,
                kind=item.tracker.name,
                severity=severity,
                labels=tuple(labels),
                versions=tuple(
                    dict.fromkeys(name for one in custom["versions"] for name in catalogue.version_names(one))
                ),
                status=item.status.name,
                resolution=next(iter(custom["resolution"]), ""),
                url=f"{self._site}/issues/{item.id}",
                closed=closed,
                # It survives a reopening.
                resolved=item.closed_on if closed else None,
                fix_versions=tuple(dict.fromkeys(targets)),
                components=(item.category.name,) if item.category else (),
                priority=priority if custom["severity"] else "",
                fields=self._custom.kept(values),
                parent=item.parent.id if item.parent else "",
            )
        )


class RedmineConnector:
    live = True

    def __init__(self, spec: SourceSpec) -> None:
        self._spec, self._has_listed = spec, False

    def present(self, memo: Memo) -> None:
        return None

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        if not self._has_listed:
            # A command polls once and then answers, so it cannot wait for the hourly check.
            cursor = {**cursor, "catalogue": {**cursor.get("catalogue", {}), "asked": 0.0}}
        for page in _Listing(self._spec, cursor).pages():
            self._has_listed |= page.last
            yield page


TRACKER = Tracker(RedmineConnector, looks_like_redmine, is_redmine)
