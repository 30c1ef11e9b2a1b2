"""One history from several sources, with each issue once."""

import re
from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import urlsplit

from bugcast.common.clock import DAY
from bugcast.defects import vocabulary
from bugcast.store.records import Report

_PROJECT_KEY = re.compile(r"[A-Z][A-Z0-9_]*-\d+")
_ISSUE_NUMBER = re.compile(r"/issues/(\d+)$")


def merge(sources: Sequence[Iterable[Report]]) -> list[Report]:
    """`sources` run from the least to the most current. The result is in the order of creation."""
    merged: list[Report] = []
    places: dict[str, int] = {}
    for reports in sources:
        # Within one source, the ids already tell issues apart.
        added: dict[str, int] = {}
        for report in reports:
            found = (
                places[mark]
                for mark, dated in _marks(report, seeking=True)
                if mark in places and not (dated and abs(merged[places[mark]].created - report.created) > DAY)
            )
            if (place := next(found, None)) is None:
                place = len(merged)
                merged.append(report)
            else:
                merged[place] = _combined(merged[place], report)
            added |= {mark: place for mark, _ in _marks(report, seeking=False)}
        places |= added
    return sorted(merged, key=lambda report: report.created)


def _marks(report: Report, *, seeking: bool) -> Iterator[tuple[str, bool]]:
    """What a copy shares with the report, and whether that counts only if they were created together."""
    if report.url:
        yield report.url, False
    if report.same_as:
        yield report.same_as, False
    # An original and its migrated copy find each other by number, even if the repository was renamed.
    if number := _ISSUE_NUMBER.search(urlsplit(report.same_as).path or report.url):
        yield f"{'original' if bool(report.same_as) != seeking else 'copy'} {number[1]}", True
    # Exports give times in an unnamed zone, so their dates may be hours off.
    if _PROJECT_KEY.fullmatch(name := report.key or report.id):
        yield name, True
    elif report.created % DAY and not report.id.startswith("row "):
        yield f"{report.id} at {report.created}", False


def _combined(earlier: Report, later: Report) -> Report:
    """The caption is that of the copy that counts. If it has none it may be restricted, so no other fills in."""
    if bool(earlier.same_as) == bool(later.same_as):
        return later._replace(changes=[*earlier.changes, *later.changes])
    original, copy = (earlier, later) if earlier.same_as else (later, earlier)
    old, new = original.triage, copy.triage
    # The copy is the one that is kept up, but the migration dropped resolutions and old versions.
    keeps_resolution = new.status != "open" and vocabulary.is_vague(new.resolution)
    return copy._replace(
        created=min(original.created, copy.created),
        triage=new._replace(
            kind=new.kind or ("" if vocabulary.labels_tell_kind(new) else old.kind),
            severity=new.severity or old.severity,
            versions=tuple(dict.fromkeys(new.versions + old.versions)),
            components=new.components or old.components,
            resolution=(old.resolution if keeps_resolution else "") or new.resolution,
        ),
    )
