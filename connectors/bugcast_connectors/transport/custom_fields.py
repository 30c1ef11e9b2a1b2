"""Reading a tracker's custom fields as a file's columns are read: by their usual names, or as `columns` says."""

from collections import Counter
from collections.abc import Mapping, Sequence

from bugcast_connectors.connector import Cursor
from bugcast_connectors.errors import SourceError
from bugcast_connectors.headers import bare, headers
from bugcast_connectors.issue import UnusedColumn
from bugcast_connectors.spec import SourceSpec

_MOST = 5
_YES, _NO = ("1", "true", "yes"), ("0", "false", "no")


class CustomFields:
    """`fields` are those that the tracker has no place of its own for. `cursor` carries the tally through a listing."""

    def __init__(self, spec: SourceSpec, fields: Sequence[str], cursor: Cursor) -> None:
        self._spec, self._fields = spec, fields
        self._filled = Counter[str](cursor.get("custom_fields", {}))
        if others := sorted(spec.columns.keys() - fields):
            raise SourceError(f"{spec.label} takes `columns` for {', '.join(fields)} only, not for {others[0]!r}")

    @property
    def cursor(self) -> Cursor:
        return {"custom_fields": dict(self._filled)}

    def read(self, values: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
        """Each field's values, from one issue's values by custom field."""
        found = dict.fromkeys(self._fields, tuple[str, ...]())
        for name, texts in _set(values).items():
            if field := self._field_of(name):
                if field == "labels":
                    # A ticked box is a label of its own name.
                    texts = [name if text.lower() in _YES else text for text in texts if text.lower() not in _NO]
                found[field] += tuple(texts)
        return found

    def tally(self, values: Mapping[str, Sequence[str]]) -> None:
        """Once for each issue of a listing of every issue."""
        self._filled.update({name: int(bool(texts)) for name, texts in _set(values).items()})

    def unused(self) -> tuple[UnusedColumn, ...]:
        """Once all are tallied: those that look as if they mattered, which `init` proposes."""
        for field, name in self._spec.columns.items():
            if name and bare(name) not in map(bare, self._filled):
                known = ", ".join(map(repr, sorted(self._filled)))[:300] or "none"
                raise SourceError(
                    f"{self._spec.label} shows this account no custom field {name!r} for `{field}`; it has {known}"
                )
        used = [(name, count) for name, count in self._filled.most_common() if count]
        wanted = set(self._fields) - self._spec.columns.keys() - {self._field_of(name) for name, _ in used}
        hints = [(name, headers().hinted(bare(name)), count) for name, count in used if not self._field_of(name)]
        return tuple(
            UnusedColumn(header=name, field=field, issues=count) for name, field, count in hints if field in wanted
        )[:_MOST]

    def _field_of(self, name: str) -> str | None:
        title, chosen = bare(name), self._spec.columns
        named = (field for field, own in chosen.items() if own and bare(own) == title)
        usual = (field for field in self._fields if field not in chosen and title in headers().columns[field])
        marks_blockers = "blocker" in title and "labels" in self._fields
        return next(named, None) or next(usual, "labels" if marks_blockers else None)


def _set(values: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    unset = headers().unset
    return {name: [one for one in map(str.strip, texts) if one and one not in unset] for name, texts in values.items()}
