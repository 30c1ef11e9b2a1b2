"""What has changed for a release, and how its answer has moved."""

from collections import Counter
from dataclasses import replace

import numpy as np

from bugcast.answers.facts import Facts
from bugcast.answers.readiness import LIKELY, News
from bugcast.answers.ready import dated
from bugcast.answers.verdict import Answer
from bugcast.common.clock import iso_time
from bugcast.defects.issues import Issues
from bugcast.releases.backlog import LISTED
from bugcast.releases.calendar import Release
from bugcast.releases.news import Event, events_since
from bugcast.releases.places import Places


def news_of(facts: Facts, release: Release, since: float) -> News:
    backlog, defects = facts.backlog, facts.backlog.defects
    then = Facts(defects.as_of(since)) if since < defects.until else facts
    earlier = Places(then.backlog, then.backlog.releases.named(release.name) if release.shipped else release)
    events = events_since(earlier, Places(backlog, release))
    rows = sorted(events, key=lambda row: list(Event).index(events[row]))
    counts, listed = Counter(events[row] for row in rows), backlog.at(np.array(rows[:LISTED], int))
    issues = tuple((events[row], issue) for row, issue in zip(rows, listed, strict=False))
    news = News(since=since, issues=issues, counts=dict(counts), doubt=_doubt(defects.issues, since))
    if not defects.issues.has_past:
        return news
    answer = dated(then, earlier)
    # A first blocker changes what is counted, and so what the dates are of.
    if answer.answer == Answer.CANNOT_TELL or answer.waits_for_all != backlog.waits_for_all:
        return replace(news, answer_then=answer.answer)
    return replace(news, answer_then=answer.answer, waiting_then=answer.waiting, likely_then=answer.clear_by[LIKELY])


def _doubt(issues: Issues, since: float) -> str:
    if not issues.has_past:
        return "The changes are only partly known, as the history is still being read."
    if issues.changes_since is not None and issues.changes_since <= since:
        return ""
    before = "" if issues.changes_since is None else f"Before {iso_time(issues.changes_since)}, "
    missing = "what was raised, lowered, moved or reopened does not show, and today's marks and targets are assumed"
    return f"The changes are only partly known. {before}{missing if before else missing.capitalize()}."
