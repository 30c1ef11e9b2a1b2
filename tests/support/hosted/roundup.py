import csv
import io
from dataclasses import replace
from datetime import datetime, timedelta

from support.hosted.base import Hosted
from support.server import Answer
from support.simulated import START, issue

REFUSAL = '<!DOCTYPE html>\n<p class="error-message">You do not have permission to view bug</p></html>\n'
LINKS = {"type": "bug_type", "versions": "version", "keywords": "keyword", "components": "component"}
LINKS |= {name: name for name in ("severity", "priority", "status", "resolution")} | {"assignee": "user"}


def matches(value, wanted):
    if isinstance(value, datetime):
        bounds = wanted.split(";")
        # A filter that cannot be parsed is dropped.
        if len(bounds) != 2 or not all(one.endswith("+0000") for one in bounds if one):
            return True
        start, end = (datetime.fromisoformat(one.replace(".", "T")) if one else value for one in bounds)
        return start <= value <= end
    values = value if isinstance(value, list) else [value or "-1"]
    return not set(values).isdisjoint(wanted.split(","))


def csv_answer(lines, ending="\n"):
    text = io.StringIO()
    csv.writer(text).writerows(lines)
    return Answer((text.getvalue() + ending).encode(), headers={"Content-Type": "text/csv"}, sized=False)


class OldRoundup(Hosted):
    """Roundup 2.4 with the devel template. An export of ids ends at the first hidden bug."""

    BLOCKER, ORDINARY = {"severity": "immediate"}, {"severity": "low"}
    item, links, searchable = "bug", LINKS, True
    zone = timedelta(hours=-8)

    def __init__(self, page_size=None):
        super().__init__()
        # Ids are handed out as names turn up, so they match no list of defaults.
        self.names = {name: [] for name in self.links.values()}
        self.retired_names = set()

    @property
    def source(self):
        return {"kind": "roundup", "url": f"{self.url}/"}

    def retarget(self, number, target):
        """It is the milestone that is edited."""
        updated = self.issues[number].updated
        self.edit(number, fix_versions=(target,) if target else ())
        self.issues[number] = replace(self.issues[number], updated=updated)

    def respond(self, request):
        item, action = request.path.strip("/"), request.query.get("@action")
        if item.removeprefix(self.item) in self.hidden:
            return Answer(b"<p>You are not allowed to view this page.</p>")
        if (rows := self.rows_of(item)) is None:
            return Answer(status=404)
        columns = request.query["@columns"].split(",")
        if not {*columns} <= {*self.row(issue(0)), "name", "username", "bugs", "release_date"}:
            return Answer(b"<html>Column not found", 400)
        return self.export(item, self.filtered(item, rows, request.query), columns, by_name=action == "export_csv")

    def rows_of(self, item):
        issues = sorted((self.issues | self.hidden).values(), key=lambda one: int(one.id))
        rows = [self.row(one) for one in issues]
        milestones = [self.milestone(one, issues) for one in self.releases]
        if item in self.names:
            named = enumerate(self.names[item], 11)
            return [
                {"id": str(n), "name": name, "username": name, "creation": START}
                for n, name in named
                if name not in self.retired_names
            ]
        return {self.item: rows, "milestone": milestones}.get(item)

    def filtered(self, item, rows, query):
        if item == self.item and not self.searchable:
            return rows
        for name in filter(None, query.get("@filter", "").split(",")):
            rows = [row for row in rows if matches(row[name], query[name])]
        return rows[::-1] if query.get("@sort") == "-id" else rows

    def export(self, item, rows, columns, *, by_name):
        lines = [columns]
        for row in rows:
            if item != self.item or row["id"] not in self.hidden:
                lines.append([self.name(one, row[one]) if by_name else self.cell(row[one]) for one in columns])
            elif not by_name:
                return csv_answer(lines, REFUSAL)
        return csv_answer(lines)

    def cell(self, value):
        return f"{value:%Y-%m-%d.%H:%M:%S}" if isinstance(value, datetime) else str(value)

    def name(self, column, value):
        if isinstance(value, datetime):
            return f"{value + self.zone:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        if column in self.links and value:
            links = value if isinstance(value, list) else [value]
            return ";".join(sorted(self.names[self.links[column]][int(link) - 11] for link in links))
        return value or ""

    def link_to(self, column, name):
        names = self.names[self.links[column]]
        if name and name not in names:
            names.append(name)
        return str(11 + names.index(name)) if name else None

    def row(self, one):
        single = {"type": one.kind, "status": one.status, "resolution": one.resolution}
        single |= {"severity": one.severity if one.priority else "normal", "priority": one.priority or one.severity}
        single |= {"assignee": next(iter(one.owners), "")}
        lists = {"versions": one.versions, "components": one.components, "keywords": one.labels}
        return {
            **{"id": one.id, "creation": one.created, "activity": one.updated, "superseder": None},
            "title": one.title or None,
            **{column: self.link_to(column, name) for column, name in single.items()},
            **{column: [self.link_to(column, name) for name in names] for column, names in lists.items()},
        }

    def milestone(self, release, issues):
        return {
            "id": str(self.id_of("fix_versions", release.name)),
            "title": release.name,
            "bugs": [one.id for one in issues if release.name in one.fix_versions],
            "release_date": release.date and f"{release.date:%Y-%m-%d}",
            "status": self.link_to("status", "closed" if release.shipped else "open"),
        }


class UnsearchableRoundup(OldRoundup):
    """The account may view some bugs and has no `Search` permission, so its filters are dropped in silence."""

    searchable = False
