"""A Roundup tracker's present."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Catalogue, Found, Known, Memo, Word
from bugcast_connectors.quota import Quota
from bugcast_connectors.trackers.roundup import ranges
from bugcast_connectors.trackers.roundup.export import Cells, Filters
from bugcast_connectors.trackers.roundup.hidden import count_hidden, refusals
from bugcast_connectors.trackers.roundup.site import Site
from bugcast_connectors.trackers.roundup.titles import Logins
from bugcast_connectors.transport.http import HttpClient
from bugcast_connectors.transport.listing import issues_and_pulls

# Where a field's values come from. A priority stands in for a severity that is unset or normal.
_COLUMNS: dict[ChangedField, tuple[str, ...]] = {
    "severity": ("severity", "priority"),
    "priority": ("priority",),
    "labels": ("keywords", "keyword"),
    "versions": ("versions",),
    "kind": ("type",),
    "status": ("status",),
    "resolution": ("resolution",),
    "components": ("components",),
}
_SURELY_CLOSED = ("closed", "resolved")
_UNSET = "-1"
_UNLISTED_STATUSES, _MOST_STATUSES = 20, 200
_LATER_IDS = 3


class RoundupPresent:
    ids_at_once = ranges.LARGEST

    def __init__(self, http: HttpClient, memo: Memo, logins: Logins | None) -> None:
        self._http, self._memo, self._logins = http, memo, logins
        self._refused: dict[str, bool] = dict(memo.get("refused", {}))

    @cached_property
    def site(self) -> Site:
        return Site(self._http, self._memo, self._logins)

    @property
    def memo(self) -> Memo:
        site = self.site
        return {**site.layout, "names": site.namer.memo, "refused": self._refused, "stops": sorted(site.issues.hidden)}

    @property
    def quota(self) -> Quota | None:
        return self._http.quota

    @property
    def new_layout(self) -> Memo:
        """The schema, if it was found out in this poll."""
        return {} if "layout" in self._memo else self.site.layout

    def catalogue(self) -> Catalogue:
        site = self.site
        site.look_again()
        names = {field: values for field in _COLUMNS if (values := self._values_of(field)) is not None}
        if site.milestones:
            names["fix_versions"] = site.milestones.names
        releases = site.milestones.releases if site.milestones else ()
        # Roundup only retires a value, and its issues keep it.
        return Catalogue(releases=releases, names=names, merges=False, notes=site.notes)

    def open_issues(self, marks: Sequence[Word], targets: Sequence[str]) -> Found:
        site = self.site
        if not site.schema.size:
            return Found(hidden=0)
        # The closed ones come too, as a bug that is missing would otherwise not show to be hidden.
        planned = site.milestones.bugs_of(targets) if site.milestones else set()
        rows = site.issues.by_id(planned)
        missing = planned - {int(cells["id"]) for cells in rows}
        for search in self._searches(marks):
            rows += site.issues.search(search)
        if (whole := site.issues.whole) and whole.stopped:
            missing |= site.issues.maybe_hidden(sorted(whole.rows), _LATER_IDS)
        self._refused = refusals(site, missing, self._refused)
        return self._found(rows, total=site.schema.size if self.new_layout else None)

    def issues(self, wanted: Sequence[Known]) -> Found:
        site = self.site
        return self._found(site.issues.by_id(int(one.id) for one in wanted) if site.schema.size else [])

    def _found(self, rows: Sequence[Cells], total: int | None = None) -> Found:
        issues, _ = issues_and_pulls(self.site.rows({cells["id"]: cells for cells in rows}.values()))
        return Found(issues=issues, hidden=count_hidden(self.site, self._refused), total=total)

    def _values_of(self, field: ChangedField) -> dict[str, str] | None:
        namer = self.site.namer
        lists = {column: namer.values(column) for column in _COLUMNS[field] if column in namer.columns}
        if not lists or None in lists.values():
            return None
        return {column + id_: name for column, values in lists.items() for id_, name in (values or {}).items()}

    def _searches(self, marks: Sequence[Word]) -> Iterator[Filters]:
        """One for each column, as Roundup joins a column's values by "or", and columns by "and"."""
        namer = self.site.namer
        for column in namer.columns:
            words = {one.value.casefold() for one in marks if column in self._columns_of(one.field)}
            if ids := [id_ for id_, name in (namer.values(column) or {}).items() if name.casefold() in words]:
                yield {**self._not_closed(), column: ",".join(ids)}

    def _columns_of(self, field: ChangedField) -> Sequence[str]:
        # The classic template tells the kind by the priority.
        return ("priority",) if field == "kind" and "type" not in self.site.namer.columns else _COLUMNS.get(field, ())

    def _not_closed(self) -> Filters:
        """Old releases cannot negate a filter. Every other id is named, so that a retired status is among them."""
        statuses = self.site.namer.values("status") if "status" in self.site.namer.columns else None
        if not statuses or (last := max(map(int, statuses)) + _UNLISTED_STATUSES) > _MOST_STATUSES:
            return {}
        others = (id_ for id_ in map(str, range(1, last + 1)) if statuses.get(id_) not in _SURELY_CLOSED)
        return {"status": ",".join([_UNSET, *others])}
