"""Tables of releases and of changes, which add to what any source says."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from bugcast_connectors.connector import EVER, Connector, Cursor, Page
from bugcast_connectors.files.connector import fingerprint
from bugcast_connectors.files.custom_columns import flags_in
from bugcast_connectors.files.dates import DateReader
from bugcast_connectors.files.issue_table import LISTS, split_list
from bugcast_connectors.files.numbers import plain_id, with_point
from bugcast_connectors.files.side_table import read_side_table
from bugcast_connectors.files.tables import Lines
from bugcast_connectors.files.text import BadLineError, checked, naming, shown
from bugcast_connectors.issue import Change, ChangedField, Release
from bugcast_connectors.present import Catalogue, Memo, Present
from bugcast_connectors.spec import SourceSpec

_NOTE = "side_files"
_ARCHIVED = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}
_FIELDS: dict[str, ChangedField] = {name: name for name in get_args(ChangedField)}


class WithSideFiles:
    """Its note in the cursor holds the files as last read."""

    def __init__(self, source: Connector, spec: SourceSpec) -> None:
        self._source, self._spec = source, spec
        self.live = source.live

    def present(self, memo: Memo) -> Present | None:
        releases, own = self._releases(), self._source.present(memo)
        return own and _WithReleases(own, releases)

    def pages(self, cursor: Cursor) -> Iterator[Page]:
        spec, note = self._spec, cursor.get(_NOTE)
        seen = [_fingerprint(path, spec) for path in (spec.releases, spec.changes) if path]
        edited = note is None or note.get("seen") != seen
        goes_on = note is not None and (self.live or not edited)
        # Read first, so that a fault in them costs no listing.
        releases = self._releases()
        changes = read_changes(spec.changes, spec) if spec.changes and edited else ()
        own_cursor = {key: cursor[key] for key in cursor if key != _NOTE} if goes_on else {}
        named = {change.issue for change in changes}
        # Only a listing of every issue can show that the changes are another project's.
        fits = bool(own_cursor) or not named
        for page in self._source.pages(own_cursor):
            fits = fits or any(
                not named.isdisjoint((one.id, one.key, one.key.lstrip("#"))) for one in (*page.issues, *page.pulls)
            )
            if not page.last:
                yield replace(page, cursor={**page.cursor, _NOTE: {}} if page.cursor else {})
                continue
            yield replace(
                page,
                cursor={**page.cursor, _NOTE: {"seen": seen}},
                releases=None if self.live else releases,
                changes=(*page.changes, *changes),
                changes_since=EVER if spec.changes and fits else page.changes_since,
                notes=page.notes if fits else (*page.notes, "The table of changes names none of these issues."),
            )

    def _releases(self) -> tuple[Release, ...]:
        return read_releases(self._spec.releases, self._spec) if self._spec.releases else ()


class _WithReleases:
    def __init__(self, own: Present, releases: tuple[Release, ...]) -> None:
        self._own, self._releases = own, releases

    def catalogue(self) -> Catalogue:
        catalogue = self._own.catalogue()
        return replace(catalogue, releases=(*catalogue.releases, *self._releases))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)


def _fingerprint(path: Path, spec: SourceSpec) -> str:
    with naming(path):
        return fingerprint(path, spec)


def read_releases(path: Path, spec: SourceSpec) -> tuple[Release, ...]:
    with naming(path):
        rows = _rows(path, spec, ("version", "released"), optional=("archived",))
        dates = DateReader(spec, lambda: (cells[1] for _, cells in rows()))
        releases: dict[str, Release] = {}
        for line, (name, date, archived) in rows():
            if not name:
                raise BadLineError(line, "has no version")
            if archived.lower() not in _ARCHIVED:
                raise BadLineError(line, f"`archived` is true, false or empty, not {shown(archived)}")
            release = Release(name=name, date=dates.read_optional(date, line), archived=_ARCHIVED[archived.lower()])
            if releases.setdefault(name, release) != release:
                raise BadLineError(
                    line, f"the version {shown(name)} is there already, with another date or state: keep one"
                )
        return tuple(releases.values())


def read_changes(path: Path, spec: SourceSpec) -> tuple[Change, ...]:
    with naming(path):
        rows = _rows(path, spec, ("id", "time", "field", "old", "new"))
        dates = DateReader(spec, lambda: (cells[1] for _, cells in rows()))
        changes = []
        shared: dict[tuple[str, ...], tuple[str, ...]] = {}
        for line, (issue, time, name, *cells) in rows():
            if not issue or not time:
                raise BadLineError(line, "needs both an id and a time")
            if (field := _FIELDS.get(name.lower())) is None:
                raise BadLineError(line, f"{shown(name)} is not one of the fields {', '.join(_FIELDS)}")
            old, new = (shared.setdefault(values := _values(field, cell, line), values) for cell in cells)
            changes.append(Change(issue=plain_id(issue), time=dates.read(time, line), field=field, old=old, new=new))
        return tuple(changes)


def _values(field: ChangedField, cell: str, line: int) -> tuple[str, ...]:
    if field == "flags":
        return flags_in(cell)
    if field == "fields":
        values = split_list(cell, ";")
        if not all("=" in value for value in values):
            raise BadLineError(line, f'{shown(cell)} is not NAME=VALUE, such as "Release Blocker=Approved"')
        return values
    if field in LISTS:
        return split_list(cell, "[;,]")
    return (cell,) if cell else ()


def _rows(path: Path, spec: SourceSpec, names: Sequence[str], optional: Sequence[str] = ()) -> Callable[[], Lines]:
    """Each call reads the file anew."""

    def titles(cells: list[str]) -> list[str]:
        return [cell.strip().lower() for cell in cells]

    def find_header(rows: list[list[str]]) -> int | None:
        return next((index for index, cells in enumerate(rows) if set(names) <= set(titles(cells))), None)

    table = read_side_table(path, spec.encoding, None, find_header, f"the header row {','.join(names)}")
    header = titles(table.header)
    places = [header.index(name) if name in header else None for name in (*names, *optional)]

    def rows() -> Lines:
        for line, row in table.rows():
            cells = ["" if at is None else checked(row[at], line) for at in places]
            yield line, cells if table.point_decimals else list(map(with_point, cells))

    return rows
