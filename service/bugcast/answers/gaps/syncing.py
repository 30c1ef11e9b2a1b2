"""What is not known because a tracker has not been read: not lately, or not yet to its end."""

from collections.abc import Iterable, Iterator

from bugcast.answers.gaps import Cause, Effect, Gap
from bugcast.defects.issues import Issues

STALE = Gap(Cause.STALE, Effect.NO_ANSWER, "The tracker has not been read lately, so silence may be an outage.")
NOT_READ = Gap(Cause.NOT_READ, Effect.NO_ANSWER, "The daemon is still reading the project. Its page says more.")
CANNOT_READ = Gap(Cause.NOT_READ, Effect.NO_ANSWER, "The tracker cannot be read just now.")
UNCONFIRMED = Gap(
    Cause.UNCONFIRMED, Effect.NO_YES, "The last poll of the tracker failed or is overdue, so a blocker may have come."
)


def with_causes(gap: Gap, errors: Iterable[str | None]) -> Gap:
    causes = "".join(f" {error.rstrip('.')}." for error in errors if error)
    return Gap(gap.name, gap.effect, gap.words + (causes and f" The cause:{causes}"))


def unread_past(issues: Issues, effect: Effect) -> Iterator[Gap]:
    for spec, state in issues.sources:
        if not state.has_past:
            how = "is being read again" if state.was_read else "is still being read"
            size = f", about {state.expected:,} issues," if state.expected else ""
            words = f"The history of {spec.label}{size} {how}. A yes or a date needs all of it."
            stopped = f" The reading has stopped for now: {state.pass_error.rstrip('.')}." if state.pass_error else ""
            yield Gap(Cause.PAST_UNREAD, effect, words + stopped)
