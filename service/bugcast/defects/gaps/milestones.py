"""Gaps of streams that are made from milestones."""

from collections.abc import Iterator

from bugcast.common.clock import DAY
from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.table import Defects
from bugcast.defects.versions import is_newer
from bugcast.models.wording import counted

_LATELY = 30 * DAY
# An open report may wait this long for the milestone that comes with its fix.
_WAITING = 90 * DAY


def milestone_gaps(defects: Defects, version: str) -> Iterator[Gap]:
    """A milestone that is set on fixing hides exactly the open reports."""
    if not defects.is_from_milestones(version):
        return
    triages, age = defects.column("triage"), defects.until - defects.column("created")
    # A bug of this version is fixed in the next, so that milestone does not place it elsewhere.
    following = [other for other in defects.versions if is_newer(other, version)][:1]
    elsewhere = defects.scheduled(triages, lines=True) & ~defects.naming_any(following, triages)
    placed = elsewhere | defects.naming_any([version], triages)
    recent = (age <= _LATELY) | (defects.column("open") & defects.knows_open & (age <= _WAITING))
    if count := int((recent & ~placed).sum()):
        words = (
            f"This version is known only from milestones, and {counted(count, 'recent report')} had none, or the next "
            'one. Any could be about this one. Give each a milestone, record where bugs are found, or judge "all".'
        )
        yield Gap("milestones_only", Effect.NO_YES, words)
