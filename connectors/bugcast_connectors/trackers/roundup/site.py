"""What a poll, or a stretch of a full pass, knows of a tracker. Both make their issues here, so that they agree."""

from collections.abc import Collection
from functools import cached_property

from bugcast_connectors.present import Memo
from bugcast_connectors.trackers.roundup.export import HIDDEN, Cells
from bugcast_connectors.trackers.roundup.items import parse_row
from bugcast_connectors.trackers.roundup.milestones import Milestones, Targets, read_milestones
from bugcast_connectors.trackers.roundup.names import Namer
from bugcast_connectors.trackers.roundup.schema import Schema, discover, title_columns
from bugcast_connectors.trackers.roundup.table import Table
from bugcast_connectors.trackers.roundup.titles import Logins, look_up_assignees, with_title
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.listing import Row


class Site:
    def __init__(self, http: HttpClient, memo: Memo, logins: Logins | None) -> None:
        """`memo` may be a cursor. Without a schema in it, the tracker is asked for one. Titles need `logins`."""
        self.http, self._logins = http, logins
        self.schema = schema = Schema(*memo["layout"]) if "layout" in memo else discover(http)
        self.namer = Namer(http, schema, memo.get("names", {}))
        self.issues = Table(http, schema.item, schema.id_action, ("id", "creation", "activity", *schema.columns))
        if logins is not None and schema.size:
            self.issues.optional = memo["titled"] if "titled" in memo else title_columns(http, schema.item)
            self.issues.hidden_before.update(memo.get("stops", ()))
        self._hidden_columns = set(schema.hidden)

    @property
    def layout(self) -> Memo:
        """For a memo or cursor. A tracker without issues shows no columns, so they are looked for again."""
        titled = {} if self._logins is None else {"titled": self.issues.optional}
        return {"layout": self.schema, **titled} if self.schema.size else {}

    @cached_property
    def milestones(self) -> Milestones | None:
        return read_milestones(self.http, self.schema, self.namer)

    @property
    def targets(self) -> Targets:
        return self.milestones.targets if self.milestones else {}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [f"Roundup hides `{one}` from this account, so it is not used." for one in sorted(self._hidden_columns)]
        if self.issues.whole:
            rough = " and dates some only roughly" if self.issues.whole.stopped else ""
            notes.append(
                f"Roundup ignores this account's searches, so every poll reads all issues{rough}. "
                f"Give its role the permission `Search` on `{self.schema.item}`."
            )
        return tuple(notes)

    def look_again(self) -> None:
        self.namer.look_again()
        self.milestones = read_milestones(self.http, self.schema, self.namer)

    def rows(self, exported: Collection[Cells]) -> list[Row]:
        rows = []
        if self._logins is not None:
            look_up_assignees(self.http, exported, self._logins)
        for cells, names in self.namer.named(exported):
            self._hidden_columns.update(column for column, values in names.items() if HIDDEN in values)
            shown = {column: values for column, values in names.items() if HIDDEN not in values}
            url = f"{self.http.base}{self.schema.item}{cells['id']}"
            row = parse_row(cells, shown, url, self.targets.get(cells["id"], ()))
            if row.issue and self._logins is not None:
                row = row._replace(issue=with_title(row.issue, cells, self._logins))
            rows.append(row)
            self.issues.hidden.discard(int(cells["id"]))
        return sorted(rows, key=lambda row: int(row.id))
