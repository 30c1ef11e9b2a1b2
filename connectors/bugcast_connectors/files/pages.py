"""A file's issues as pages, with notes on whatever looks wrong about the file as a whole."""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from bugcast_connectors.connector import Cursor, Page
from bugcast_connectors.files.text import BadLineError, shown
from bugcast_connectors.headers import Layout
from bugcast_connectors.issue import Issue
from bugcast_connectors.transport.titles import untitled

_PAGE = 5000
_ODD_SILENCE_DAYS = 180
_ODD_SILENCE_YEARS = 10
# A filter on bugs alone leaves more than this share.
_SPARSE = 0.15
# Where Jira's exports stop unless an admin has changed it: Data Center, then Cloud.
_JIRA_CAPS = (1000, 10_000)


def paged(found: Iterator[tuple[int, Issue | None]], cursor: Cursor, promised: int, layout: Layout) -> Iterator[Page]:
    """`found` has a line number with each issue, or with None for a pull request."""
    seen = _Seen()
    titled: set[str] = set()
    batch: list[Issue] = []
    remarks: Counter[str] = Counter()
    dates, keys = _Dates(), _Keys()
    for line, issue in found:
        # A file reads the same with titles as without.
        digest = hash(issue and untitled(issue))
        if issue is None:
            remarks["Pull requests, not counted as defects"] += 1
        elif (earlier := seen.digest_before(issue.id, digest)) is None:
            dates.add(issue.created)
            keys.add(issue)
            titled.update([issue.id] if issue.title else [])
            batch.append(issue)
        elif earlier == digest:
            remarks["Repeated rows, counted once"] += 1
            if issue.id in titled and not issue.title:
                # This copy may be the restricted one, and the later copy wins.
                titled.remove(issue.id)
                batch.append(issue)
        else:
            raise BadLineError(line, f"the id {shown(issue.id)} is there already, with other values: keep one")
        if len(batch) == _PAGE:
            yield Page(issues=tuple(batch))
            batch = []
    remarks["Issues of the saved search that the file lacks"] = missing = max(promised - seen.count, 0)
    notes = [*(f"{what}: {count:,}." for what, count in remarks.items() if count), *dates.notes(), *keys.notes()]
    tool, caps = ("Jira", _JIRA_CAPS) if keys.count == seen.count else (layout.tool, layout.caps)
    if capped := not promised and seen.count in caps:
        notes.append(
            f"The file has exactly {seen.count:,} issues, where {tool} cuts an export off. If there are more, raise "
            "its limit, or export them newest first."
        )
    # A selection may be a whole component, but hardly if nothing in it is open.
    filtered = keys.sparse and keys.all_resolved
    # Cut off in the order of creation, a history is only shorter. In any other order it has holes.
    partial = bool(missing) or filtered or (capped and not dates.in_order)
    yield Page(
        issues=tuple(batch), cursor=cursor, complete_until=dates.end, last=True, notes=tuple(notes), partial=partial
    )


class _Seen:
    """A digest for each id. They are packed into bytes, as a dict of a million would take over 100 MB."""

    _ENTRY, _BUCKETS = struct.Struct("qq"), 4096

    def __init__(self) -> None:
        self.count, self._buckets = 0, defaultdict[int, bytearray](bytearray)

    def digest_before(self, name: str, digest: int) -> int | None:
        """None if the id is new, and then this digest is kept."""
        entry, bucket = self._ENTRY.pack(key := hash(name), digest), self._buckets[key % self._BUCKETS]
        if (at := bucket.find(entry[:8])) >= 0:
            return int(self._ENTRY.unpack_from(bucket, at)[1])
        bucket += entry
        self.count += 1
        return None


class _Keys:
    """Jira numbers a project's issues in a row, so wide gaps show a filter."""

    def __init__(self) -> None:
        self.count, self.all_resolved = 0, True
        self._ranges: dict[str, tuple[int, int]] = {}

    def add(self, issue: Issue) -> None:
        self.all_resolved = self.all_resolved and issue.resolution.lower() not in ("", "unresolved")
        project, _, digits = issue.key.rpartition("-")
        if project and digits.isdecimal() and len(digits) < 10:
            self.count, number = self.count + 1, int(digits)
            first, last = self._ranges.get(project, (number, number))
            self._ranges[project] = min(first, number), max(last, number)

    @property
    def _spanned(self) -> int:
        return sum(last - first + 1 for first, last in self._ranges.values())

    @property
    def sparse(self) -> bool:
        return self.count < _SPARSE * self._spanned

    def notes(self) -> Iterator[str]:
        if self.sparse:
            yield (
                f"By its keys, the file holds {self.count:,} of about {self._spanned:,} issues from that time. All "
                "that follows is about this selection, not the whole project."
            )


class _Dates:
    """The last report ends the observation, so a mistyped year there would pass for quiet time."""

    def __init__(self) -> None:
        self._tomorrow = datetime.now(UTC) + timedelta(days=1)
        self._last_two: list[datetime] = []
        self._future = 0
        self._years: dict[int, int] = defaultdict(int)
        self._previous: datetime | None = None
        self._directions: set[bool] = set()

    def add(self, created: datetime) -> None:
        self._years[created.year] += 1
        if created > self._tomorrow:
            self._future += 1
        elif self._last_two and created >= self._last_two[-1]:
            self._last_two = [self._last_two[-1], created]
        elif len(self._last_two) < 2 or created > self._last_two[0]:
            self._last_two = sorted([*self._last_two, created])[-2:]
        if self._previous and created != self._previous:
            self._directions.add(created > self._previous)
        self._previous = created

    @property
    def in_order(self) -> bool:
        return len(self._directions) < 2

    @property
    def end(self) -> datetime | None:
        return max(self._last_two, default=datetime.now(UTC) if self._future else None)

    def notes(self) -> Iterator[str]:
        if self._future:
            yield f"Dated in the future, and counted as the latest: {self._future:,}."
        early = 0
        for year, following in pairwise(sorted(self._years)):
            early += self._years[year]
            if following - year >= _ODD_SILENCE_YEARS and 2 * early < sum(self._years.values()):
                yield f"Dated {year} or earlier, while the rest begin in {following}: {early:,}. Are the dates right?"
        if self._last_two and (silence := (self._last_two[-1] - self._last_two[0]).days) > _ODD_SILENCE_DAYS:
            yield f"The last report ({self.end:%Y-%m-%d}) follows {silence:,} silent days. Is its date right?"
