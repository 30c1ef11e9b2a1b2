"""What has changed for a release, as JSON and in words."""

from collections.abc import Iterator
from typing import Any

from bugcast.answers.readiness import LIKELY, News, Readiness
from bugcast.common.clock import DAY, iso_date, iso_time, to_datetime
from bugcast.models.wording import counted
from bugcast.releases.places import Place
from bugcast.views.ci.brief import Section
from bugcast.views.verdict import issue_document, link

_SHOWN = 20


def news_document(news: News) -> dict[str, Any]:
    likely = news.likely_then and news.likely_then.isoformat()
    return {
        "since": iso_time(news.since),
        "issues": [issue_document(issue) | {"event": event} for event, issue in news.issues],
        "counts": news.counts,
        "complete": not news.doubt,
        "then": news.answer_then and {"answer": news.answer_then, "open": news.waiting_then, "likely_date": likely},
    }


def news_section(answer: Readiness, news: News) -> Section:
    shown = tuple(link(issue, event.words) for event, issue in news.issues[:_SHOWN])
    return Section(
        title=f"Since {since_words(news)}",
        sentences=tuple(news_sentences(answer, news)),
        issues=shown,
        more_issues=sum(news.counts.values()) - len(shown),
        legend=news.doubt,
        leads=True,
    )


def since_words(news: News) -> str:
    return f"{to_datetime(news.since):%Y-%m-%d %H:%M} UTC" if news.since % DAY else iso_date(news.since)


def news_sentences(answer: Readiness, news: News) -> Iterator[str]:
    if news.counts:
        events = ", ".join(f"{count:,} {event.words}" for event, count in news.counts.items())
        is_known = news.waiting_then is not None and answer.waiting is not None
        undecided = sum(some.total for some in answer.other_blockers if some.place == Place.UNDECIDED)
        beside = f", beside {undecided:,} undecided" if undecided else ""
        totals = f" It had {news.waiting_then:,} open, and has {answer.waiting:,}{beside}." if is_known else ""
        yield f"Its {answer.noun}s: {events}.{totals}"
    else:
        yield f"No {answer.noun} {'is known to have' if news.doubt else 'has'} come in or left."
    if news.answer_then and news.answer_then != answer.answer:
        yield f'The answer went from "{news.answer_then.words.lower()}" to "{answer.answer.words.lower()}".'
    elif news.answer_then:
        yield f'The answer was "{news.answer_then.words.lower()}" then too.'
    if answer.clearance and news.waiting_then:
        yield from _likely_date(answer, news)


def _likely_date(answer: Readiness, news: News) -> Iterator[str]:
    then, now = news.likely_then, answer.clear_by[LIKELY]
    if then and now and then != now:
        moved = f"{counted(abs((now - then).days), 'day')} {'later' if now > then else 'earlier'}"
        yield f"The likely date for being clear is {moved}: {now}, where it was {then}."
    elif then and now:
        yield f"The likely date for being clear is still {now}."
    elif then or now:
        far = "over a year away"
        yield f"The likely date for being clear is {now or far}, where it was {then or far}."
