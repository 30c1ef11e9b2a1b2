"""Which issues were counted, and which were left out."""

from typing import NamedTuple

from bugcast.defects.classification import outcome
from bugcast.defects.table import Defects
from bugcast.store.records import Triage

PAGE_SIZE = 200


class ListedIssue(NamedTuple):
    id: str
    url: str
    created: float
    triage: Triage
    outcome: str


def issue_page(defects: Defects, version: str, number: int = 1) -> list[ListedIssue]:
    """That page of the issues that name the version, newest first."""
    frame = defects.every_issue
    named = frame[defects.naming_any([version], frame["triage"].to_numpy())]
    first = min((number - 1) * PAGE_SIZE, len(named))
    page = named.iloc[::-1].iloc[first : first + PAGE_SIZE]
    triages = [defects.issues.triages[code] for code in page["triage"]]
    return [
        ListedIssue(name, url, created, triage, outcome(defects.rules, defects.as_selected(triage)))
        for name, url, created, triage in zip(page["id"], page["url"], page["created"], triages, strict=True)
    ]
