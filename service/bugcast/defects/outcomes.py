"""How each issue, and each of the tracker's words, ends up being counted."""

from collections import Counter, defaultdict
from typing import NamedTuple

from bugcast.defects.classification import is_closed, outcome, values_of
from bugcast.defects.table import Defects
from bugcast.store.records import Triage

PAGE_SIZE = 200


def survey(defects: Defects, field: str) -> dict[str, Counter[str]]:
    """For each value of the field, most used first: how many of its issues end as which type, or are left out why.

    For a status, how many are open and closed.
    """
    outcomes: dict[str, Counter[str]] = defaultdict(Counter)
    for triage, count in defects.issues.triage_counts().items():
        if field == "status":
            end = "closed" if is_closed(defects.rules, triage) else "open"
        else:
            end = outcome(defects.rules, defects.classified.as_selected(triage))
        for value in filter(None, values_of(triage, field)):
            outcomes[value][end] += count
    return dict(sorted(outcomes.items(), key=lambda entry: -entry[1].total()))


class ListedIssue(NamedTuple):
    id: str
    url: str
    created: float
    triage: Triage
    outcome: str


def issue_page(defects: Defects, version: str, number: int = 1) -> list[ListedIssue]:
    """That page of the issues that name the version, newest first."""
    frame = defects.every_issue
    named = frame[defects.in_streams([version])]
    first = min((number - 1) * PAGE_SIZE, len(named))
    page = named.iloc[::-1].iloc[first : first + PAGE_SIZE]
    known, as_selected = defects.issues, defects.classified.as_selected
    triages = [known.triages[code] for code in page["triage"]]
    return [
        ListedIssue(known.ids[row], known.urls[row], created, triage, outcome(defects.rules, as_selected(triage)))
        for row, created, triage in zip(page.index, page["created"], triages, strict=True)
    ]
