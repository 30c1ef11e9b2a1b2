"""An issue, from Redmine's JSON."""

from typing import Any

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.issue import Issue
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.trackers.redmine.api import Api, Batch, site_of
from bugcast_connectors.trackers.redmine.items import Item
from bugcast_connectors.trackers.redmine.meanings import Meanings
from bugcast_connectors.transport.custom_fields import CustomFields, severity_labels, target_names
from bugcast_connectors.transport.dates import DateFields, live_row
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import parsed
from bugcast_connectors.transport.titles import owners_in, titled

_DATES = DateFields("created_on", "updated_on", ("closed_on",))
_CUSTOM = ("versions", "severity", "resolution", "labels", "fix_versions")


class Reader:
    """`note` is the cursor or the memo that its `state` went into."""

    def __init__(self, spec: SourceSpec, api: Api, meanings: Meanings, note: Cursor) -> None:
        self._api, self._meanings, self._site = api, meanings, site_of(spec.url or "")
        self._field_names: dict[str, str] = dict(note.get("field_names", {}))
        meanings.custom_fields = self._field_names | meanings.custom_fields
        self.custom = CustomFields(spec, _CUSTOM, note)
        if self.custom.strays:
            raise SourceError(self.custom.strays[0])

    @property
    def state(self) -> Cursor:
        projects = {"project": self._meanings.project.id, "subprojects": sorted(self._meanings.subprojects)}
        return {"field_names": dict(self._field_names), **projects}

    def rows(self, batch: Batch) -> list[Row]:
        return [live_row(raw, self._row, _DATES) for raw in batch.listed]

    def _row(self, raw: Any) -> Row:
        item, meanings = parsed(Item, raw), self._meanings
        meanings.meet(self._api, item)
        self._refuse_renamed_fields(item)
        values = {one.name: one.value for one in item.custom_fields}
        self.custom.meet(str(item.id), values)
        custom, closed = self.custom.read(values), meanings.is_closed(item.status)
        priority = item.priority.name if item.priority else ""
        severity, *other_severities = custom["severity"] or (priority,)
        labels = [*custom["labels"], *severity_labels(other_severities)]
        if custom["severity"] and priority:
            labels.append(f"priority: {priority}")
        if item.priority and item.priority.id == meanings.immediate and priority != "Immediate":
            labels.append("priority: Immediate")
        targets = [item.fixed_version.name] if item.fixed_version else []
        targets += target_names(name for one in custom["fix_versions"] for name in meanings.version_names(one))
        issue = Issue(
            id=str(item.id),
            created=item.created_on,
            updated=item.updated_on,
            kind=item.tracker.name,
            severity=severity,
            labels=tuple(labels),
            versions=tuple(dict.fromkeys(name for one in custom["versions"] for name in meanings.version_names(one))),
            status=item.status.name,
            resolution=next(iter(custom["resolution"]), ""),
            url=f"{self._site}/issues/{item.id}",
            closed=closed,
            # It survives a reopening.
            resolved=item.closed_on if closed else None,
            fix_versions=tuple(dict.fromkeys(targets)),
            components=(item.category.name,) if item.category else (),
            priority=priority if custom["severity"] else "",
            fields=self.custom.kept(values),
            parent=item.parent.id if item.parent else "",
        )
        if raw.get("is_private") is False:
            issue = titled(issue, raw.get("subject"), owners_in(raw.get("assigned_to"), "name"))
        return Row.of(issue)

    def _refuse_renamed_fields(self, item: Item) -> None:
        """Its name says what a field holds, and the stored issues do not say which field gave what."""
        for one in item.custom_fields:
            before = self._field_names.setdefault(one.id, one.name)
            if before != one.name and (self.custom.is_read(before) or self.custom.is_read(one.name)):
                raise OutdatedError(f"{self._api.label} has renamed the custom field {before!r}: try again")
