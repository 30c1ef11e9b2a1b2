"""The tables of an HTML page, such as Jira's export and the .xls file that is really HTML."""

import re
from html.parser import HTMLParser
from pathlib import Path

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.markup import read_markup
from bugcast_connectors.files.tables import Sheets
from bugcast_connectors.files.text import BadLineError
from bugcast_connectors.nesting import MAX_DEPTH, TOO_DEEP

# Jira marks its header cells with these in any language.
_JIRA_IDS = {"issuekey", "issuetype", "created", "updated", "resolutiondate", "priority", "status", "resolution"}
_JIRA_IDS |= {"labels", "versions", "fixVersions", "components", "parent", "summary", "assignee", "security"}
_CATEGORY = re.compile(r"jira-issue-status-lozenge-(done|new|indeterminate)\b")
_TAGS = ("table", "tr", "td", "th")


class _Table:
    def __init__(self, name: str) -> None:
        self.name = name
        self.rows: list[tuple[int, list[str]]] = []
        self.categories: dict[int, str] = {}
        self.cell: list[str] | None = None
        self.known = self.icon = self.classes = ""
        """What the open cell's markup says it holds, the text of its image, and its classes."""

    def end_cell(self) -> None:
        if self.cell is not None:
            text = " ".join("".join(self.cell).split())
            self.rows[-1][1].append(text or self.icon if self.known == "" else self.known.strip())
        self.cell = None


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open: list[_Table] = []
        self.ended: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes, line = {name: value or "" for name, value in attrs}, self.getpos()[0]
        if tag == "table":
            self.open.append(_Table(attributes.get("id", "")))
            if len(self.open) > MAX_DEPTH:
                raise BadLineError(line, TOO_DEEP)
        if not self.open:
            return
        table = self.open[-1]
        if tag in _TAGS:
            table.end_cell()
        if tag == "tr" or (tag in ("td", "th") and not table.rows):
            table.rows.append((line, []))
        if tag in ("td", "th"):
            field = attributes.get("data-id", "")
            table.cell, table.icon, table.classes = [], "", attributes.get("class", "")
            table.known = field if tag == "th" and field in _JIRA_IDS else ""
        elif table.cell is not None:
            self._within_cell(table, table.cell, tag, attributes)

    @staticmethod
    def _within_cell(table: _Table, cell: list[str], tag: str, attributes: dict[str, str]) -> None:
        if tag == "img":
            table.icon = attributes.get("alt", "")
        elif tag == "time":
            table.known = attributes.get("datetime", "")
        elif tag == "em" and "resolution" in table.classes.split():
            # This is how Jira writes "Unresolved", in whichever language.
            table.known = " "
        elif tag in ("br", "li") and cell:
            cell.append(";" if tag == "li" else " ")
        elif "status" in table.classes.split() and (found := _CATEGORY.search(attributes.get("class", ""))):
            table.categories[len(table.rows) - 1] = found[1]

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in _TAGS:
            self.open[-1].end_cell()
            if tag == "table":
                self.ended.append(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and self.cdata_elem is None:
            self.open[-1].cell.append(data)


def read_html(path: Path, encoding: str | None) -> Sheets:
    page = _Page()
    try:
        page.feed(read_markup(path, encoding))
    except AssertionError:  # how the parser refuses a malformed declaration
        raise BadLineError(page.getpos()[0], "is not valid HTML") from None
    if page.open:
        raise SourceError("is an HTML page that ends inside a table: is the file cut off?")
    if not page.ended:
        raise SourceError("is an HTML page without a table, perhaps a login page: export the issues again")
    # A report's text may hold tables too.
    tables = [table for table in page.ended if table.name == "issuetable"] or page.ended
    for table in tables:
        for index, (_, cells) in enumerate(table.rows if table.categories else ()):
            cells.insert(0, "Status Category" if index == 0 else table.categories.get(index, ""))
    return {f"table {number}": table.rows for number, table in enumerate(tables, start=1)}
