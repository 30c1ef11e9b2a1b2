"""The rules, applied once to each distinct triage of a project."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bugcast.config.rules import Rules
from bugcast.defects import classification
from bugcast.defects.classification import LeftOut, fields_read, left_out, types_of
from bugcast.defects.issues import Issues
from bugcast.defects.versions.index import NEXT_TO_NONE, VersionIndex
from bugcast.store.records import Triage


class Classified:
    """Each array has an entry for each of `Issues.triages`. The tables of all moments share it."""

    def __init__(self, issues: Issues, rules: Rules) -> None:
        fields = fields_read(rules)
        read = attrgetter(*fields)
        self.selects_milestones = "versions" in fields and _milestones_are_versions(issues)
        selected = map(self.as_selected, issues.triages) if self.selects_milestones else issues.triages
        # Far fewer differ in the fields that the rules read than in all, with targets and components.
        kinds: dict[Any, int] = {}
        codes = np.array([kinds.setdefault(read(triage), len(kinds)) for triage in selected], np.int64)
        triages = [Triage(**dict(zip(fields, values, strict=True))) for values in kinds]
        reasons = [left_out(rules, triage) for triage in triages]
        matched = [[rules.type_names.index(name) for name in types_of(rules, triage)] for triage in triages]
        self.reasons = {reason: np.array([one is reason for one in reasons], bool)[codes] for reason in LeftOut}
        self.counted = np.array([reason is None for reason in reasons], bool)[codes]

        def marks(test: Callable[[Rules, Triage], bool]) -> NDArray[np.bool_]:
            return np.array([test(rules, triage) for triage in triages], bool)[codes]

        self.closed, self.blocker = marks(classification.is_closed), marks(classification.is_blocker)
        self.critical, self.untriaged = marks(classification.is_critical), marks(classification.is_untriaged)
        self.type = np.array([found[0] for found in matched], np.int8)[codes]
        self.matches = np.array([sum(1 << kind for kind in found) for found in matched], np.uint16)[codes]
        self.versions = VersionIndex(rules.versions, issues.triages)

    def as_selected(self, triage: Triage) -> Triage:
        return triage._replace(versions=triage.versions + triage.fix_versions) if self.selects_milestones else triage


def _milestones_are_versions(issues: Issues) -> bool:
    """Whether a `version:` selector means milestones too."""
    found, targeted = (sum(bool(getattr(one, name)) for one in issues.triages) for name in ("versions", "fix_versions"))
    return found < NEXT_TO_NONE * targeted or any(spec.kind in ("github", "gitlab") for spec, _ in issues.sources)
