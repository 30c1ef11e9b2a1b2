"""A table from the XML of Jira, Bugzilla, Mantis or Redmine, or from an XML spreadsheet."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from bugcast_connectors.errors import SourceError
from bugcast_connectors.files.markup import read_markup
from bugcast_connectors.files.tables import MAX_COLUMNS, Sheets, Table, table_of_records
from bugcast_connectors.files.text import UNDECODED, BadLineError, shown
from bugcast_connectors.nesting import MAX_DEPTH, TOO_DEEP

# By the root element: the element that holds one row.
_ROWS = {"rss": "item", "bugzilla": "bug", "mantis": "issue", "issues": "issue", "Workbook": "Row"}
_PROSE = {"description", "environment"}
_RENAMED = {"link": "url", "group": "groups"}
_LEADING_KEY = re.compile(r"^\s*\[[A-Z][A-Z0-9_]*-\d+\]")
_SHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
# Trackers copy these from a report's text into their XML, which does not allow them.
_CONTROLS = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:[0-8]|1[124-9]|2\d|3[01]);")
# Bytes that do not decode pass the parser as private characters, and so matter only in a cell that is used.
_ASIDE = 0x100000
_BACK = {code + _ASIDE: code for code in range(0xDC80, 0xDD00)}


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class _Export(TreeBuilder):
    """Takes each row as it ends and drops its elements, so that comments and attachments do not pile up."""

    def __init__(self) -> None:
        super().__init__()
        self.parser = DefusedXMLParser(target=self)
        self.root, self.promised, self.withheld = "", 0, 0
        self.records: list[tuple[int, dict[str, str]]] = []
        self.sheets: Sheets = {}
        self._lines: list[int] = []
        self._sheet = ""

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        element = super().start(tag, {**attributes})
        self._lines.append(self.parser.parser.CurrentLineNumber)
        if len(self._lines) > MAX_DEPTH:
            raise BadLineError(self._lines[-1], TOO_DEEP)
        self.root = self.root or _name(element)
        if self.root not in _ROWS:
            raise SourceError(
                f"is XML with the root {shown(self.root)}. bugcast reads the XML of Jira, Bugzilla, Mantis and Redmine"
            )
        total = attributes.get("total", attributes.get("total_count", ""))
        if tag in ("issue", "issues") and re.fullmatch(r"[0-9]{1,9}", total):
            self.promised = int(total)
        self._sheet = attributes.get(f"{_SHEET}Name", "") if _name(element) == "Worksheet" else self._sheet
        return element

    def end(self, tag: str, /) -> Element:
        element, line = super().end(tag), self._lines.pop()
        if _name(element) != _ROWS[self.root] or (len(self._lines) > 2 and self.root != "Workbook"):
            return element
        if self.root == "Workbook":
            self.sheets.setdefault(self._sheet, []).append((line, _cells(element, line)))
        elif element.get("error"):
            self.withheld += 1
        elif len(self._lines) == (2 if self.root == "rss" else 1):
            values = defaultdict(list)
            for name, value in _fields(element):
                values[name].append(value.strip().translate(_BACK))
            self.records.append((line, {name: ";".join(found) for name, found in values.items()}))
        element.clear()
        return element


def _fields(row: Element) -> Iterator[tuple[str, str]]:
    for child in row:
        if child.tag in ("labels", "tags"):
            yield from (("labels", label.findtext("name") or label.text or "") for label in child)
        elif child.tag == "customfields":
            for field in child:
                name = f"Custom field ({field.findtext('customfieldname', '').strip()})"
                yield from ((name, value.text or "") for value in field.iter("customfieldvalue"))
        elif child.tag == "custom_fields":
            for field in child:
                name = field.get("name") or field.findtext("name") or ""
                yield from ((name, value.text or "") for value in field.iter("value"))
        elif child.tag == "flag":
            yield "flags", child.get("name", "") + child.get("status", "")
        elif child.tag == "parent":
            yield child.tag, child.get("id") or child.text or ""
        elif child.tag == "key":
            yield from (("key", child.text or ""), ("id", child.get("id", "")))
        elif child.tag == "assignee" and "-1" in (child.get("username"), child.get("accountid")):
            continue
        elif child.tag == "title":
            yield child.tag, _LEADING_KEY.sub("", child.text or "")
        elif child.tag == "statusCategory":
            yield child.tag, child.get("key", "")
        # Jira gives the id -1 to "Unresolved", in whichever language.
        elif not len(child) and child.tag not in _PROSE and child.get("id") != "-1":
            yield _RENAMED.get(child.tag, child.tag), child.text or child.get("name") or ""
            if "is_closed" in child.attrib:
                yield "statusCategory", child.attrib["is_closed"]


def _cells(row: Element, line: int) -> list[str]:
    cells: list[str] = []
    for cell in row.iterfind(f"{_SHEET}Cell"):
        if index := cell.get(f"{_SHEET}Index"):
            if not re.fullmatch(r"[0-9]{1,5}", index) or int(index) > MAX_COLUMNS:
                raise BadLineError(line, f"has a cell past the limit of {MAX_COLUMNS:,} columns")
            cells += [""] * (int(index) - 1 - len(cells))
        cells.append(
            "".join(text for data in cell.iterfind(f"{_SHEET}Data") for text in data.itertext()).translate(_BACK)
        )
    return cells


def read_xml(path: Path, encoding: str | None) -> Table | Sheets:
    text, export = read_markup(path, encoding), _Export()
    text = UNDECODED.sub(lambda found: chr(ord(found[0]) + _ASIDE), text)
    try:
        export.parser.feed(_CONTROLS.sub("", text).lstrip())
        export.parser.close()
    except ParseError as error:
        problem = str(error).partition(":")[0]
        raise BadLineError(error.position[0], f"is not valid XML ({problem}): is the file cut off?") from None
    except DefusedXmlException:
        raise SourceError("declares an XML entity, and bugcast expands none: export it again") from None
    if export.root == "Workbook":
        return export.sheets
    if export.root == "rss" and not all("key" in record for _, record in export.records):
        raise SourceError("seems to be a news feed, not Jira's export of issues: choose Export, XML")
    promised = export.promised or (export.withheld and export.withheld + len(export.records))
    return table_of_records(export.records, promised)
