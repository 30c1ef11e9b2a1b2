"""Recent reports that a version's stream lacks, and that may be about it all the same."""

from collections.abc import Iterator

from bugcast.defects.gaps.gap import Effect, Gap
from bugcast.defects.table import Defects, count_between
from bugcast.defects.versions import ALL
from bugcast.models.history import Floats
from bugcast.models.wording import counted

_QUARTER = 90


def unversioned_gaps(defects: Defects, version: str) -> Iterator[Gap]:
    if version == ALL:
        return
    objective = defects.rules.objective

    def lately(days: Floats, span: int = objective.look_back) -> int:
        return int(count_between(days, defects.today - span, defects.today))

    named = lately(defects.versioned_days)
    if (unnamed := lately(defects.days(ALL)) - named) > objective.at_most:
        days = counted(objective.look_back, "day")
        found = f"The last {days} also brought {counted(unnamed, 'report')} without a version."
        # With no newer version in use, this is the one that they are most likely about.
        if unnamed > named and lately(defects.newer_days(version), _QUARTER) <= objective.at_most:
            remedy = 'They are most likely about this one. Record where they were found, or judge "all".'
            yield Gap("mostly_unversioned", Effect.NO_YES, f"{found} {remedy}")
        else:
            yield Gap("unversioned_reports", Effect.CAVEAT, f"{found} Check whether any is about this one.")
    for twin in (name for name in defects.versions if name.endswith(f" {version}")):
        if (count := lately(defects.days(twin), _QUARTER)) > objective.at_most:
            found = (
                f'The last {_QUARTER} days brought {counted(count, "report")} for "{twin}", which may be this version.'
            )
            yield Gap("twin_version", Effect.NO_YES, f"{found} Spell it one way, or `exclude` the other product.")
