"""The one door. The commands, the routes and the Python API all ask here, and get the same complete answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from bugcast.answers.compare import Comparison, blank_span_comparison, comparison, span_comparison
from bugcast.answers.facts import Facts
from bugcast.answers.gaps import Gap
from bugcast.answers.gaps.syncing import CANNOT_READ, NOT_READ, with_causes
from bugcast.answers.news import news_of
from bugcast.answers.readiness import News, Readiness
from bugcast.answers.ready import readiness
from bugcast.answers.stop import StopAnswer, stop_answer
from bugcast.answers.verdict import Verdict
from bugcast.common.clock import Since, iso_time
from bugcast.models.result import Fit

VerdictT = TypeVar("VerdictT", bound=Verdict)


@dataclass(frozen=True, kw_only=True)
class Questions:
    """Versions are spelled as the user likes."""

    facts: Facts | None
    """None while a daemon has yet to hold the project's table."""
    fits: Callable[[str], Mapping[str, Fit]]
    """Those of a stream. One that failed forbids its stop."""
    doubt: Gap | None = None
    """Why a daemon's table may be behind its tracker."""
    errors: Sequence[str | None] = ()
    """What keeps it from reading the tracker."""
    until: float = 0.0
    """Up to when a daemon has confirmed its table, which is kept while nothing changes."""
    releases: Mapping[str | None, Readiness] = field(default_factory=dict)
    stops: Mapping[str, StopAnswer] = field(default_factory=dict)
    """`releases` and `stops` are the answers that a daemon has published, by version."""

    def ready(self, version: str | None, by: float | None, since: Since | None = None) -> Readiness:
        """`3.4` means that line's next release, and None the next of all."""
        answer = self._answer(self.releases.get(version), Readiness(version=version), readiness, version)
        return replace(answer, by=by, news=self.news(answer, since) if since else None).decided()

    def news(self, answer: Readiness, since: Since) -> News | None:
        if answer.release is None or self.facts is None:
            return None
        start = since.before(end := max(self.facts.backlog.defects.until, self.until))
        news = self.facts.remembered(news_of, answer.release, start)
        if self.doubt or start > end:
            unread = f"The changes are only partly known, as nothing after {iso_time(end)} has been read."
            return replace(news, doubt=f"{unread} {news.doubt}".strip())
        return news

    def gate(self, version: str) -> StopAnswer:
        answer = self._answer(self.stops.get(version), StopAnswer(version=version), stop_answer, version)
        return answer.with_fits(self.fits(answer.version))

    def compare(self, old: str, new: str) -> Comparison:
        return self._answer(None, Comparison(old=old, new=new), comparison, old, new)

    def compare_last(self, days: int) -> Comparison:
        """The last days against as many before them."""
        return self._answer(None, blank_span_comparison(days), span_comparison, days)

    def _answer(self, answer: VerdictT | None, blank: VerdictT, work: Callable[..., VerdictT], *asked: Any) -> VerdictT:
        """The published `answer`, or else what `work` makes of the facts. It is `blank` while there are none."""
        if answer is None:
            if self.facts is None:
                return blank.with_gaps(with_causes(CANNOT_READ, self.errors) if any(self.errors) else NOT_READ)
            answer = self.facts.remembered(work, *asked)
        return answer.doubting(self.doubt)
