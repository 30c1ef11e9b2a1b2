"""What a user should know about how a project was read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Effect
from bugcast.common.clock import DAY, iso_date
from bugcast.common.errors import suggestion
from bugcast.config.plain_yaml import quoted
from bugcast.config.rules import SELECTOR_FIELDS, glob_matches
from bugcast.defects.classification import LeftOut, defect_mark, values_of
from bugcast.defects.table import Defects
from bugcast.defects.understanding import NotUnderstood
from bugcast.releases.index import NEXT_TO_NONE
from bugcast.releases.lines import versions_matching
from bugcast.store.records import SourceState

_ON_LAST_REPORT = "The last report "


@dataclass(frozen=True, kw_only=True)
class Reading:
    until: float | None = None
    """The end of observation. None for a failure log, and for an empty file."""
    changes_since: float | None = None
    """From when on changes of status, severity and target are known."""
    left_out: Mapping[LeftOut, int] = field(default_factory=dict)
    not_understood: tuple[NotUnderstood, ...] = ()
    notes: tuple[str, ...] = ()
    on_the_past: tuple[str, ...] = ()
    """A further note, if the table was rewound."""
    caveats: tuple[str, ...] = ()
    """What any yes has to mention."""


def reading_of(facts: Facts) -> Reading:
    defects, dated = facts.defects, facts.defects.issues.log is None
    if not defects.issues.was_read:
        return Reading(notes=tuple(note for state in defects.issues.states for note in _notes_of(state)))
    return Reading(
        until=defects.until if dated and defects.until > 0 else None,
        changes_since=defects.issues.changes_since,
        left_out=defects.left_out,
        not_understood=facts.understanding.listed(),
        notes=tuple(reading_notes(defects)),
        on_the_past=(rewinding_words(defects.issues.changes_since),) if dated and defects.rewound else (),
        caveats=tuple(gap.words for gap in facts.export_gaps if gap.effect == Effect.CAVEAT),
    )


def rewinding_words(changes_since: float | None) -> str:
    """How far a view of the past knows the triage of its time."""
    if changes_since is None:
        return "No changes are known, so issues go by today's triage. Only closings with a known time are undone."
    # A source that has its whole log dates it from the epoch.
    if changes_since <= 0:
        return "Changes are known from the start, so issues go by their triage of the time."
    return (
        f"Changes are known from {iso_date(changes_since)} on, and are undone. "
        "Before that, issues go by their triage of that day, with closings undone by their times."
    )


def reading_notes(defects: Defects) -> Iterator[str]:
    issues, rules = defects.issues, defects.rules
    for spec, state in issues.sources:
        yield from (note for note in _notes_of(state) if not (defects.is_past and note.startswith(_ON_LAST_REPORT)))
        if state.live and not state.listed and not len(issues.frame):
            yield f"{spec.label} lists no issue. Check the project's exact name; a private one needs a token."
    if issues.log:
        return
    if issues.end and defects.until > issues.end + DAY:
        yield f"The file ends on {iso_date(issues.end)}. The time since is taken to be free of reports."
    yield from _origin_of_versions(defects)
    yield from _unmarked_defects(defects)
    yield from _idle_selectors(defects)
    if rules.count == "confirmed":
        days = rules.settling_time / DAY
        yield f"Only confirmed defects count, so the last {days:g} days are left out while triage catches up."


def _origin_of_versions(defects: Defects) -> Iterator[str]:
    if defects.is_by_date and not defects.periods.all:
        yield "Reports go to versions by date, but no release is known to have shipped. Give the dates with --releases."
    elif defects.is_by_date:
        yield (
            "Reports are given to versions by date, each to the newest release of its day. Whether a release can ship "
            "still goes by the versions that its issues name."
        )
    elif defects.rules.versions.by == "target":
        yield "Versions are taken from the targets, as `versions.by` says."
    elif defects.naming.reads_milestones:
        yield "Next to no report says which version it was found in, so versions are taken from the targets."


def _notes_of(state: SourceState) -> Iterator[str]:
    yield from state.notes
    for one in state.vanished:
        name = one.key or one.id
        yield f"The open blocker {name} no longer shows. It was deleted, moved away or hidden from this account."


def _unmarked_defects(defects: Defects) -> Iterator[str]:
    """Where a project labels its bugs, what lacks the label still counts, as it may be waiting for triage."""
    if defects.rules.defects is not None or defects.rules.count == "all":
        return
    selectors = Counter[str]()
    for code in np.flatnonzero(defects.defect_counts).tolist():
        selectors[defect_mark(defects.rules, defects.issues.triages[code]) or ""] += int(defects.defect_counts[code])
    total, unmarked = selectors.total(), selectors.pop("", 0)
    labelled = sum(count for selector, count in selectors.items() if selector.startswith("label:"))
    if unmarked and labelled >= NEXT_TO_NONE * unmarked:
        found = f"Of the {total:,} defects, {unmarked:,} {'is' if unmarked == 1 else 'are'} counted"
        setting = f"defects: {quoted([one for one, _ in selectors.most_common()])}"
        yield f"{found} without being marked as a bug. To leave such issues out, set `{setting}` in the config."


def _idle_selectors(defects: Defects) -> Iterator[str]:
    """A warning for each part of the rules that matches nothing."""
    rules = defects.rules

    @cache
    def used(place: str) -> set[str]:
        triages = map(defects.classified.as_selected, defects.issues.triages)
        return {value for triage in triages for value in values_of(triage, place)}

    def matching(place: str, glob: str) -> list[str]:
        return [f"{place}:{value}" for value in used(place) if glob_matches(glob, value)]

    groups = rules.selector_groups | {"versions.labels": [f"label:{glob}" for glob in rules.versions.labels or ()]}
    for key, selectors in groups.items():
        for selector in selectors:
            place, _, glob = selector.partition(":")
            if not matching(place, glob):
                elsewhere = [one for other in SELECTOR_FIELDS for one in matching(other, glob)]
                hint = suggestion(selector, elsewhere, 0.0) or suggestion(selector, matching(place, "?*"), 0.7)
                yield f'{key}: "{selector}" matches no issue.{hint}'
    for key, names in (("only", rules.versions.only or ()), ("released", rules.versions.released)):
        for name in names:
            dated = key == "released" and defects.naming.release_name(name) in defects.releases.names
            if not (dated or versions_matching(defects, name)):
                yield f'versions.{key}: "{name}" matches no version.{suggestion(name, defects.versions)}'
