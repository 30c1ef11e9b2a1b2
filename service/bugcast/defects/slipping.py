"""Which releases are late, where a tracker has their planned dates and records no shipping."""

from collections.abc import Iterable, Sequence

from bugcast.config.rules import Rules
from bugcast.defects.classification import is_closed, may_block
from bugcast.releases.version import Version
from bugcast.store.records import Triage
from bugcast_connectors.issue import Release


def slipped(releases: Sequence[Release], triages: Iterable[Triage], rules: Rules) -> frozenset[str]:
    """Those whose date is over, and in which a blocker may still be open. `triages` are the issues' present ones."""
    over = {one.name: one.date for one in releases if one.slips and one.date and one.shipped is None}
    if not over:
        return frozenset()
    still_open = (one for one in triages if over.keys() & one.fix_versions and not is_closed(rules, one))
    held = over.keys() & {name for one in still_open if may_block(rules, one) for name in one.fix_versions}
    clear = [(Version.of(name).number, date) for name, date in over.items() if name not in held]
    # A blocker that a later release has passed by was forgotten.
    return frozenset(
        name
        for name in held
        if not any(number > Version.of(name).number and date > over[name] for number, date in clear)
    )
