"""What the outputs of all questions share: the verdict, its conditions, and how the sources were read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from bugcast.answers.conditions import Condition, State
from bugcast.answers.reading import Reading
from bugcast.answers.verdict import Answer, Verdict
from bugcast.common.clock import DAY, iso_date, iso_time
from bugcast.defects.understanding import COLUMN, NotUnderstood
from bugcast.models.wording import counted
from bugcast.releases.backlog import OpenIssue
from bugcast.views.ci.brief import Brief, Chart, Check, Link, Section, Table

_SHOWN_ISSUES = 10
_SHOWN_UNKNOWNS = 12


def moment(value: float | None) -> str | None:
    return None if value is None else iso_time(value)


def issue_document(issue: OpenIssue) -> dict[str, Any]:
    caption = {"title": issue.title, "owners": issue.owners} if issue.title or issue.owners else {}
    return {"id": issue.id, "url": issue.url, "age_days": issue.age_days, **caption}


def verdict_document(verdict: Verdict, key: str = "answer") -> dict[str, Any]:
    conditions = [
        {"name": one.name, "value": one.value, "limit": one.limit, "met": one.met, "state": one.state}
        | {"issues": [*map(issue_document, one.issues)]}
        for one in verdict.conditions
    ]
    return {key: verdict.answer, "reasons": verdict.reasons, "conditions": conditions}


def reading_document(reading: Reading, *notes: str) -> dict[str, Any]:
    return {
        "observed_until": moment(reading.until),
        "changes_since": moment(reading.changes_since),
        "not_understood": [asdict(one) for one in reading.not_understood],
        "notes": (*reading.notes, *notes),
    }


def brief_of(
    verdict: Verdict, reading: Reading, document: dict[str, Any], sections: Iterable[Section] = (), **own: Any
) -> Brief:
    """`own` are the other fields of a `Brief`."""
    if unknown := tuple(not_understood_lines(reading.not_understood)):
        sections = (Section(title="Not understood", sentences=unknown), *sections)
    return Brief(
        as_of=iso_date(reading.until) if reading.until else "",
        outcome="yes" if verdict else "cannot_tell" if verdict.answer == Answer.CANNOT_TELL else "no",
        answer=verdict.answer,
        words=verdict.answer.words,
        reasons=verdict.reasons,
        notes=(*document["notes"], *reading.on_the_past),
        checks=tuple(map(_check, verdict.conditions)),
        sections=tuple(sections),
        document=document,
        **own,
    )


def _check(condition: Condition) -> Check:
    issues = () if condition.limit is None else links(condition.issues)
    return Check(
        name=condition.name,
        title=condition.title,
        value=condition.value_words,
        limit=condition.limit_words,
        met={State.MET: True, State.NOT_MET: False}.get(condition.state),
        issues=issues,
        more_issues=int(condition.value or 0) - len(issues) if issues else 0,
        folded=condition.is_detail,
    )


def links(issues: Sequence[OpenIssue]) -> tuple[Link, ...]:
    return tuple(link(one, f"{counted(one.age_days, 'day')} old") for one in issues[:_SHOWN_ISSUES])


def link(issue: OpenIssue, detail: str) -> Link:
    return Link(issue.id, issue.url, detail, issue.title, issue.owners)


def table(header: Iterable[str], rows: Iterable[Iterable[str]], text_columns: int = 1) -> Table:
    return Table(tuple(header), tuple(map(tuple, rows)), text_columns)


def weekly_bars(title: str, counts: Sequence[int], end: float) -> Chart | None:
    if not any(counts):
        return None
    first = iso_date(end - 7 * DAY * (len(counts) - 1))
    return Chart(title=title, first=first, last=iso_date(end), counts=tuple(counts))


def not_understood_lines(unknowns: Sequence[NotUnderstood]) -> Iterator[str]:
    for one in unknowns[:_SHOWN_UNKNOWNS]:
        reading = "was not used. In its source" if one.field == COLUMN else f"is taken as {one.taken_as}. In the config"
        yield f'The {one.field} "{one.value}" ({counted(one.issues, "issue")}) {reading}: {one.remedy}'
    if rarer := unknowns[_SHOWN_UNKNOWNS:]:
        yield f"There are {len(rarer):,} more, which `bugcast init` writes into a config."
