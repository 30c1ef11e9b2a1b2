"""Reading a tracker's custom fields as a file's columns are read: by their usual names, or as `columns` says."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Self

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.errors import OutdatedError, SourceError
from bugcast_connectors.headers import bare, headers
from bugcast_connectors.issue import Issue, UnusedColumn
from bugcast_connectors.marks import is_kept, kept_fields
from bugcast_connectors.spec import SourceSpec

Values = Mapping[str, Sequence[str]]
"""One issue's values, by the name of the custom field."""

SEVERITY_AND_TARGET = ("severity", "fix_versions")
_MOST = 5
_LONGEST_NAME = 80
_YES, _NO = ("1", "true", "yes"), ("0", "false", "no")
# These three are on bare names.
_TARGET = re.compile(r"target(ed)?(fix)?(version|release|milestone)s?")
_LIKE_A_TARGET = re.compile(
    r"(target|planned|scheduled|ship|deliver)\w*(version|release|milestone)|release(target|train|vehicle)"
    r"|^(target|release|(targeted|planned|scheduled)for|(fix|ship)in)$"
)
_DATE_OR_PROSE = re.compile(r"date|(start|end|due|time)$|notes?$|reason|comment|description|justification|corrective")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class CustomFields:
    """`fields` are those that a custom field may stand for. `cursor` carries the tally through a listing."""

    def __init__(self, spec: SourceSpec, fields: Sequence[str], cursor: Cursor) -> None:
        self._spec, self._fields, self._cursor = spec, fields, cursor
        self._filled = Counter[str](cursor.get("custom_fields", {}))
        self._untallied: dict[str, dict[str, int]] = {}
        self.field_of = cache(self._field_of)
        self.is_kept = cache(lambda name: is_kept(name, spec))
        self.strays = tuple(
            f"{spec.label} takes `columns` for {', '.join(fields)} only, not for {other!r}."
            for other in sorted(spec.columns.keys() - fields)
        )

    @classmethod
    def usual(cls, fields: Sequence[str] = SEVERITY_AND_TARGET) -> Self:
        """For an item that is read without a source."""
        return cls(SourceSpec.model_construct(), fields, {})

    def is_chosen(self, field: str) -> bool:
        return bool(self._spec.columns.get(field))

    def is_read(self, name: str) -> bool:
        return bool(self.field_of(name)) or self.is_kept(name)

    def is_wanted(self, name: str) -> bool:
        """Whether to ask the tracker for it: to read it, or to see whether it is in use."""
        return self.is_read(name) or self._suspected(name) is not None

    def read(self, values: Values) -> dict[str, tuple[str, ...]]:
        """Each field's values."""
        found = dict.fromkeys(self._fields, tuple[str, ...]())
        for name, texts in _set(values).items():
            field = self.field_of(name)
            ticked = [name for text in texts if text.lower() in _YES]
            if field == "labels":
                # A ticked box is a label of its own name.
                found[field] += (*ticked, *(text for text in texts if text.lower() not in (*_YES, *_NO)))
            elif field:
                found[field] += tuple(texts)
            elif "labels" in found and "blocker" in bare(name):
                found["labels"] += tuple(ticked)
        return found

    def kept(self, values: Values) -> tuple[str, ...]:
        return kept_fields({name: texts for name, texts in values.items() if self.is_kept(name)}, self._spec)

    def added_to(self, issue: Issue, values: Values) -> Issue:
        """With its marks and further targets. A severity beside the one that it has is a label."""
        self.meet(issue.id, values)
        found = self.read(values)
        severities = [one for one in found["severity"] if one != issue.severity]
        return replace(
            issue,
            labels=(*issue.labels, *severity_labels(severities)),
            fix_versions=tuple(dict.fromkeys((*issue.fix_versions, *target_names(found["fix_versions"])))),
            fields=self.kept(values),
        )

    def meet(self, issue: str, values: Values) -> None:
        """They are tallied once the issue is on a page, as it may be fetched more than once."""
        self._untallied[issue] = {
            name: int(any(not _DATE.match(text) for text in texts)) for name, texts in _set(values).items()
        }

    def tallied(self, pages: Iterable[Page]) -> Iterator[Page]:
        """`pages`, where the last of a full pass names the fields that look as if they mattered, and were not read."""
        polling = self._cursor.get("since") is not None
        for page in pages:
            for one in page.issues:
                self._filled.update(self._untallied.pop(one.id, {}))
            suspects = [name for name, count in self._filled.items() if count and self._suspected(name)]
            if polling:
                known = self._cursor.get("suspects", suspects)
                if set(suspects) - set(known):
                    # Only a full pass reports them.
                    raise OutdatedError(f"{self._spec.label} has begun to use another custom field: try again")
                own = {"suspects": known}
            elif page.last:
                page = replace(page, unused_columns=self._unused(), notes=(*page.notes, *self.strays))
                own = {"suspects": suspects}
            else:
                own = {"custom_fields": dict(self._filled)}
            yield replace(page, cursor={**page.cursor, **own})

    def _unused(self) -> tuple[UnusedColumn, ...]:
        for field, name in self._spec.columns.items():
            if name and field in self._fields and _title(name) not in map(_title, self._filled):
                known = ", ".join(map(repr, sorted(self._filled)))[:300] or "none"
                raise SourceError(
                    f"{self._spec.label} shows this account no custom field {name!r} for `{field}`; it has {known}"
                )
        used = [(name, count) for name, count in self._filled.most_common() if count]
        # An issue may have several targets, so reading one field of them does not settle another.
        settled = {self.field_of(name) for name, _ in used} - {"fix_versions"}
        return tuple(
            UnusedColumn(header=name, field=suspected, issues=count)
            for name, count in used
            if (suspected := self._suspected(name)) and suspected not in settled
        )[:_MOST]

    def _field_of(self, name: str) -> str | None:
        title = _title(name)
        chosen = {field: own for field, own in self._spec.columns.items() if field in self._fields}
        if named := next((field for field, own in chosen.items() if own and _title(own) == title), None):
            return named
        if _TARGET.fullmatch(title):
            return "fix_versions"
        # A file's other names for the target, such as Milestone, may mean anything beside the tracker's own.
        usual = (field for field in self._fields if field not in chosen and field != "fix_versions")
        return next((field for field in usual if title in headers().columns[field]), None)

    def _suspected(self, name: str) -> str | None:
        """The field that an unread one may hold, unless `columns` has settled that field."""
        if self.is_read(name):
            return None
        title = _title(name)
        field = headers().hinted(title)
        # Where a custom field may hold the version found in, a bare Release is more likely that.
        if _LIKE_A_TARGET.search(title) and not (title == "release" and "versions" in self._fields):
            field = "fix_versions"
        if field in SEVERITY_AND_TARGET and _DATE_OR_PROSE.search(title):
            return None
        return field if field in self._fields and field not in self._spec.columns else None


def severity_labels(severities: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"severity: {one[:_LONGEST_NAME]}" for one in severities if one)


def target_names(texts: Iterable[str]) -> tuple[str, ...]:
    """A field of text may list several, or hold a date, which names no release."""
    names = (part.strip() for text in texts for part in re.split("[;,]", text))
    return tuple(name[:_LONGEST_NAME] for name in names if name and not _DATE.match(name))


def _title(name: str) -> str:
    """Bugzilla starts every custom field's name with `cf_`."""
    return bare(name.removeprefix("cf_"))


def _set(values: Values) -> dict[str, list[str]]:
    unset = headers().unset
    return {name: [one for one in map(str.strip, texts) if one and one not in unset] for name, texts in values.items()}
