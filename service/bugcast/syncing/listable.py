"""Which issues an answer can list. Only those keep their title and owners.

One can if it is open or was closed lately, and matters or did so lately. It matters if it may block, is a severe or an
untriaged defect, names a release that has not shipped, or is a sub-task that takes its parent's target.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection

from bugcast.common.clock import DAY
from bugcast.config.rules import Rules
from bugcast.defects import classification
from bugcast.defects.classification import LeftOut
from bugcast.models.history import BASELINE
from bugcast.releases.index import is_version_label
from bugcast.releases.version import Milestone, milestone_kind, tidy
from bugcast.store.changes import recent_changes
from bugcast.store.issues import open_or_recent
from bugcast.store.records import LoggedChange, Report, SourceState, Triage

LATELY = 30 * DAY
"""How far back the news of a release has titles."""


class _Meaning(NamedTuple):
    closed: bool
    defect: bool
    marked: bool
    """Whether it matters whatever release it names."""


class Listable:
    def __init__(self, rules: Rules) -> None:
        self._rules, self._read = rules, attrgetter(*classification.fields_read(rules))
        self._meanings: dict[Any, _Meaning] = {}

    def stored(self, connection: Connection, state: SourceState) -> list[Report]:
        since, logs = _since(state), defaultdict(list)
        for change in recent_changes(connection, state.id, since):
            logs[change.issue].append(change)
        reports = open_or_recent(connection, state.id, lambda triage: not self._meaning(triage).closed, since)
        return self.among(reports, state, logs)

    def among(
        self, reports: Iterable[Report], state: SourceState, logs: Mapping[str, Sequence[LoggedChange]]
    ) -> list[Report]:
        """`logs` are the recent changes, by the issue that they name."""
        since, shipped = _since(state), {tidy(one.name) for one in state.releases if one.shipped}

        def is_listable(report: Report) -> bool:
            now = report.triage
            if self._meaning(now).closed and (report.resolved or report.updated or report.created) < since:
                return False
            changes = (change for name in report.names for change in logs.get(name, ()))
            earlier = (now.with_words(one.field, (*one.old, *now.words(one.field))) for one in changes)
            inherits = bool(report.parent) and not now.fix_versions
            return inherits or any(self._matters(triage, shipped) for triage in (now, *earlier))

        return list(filter(is_listable, reports))

    def _matters(self, triage: Triage, shipped: Collection[str]) -> bool:
        if (meaning := self._meaning(triage)).marked or triage.pull:
            return meaning.marked
        labels = (label for label in triage.labels if is_version_label(self._rules.versions, label))
        named = (*classification.targets_of(triage), *((*triage.versions, *labels) if meaning.defect else ()))
        return any(
            name and name not in shipped and milestone_kind(name) != Milestone.BACKLOG for name in map(tidy, named)
        )

    def _meaning(self, triage: Triage) -> _Meaning:
        if (key := self._read(triage)) not in self._meanings:
            rules = self._rules
            defect = classification.left_out(rules, triage) in (None, LeftOut.UNCONFIRMED)
            is_severe = classification.types_of(rules, triage) != [BASELINE]
            is_grave = defect and (is_severe or classification.is_untriaged(rules, triage))
            marked = is_grave or classification.may_block(rules, triage)
            self._meanings[key] = _Meaning(classification.is_closed(rules, triage), defect, marked)
        return self._meanings[key]


def _since(state: SourceState) -> float:
    """A file's days count back from its end."""
    return (state.complete_until or time.time()) - LATELY
