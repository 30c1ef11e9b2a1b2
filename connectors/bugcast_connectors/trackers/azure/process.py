"""The fields and states that a project's work items can have."""

from typing import Any
from urllib.parse import quote

from bugcast_connectors.issue import Issue
from bugcast_connectors.trackers.azure.api import Api
from bugcast_connectors.trackers.azure.items import ASSIGNEE, DATES, PARENT, TITLE, Fields, Item, issue_of
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.dates import live_row
from bugcast_connectors.transport.listing import Row
from bugcast_connectors.transport.payload import Name, Payload, items_of, parsed


class Field(Payload):
    referenceName: Name
    name: Name = ""
    type: Name = ""
    isIdentity: bool = False

    @property
    def holds_words(self) -> bool:
        """Not people, dates or prose."""
        return not self.isIdentity and self.type not in ("identity", "dateTime", "html", "plainText", "history")


class _State(Payload):
    name: Name
    category: Name = ""


class _Type(Payload):
    name: Name
    states: tuple[_State, ...] | None = None


class Process:
    """As last read. The pages and the present share one, so that both make the same issue of a work item."""

    def __init__(self, *, titles: bool) -> None:
        self._title_fields = (TITLE, ASSIGNEE) if titles else ()
        self.stock: list[str] = []
        """The usual fields that may be asked for, as an unknown one fails a request."""
        self.custom: list[Field] = []
        self.categories: dict[str, dict[str, str]] = {}
        """By type and state."""

    @property
    def fields(self) -> list[str]:
        return [*self.stock, *(one.referenceName for one in self.custom)]

    @property
    def item_fields(self) -> str:
        """What to ask of a work item as it is now. Its revisions need no titles."""
        return ",".join((*self.fields, *self._title_fields))

    def read_fields(self, api: Api, custom: CustomFields) -> None:
        listed = [parsed(Field, one, "a field") for one in items_of(api.get("fields").json, "value")]
        known = {one.referenceName for one in listed}
        stock = [str(field.alias) for field in Fields.model_fields.values()]
        others = (one for one in listed if one.referenceName not in stock and one.holds_words)
        self.custom = [one for one in others if custom.is_wanted(one.name)]
        # Of the system's fields, old servers lack only the parent.
        self.stock = [name for name in stock if name in known or (name.startswith("System.") and name != PARENT)]

    def read_states(self, api: Api) -> None:
        categories = {}
        for raw in items_of(api.get("workitemtypes").json, "value"):
            kind = parsed(_Type, raw, "a work item type")
            if (states := kind.states) is None:
                reply = api.get(f"workitemtypes/{quote(kind.name, safe='')}/states", stage="-preview.1")
                states = tuple(parsed(_State, one, "a state") for one in items_of(reply.json, "value"))
            categories[kind.name] = {state.name: state.category for state in states}
        self.categories = categories

    def category_of(self, item: Item) -> str | None:
        return self.categories.get(item.fields.kind, {}).get(item.fields.state)


class Reader:
    """Makes issues of the work items of one listing."""

    def __init__(self, api: Api, process: Process, custom: CustomFields, *, afresh: bool = False) -> None:
        self.api, self.process, self.custom = api, process, custom
        self._has_read_states = self._has_read_fields = False
        if afresh or not process.stock:
            self._read_states()
            self.look_for_new_fields()

    def look_for_new_fields(self) -> None:
        if not self._has_read_fields:
            self.process.read_fields(self.api, self.custom)
            self._has_read_fields = True

    def issue(self, item: Item) -> Issue:
        names = {one.referenceName: one.name for one in self.process.custom}
        return issue_of(item, self.process.category_of(item) or "", names, self.custom, self.api.project_url)

    def row(self, raw: Any) -> Row:
        return live_row(raw, self._row, DATES)

    def _row(self, raw: Any) -> Row:
        item = parsed(Item, raw)
        if self.process.category_of(item) is None:
            self._read_states()
        return Row.of(self.issue(item))

    def _read_states(self) -> None:
        if not self._has_read_states:
            self.process.read_states(self.api)
            self._has_read_states = True
