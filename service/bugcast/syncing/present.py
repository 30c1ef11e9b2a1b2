"""Listing the open blockers and the open issues of live releases. What is listed wins over what is stored."""

import random
import time
from collections.abc import Sequence
from dataclasses import replace

from bugcast.config.rules import Rules
from bugcast.store import issues
from bugcast.store.captions import write_captions
from bugcast.store.records import NO_CAPTION, Report, reports_on
from bugcast.syncing.focus import Held, held_in, live_targets, marks_among
from bugcast.syncing.ledger import Ledger, outdated
from bugcast.syncing.past import is_mass_removal
from bugcast_connectors.present import Found, Known, Present

_MOST_REQUESTS_BY_ID = 10
_WITNESSES = 3
_MOST_VANISHED = 5


class Sightings:
    """What the tracker has shown in one poll."""

    def __init__(self, present: Present, listed: Found | None = None) -> None:
        self._present = present
        self.reports: list[Report] = []
        self.ids: set[str] = set()
        self.gone: set[Known] = set()
        self._add(listed or Found())

    def lacking(self, held: Sequence[Known]) -> list[Known]:
        """In random order, so that each gets its turn where a poll cannot ask for all."""
        return [one for one in random.sample(held, len(held)) if one.id not in self.ids]

    def ask(self, wanted: Sequence[Known]) -> None:
        for start in range(0, len(wanted), self._present.ids_at_once):
            self._add(self._present.issues(wanted[start : start + self._present.ids_at_once]))
        self.gone |= {one for one in wanted if one.id not in self.ids}

    def _add(self, found: Found) -> None:
        self.reports += (reports := reports_on(found))
        self.ids.update(found.unchanged, (one.id for one in reports))


class OpenIssues:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._kept: tuple[object, Held] | None = None

    def confirm(self, ledger: Ledger, present: Present, *, heard: bool) -> list[Report]:
        """Gives what the tracker has sent. `heard` is whether this poll has seen an issue already."""
        state = ledger.state
        targets = live_targets(state.releases, time.time())
        held = self._held(ledger, targets)
        listed = present.open_issues(marks_among(self._rules, state, held.words, targets), targets)
        seen = Sightings(present, listed)
        # One that is not listed may have been closed or moved, or have a mark that cannot be searched for.
        unlisted = seen.lacking(held.blockers + held.parents) + ([] if listed.cut else seen.lacking(held.others))
        seen.ask(asked := unlisted[: _MOST_REQUESTS_BY_ID * present.ids_at_once])
        likely_gone = len(seen.gone) * len(unlisted) // max(len(asked), 1)
        lost_access = is_mass_removal(likely_gone, len(held.blockers) + len(held.others))
        seen.ask(seen.lacking(state.vanished))
        lost_access = lost_access or not (heard or _shows_an_issue(ledger, seen))

        with ledger.entry() as entry:
            state = entry.state
            entry.write(seen.reports)
            # It may have been made confidential, even where it is kept as the account seems to have lost access.
            entry.changed |= write_captions(entry.connection, state.id, {one.id: NO_CAPTION for one in seen.gone}, ())
            hidden = state.hidden if listed.hidden is None else listed.hidden
            total = max(state.total or 0, listed.total or 0) or None
            entry.state = replace(state, memo=present.memo, hidden=hidden, total=total)
            if not lost_access:
                entry.changed |= issues.remove_issues(entry.connection, state.id, [one.id for one in seen.gone])
                vanished = dict.fromkeys(one for one in (*state.vanished, *held.blockers) if one in seen.gone)
                entry.state = replace(entry.state, vanished=tuple(vanished)[-_MOST_VANISHED:])
            elif state.has_past:
                # A full pass will show what is left.
                entry.state = outdated(entry.state)
        return seen.reports

    def _held(self, ledger: Ledger, targets: list[str]) -> Held:
        key = ledger.state.revision, targets
        if self._kept is None or self._kept[0] != key:
            with ledger.engine.connect() as connection:
                self._kept = key, held_in(connection, ledger.state.id, self._rules, set(targets))
        return self._kept[1]


def _shows_an_issue(ledger: Ledger, seen: Sightings) -> bool:
    """A tracker may answer as usual to an account that has lost its access, and that must not pass for quiet time."""
    if any(not one.triage.pull for one in seen.reports):
        return True
    with ledger.engine.connect() as connection:
        if issues.is_any_issue(connection, ledger.state.id, list(seen.ids)):
            return True
        witnesses = issues.latest_issues(connection, ledger.state.id, len(seen.gone) + _WITNESSES)
    for witness in (one for one in witnesses if one not in seen.gone):
        seen.ask([witness])
        if witness not in seen.gone:
            return True
    return not witnesses
