"""What trackers and people call each column."""

import re
from collections.abc import Sequence

# For each field, the spellings from best to worst, without case, spaces or punctuation.
_SPELLINGS = {
    "id": "issueid id bugid number iid",
    "key": "issuekey key",
    "created": "created createdat creation creationtime creationdate createddate datecreated createdon createdatutc "
    "opened opendate reported reportedat submitted timestamp datetime date",
    "updated": "updated updatedat updatedatutc activity lastchangetime changed changeddate lastupdated",
    "kind": "kind issuetype type defecttype bugtype",
    "severity": "severity bugseverity customfieldseverity",
    "priority": "priority",
    "labels": "labels label keywords keyword tags",
    "versions": "versions affectsversions affectedversions affectsversion version",
    "fix_versions": "fixversions fixversion targetversion targetmilestone milestone",
    "components": "components component",
    "resolved": "resolved resolvedat resolutiondate closedat closedatutc closeddate closed",
    "closed": "statuscategory",
    "status": "status state bugstatus",
    "resolution": "resolution statereason",
    "url": "url",
    "time": "time times failuretime failuretimes",
    "interval": "interval intervals gap gaps tbf timebetweenfailures interfailuretime",
    "failure": "failure event",
    "period": "period day week month",
    "length": "length duration",
    "count": "failures count counts faults defects bugs errors",
    "cumulative": "cumulative cumulativefailures",
}
_ISSUE_SIGNS = {"id", "key", "kind", "status", "priority", "severity"}


def _bare(title: str) -> str:
    return re.sub(r"\((utc|days|hours|seconds|minutes)\)|[^a-z0-9]", "", title.lower())


def find_columns(header: Sequence[str]) -> dict[str, list[int]]:
    """Each field's positions. Jira repeats a column for each value of a list."""
    titles = [_bare(title) for title in header]
    columns = {}
    for field, spellings in _SPELLINGS.items():
        if best := next((spelling for spelling in spellings.split() if spelling in titles), None):
            columns[field] = [index for index, title in enumerate(titles) if title == best]
    return columns


def is_header(cells: Sequence[str]) -> bool:
    fields = find_columns(cells).keys()
    if "created" in fields:
        return True
    if any(cell.strip().isdecimal() for cell in cells):
        return False
    if fields & {"time", "interval"}:
        return True
    counts = fields & {"count", "cumulative"}
    return (
        bool(counts)
        and not fields & _ISSUE_SIGNS
        and (bool(fields & {"period", "length"}) or len(counts) == len(cells))
    )


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Of the rows that could be the header, the one that names most fields: a title may name one by chance."""
    candidates = [index for index, cells in enumerate(rows) if is_header(cells)]
    return max(candidates, key=lambda index: len(find_columns(rows[index])), default=None)
