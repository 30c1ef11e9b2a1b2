"""Severe reports that a version's stream lacks, and that a stop has to account for all the same."""

from collections.abc import Iterator

from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.answers.gaps.blockers import odd_words
from bugcast.common.clock import DAY
from bugcast.models.history import Marks
from bugcast.models.wording import counted
from bugcast.releases.backlog import Backlog
from bugcast.releases.lines import advice_on_dates
from bugcast.releases.phases import moved_on
from bugcast.releases.version import ALL, Version

# Without a later release to show that the team ships past it, a blocker with no version holds a stop this long.
_UNDECIDED_SPAN = 90 * DAY


def severe_gaps(backlog: Backlog, version: str) -> Iterator[Gap]:
    defects, objective, line = backlog.defects, backlog.defects.rules.objective, Version.of(version)
    last_shipping = backlog.last_shipping(line)
    is_new = backlog.blocking_since(max(last_shipping, defects.until - _UNDECIDED_SPAN))
    # A target such as `Hotfix` or `1.x` may mean this line as well as any other.
    lines = [one for one in defects.lookups.targeted_at_line if one == version or not Version.of(one).spans(line)]
    own = backlog.streams.in_streams([version])
    placed = defects.naming_any(defects.versions[1:], backlog.triages) | (own & (version != ALL))
    placed |= backlog.releases.targeted_at_lines(lines, backlog.plans)

    yield from odd_words(backlog, backlog.odd_mark & (backlog.of_stream(version) | (~placed & is_new)))
    if version == ALL:
        return
    recent = backlog.severe & (backlog.issues["created"].to_numpy() > defects.until - objective.look_back * DAY)

    advice = advice_on_dates(backlog.streams) if defects.is_mostly_unversioned else ""

    def gaps(reports: Marks, effect: Effect, fault: str) -> Iterator[Gap]:
        # Those that are fixed already matter only if, as the stream's own, they would have broken the objective.
        if (marks := reports if reports.sum() > objective.at_most else reports & backlog.open).any():
            words = f"{counted(marks.sum(), 'recent severe report')} {fault}: {backlog.named(marks)}."
            yield Gap(Cause.UNPLACED_SEVERE, effect, f"{words} Record where each was found.{advice}")

    how = ", but went to another version or none" if backlog.streams.rules.versions.by else " only as a target"
    yield from gaps(recent & backlog.of_line(version) & ~own, Effect.NO_YES, f"named {version}{how}")
    unplaced = ~placed & (recent | (backlog.open_blocker & is_new))
    effect = Effect.CAVEAT if moved_on(defects, version) else Effect.NO_YES
    yield from gaps(unplaced, effect, "named no version, and may be about this one")
