"""An answer as GitHub's and GitLab's Markdown."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from bugcast.views.ci.brief import Brief, Link, Section, Table
from bugcast.views.ci.escaping import one_line, web_address
from bugcast.views.ci.text import chart_lines

_MARKS = {"yes": "✅", "no": "❌", "cannot_tell": "⚠️"}
# Markup, what would become a link or an emoji by itself, and what would start a list.
_SPECIAL = re.compile(r"[\\`*_\[\]<>&|~#!$@{}]|:(?=\S)|(?<=www)\.|^[-+=/]", re.IGNORECASE)
_NUMBERED = re.compile(r"^\d+(?=[.)]( |$))")


def markdown(brief: Brief) -> str:
    return "\n\n".join(filter(None, _blocks(brief))) + "\n"


def _text(text: str) -> str:
    escaped = _NUMBERED.sub(r"\g<0>\\", _SPECIAL.sub(r"\\\g<0>", one_line(text).strip()))
    # Mentions and mail addresses are found after escapes are undone, so an invisible joiner has to break them.
    return escaped.replace("@", "@&#8288;")


def _link(link: Link) -> str:
    address = quote(web_address(link.url), safe="/:?=&%#+,;@~").replace("&", "&amp;").replace("##", "#%23")
    return f"[{_text(link.label)}]({address})" if address else _text(link.label)


def _blocks(brief: Brief) -> Iterator[str]:
    yield f"## {_MARKS[brief.outcome]} {_text(brief.words)}: {_text(brief.dated_title)}"
    yield "\n".join(f"- {_text(reason)}" for reason in brief.reasons)
    yield from _sections(brief.first_screen)
    if conditions := brief.conditions:
        yield _table(conditions)
    if chart := brief.chart:
        yield f"### {_text(chart.title)}"
        rows = chart_lines(chart.counts, one_line(chart.first), one_line(chart.last))
        yield "\n".join(f"    {row}" for row in rows)
    yield from _sections([*brief.further, *([Section(title="Notes", sentences=brief.notes)] if brief.notes else [])])
    if brief.details:
        yield from ("<details><summary>Details</summary>", *_sections(brief.details), "</details>")
    if brief.page:
        yield _link(Link("The full page", brief.page))


def _sections(sections: Iterable[Section]) -> Iterator[str]:
    for section in sections:
        yield f"### {_text(section.title)}"
        items = [*map(_text, section.sentences), *(f"{_link(one)}, {_text(one.words)}" for one in section.issues)]
        if section.more_issues:
            items.append(f"and {section.more_issues:,} more")
        yield "\n".join(f"- {item}" for item in items)
        if section.table:
            yield _table(section.table)
        yield _text(section.legend)


def _table(table: Table) -> str:
    rule = ["---" if index < table.text_columns else "--:" for index in range(len(table.header))]
    rows = [map(_text, table.header), rule, *(map(_text, row) for row in table.rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
