"""An Azure Boards project's present."""

from collections.abc import Sequence
from functools import cached_property

from bugcast_connectors.azure_marks import TOP_PRIORITY
from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.trackers.azure.api import BATCH, Api
from bugcast_connectors.trackers.azure.iterations import Tree
from bugcast_connectors.trackers.azure.process import Process, Reader
from bugcast_connectors.trackers.azure.searches import any_of, being_open, marked, targeted
from bugcast_connectors.transport.custom_fields import CustomFields
from bugcast_connectors.transport.page_size import PageSize

_MOST_ITEMS = 10 * BATCH
# These labels stand for fields, so the list of tags lacks them.
_OWN_LABELS = (TOP_PRIORITY, "blocked", *(f"priority: {rank}" for rank in range(1, 5)))


class AzurePresent:
    ids_at_once = BATCH

    def __init__(self, api: Api, process: Process, custom: CustomFields, memo: Memo) -> None:
        self._api, self._process, self._custom = api, process, custom
        self._size = PageSize(BATCH, memo)
        self._is_long: bool = memo.get("long", False)
        """Whether there are more open items than one request gives."""
        self._tree = Tree([], 0)

    @property
    def memo(self) -> Memo:
        return {"long": self._is_long, **self._size.cursor}

    @property
    def quota(self) -> Quota | None:
        return self._api.quota

    def catalogue(self) -> Catalogue:
        self._tree = tree = self._api.tree()
        names: dict[ChangedField, dict[str, str]] = {"fix_versions": tree.targets, "components": tree.areas}
        if (tags := self._api.tags()) is not None:
            names["labels"] = tags | {label: label for label in _OWN_LABELS}
        return Catalogue(releases=tuple(tree.releases()), names=names)

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        is_open = being_open(self._reader.process)
        if not self._is_long:
            if len(ids := self._ids(is_open, BATCH + 1)) <= BATCH:
                return self._found(ids)
            self._is_long = True
        by_mark, by_target = any_of(marked(marks, self._process)), any_of(targeted(targets, self._tree, self._reader))
        if not (either := " OR ".join(filter(None, (by_mark, by_target)))):
            return Found()
        ids = self._ids([*is_open, f"({either})"], _MOST_ITEMS + 1)
        if len(ids) <= _MOST_ITEMS:
            return self._found(ids)
        # The blockers must not be crowded out.
        blockers = self._ids([*is_open, by_mark], _MOST_ITEMS) if by_mark else []
        return self._found(list(dict.fromkeys(blockers + ids))[:_MOST_ITEMS], cut=True)

    def issues(self, wanted: Sequence[Known]) -> Found:
        """A query comes first, as an item is still fetched by its id once it has left the project or area."""
        numbers = [one.id for one in wanted if one.id.isdecimal()]
        return self._found(self._ids([f"[System.Id] IN ({', '.join(numbers)})"], len(numbers)) if numbers else [])

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self._api, self._process, self._custom)

    def _ids(self, conditions: Sequence[str], enough: int) -> list[int]:
        found: list[int] = []
        for ids, _ in self._api.ids(0, conditions):
            if len(found := found + ids) >= enough:
                break
        return found

    def _found(self, ids: Sequence[int], *, cut: bool = False) -> Found:
        batches = self._api.items(ids, self._reader.process.item_fields, self._size)
        rows = (self._reader.row(item) for _, items in batches for item in items)
        return Found(issues=tuple(row.issue for row in rows if row.issue), cut=cut)
