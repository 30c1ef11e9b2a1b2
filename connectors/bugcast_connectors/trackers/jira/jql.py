"""The JQL that finds issues by their marks and targets."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from bugcast_connectors.issue import ChangedField
from bugcast_connectors.present import Word
from bugcast_connectors.trackers.jira.address import quoted
from bugcast_connectors.trackers.jira.catalogue import Ids
from bugcast_connectors.trackers.jira.site_fields import SiteFields
from bugcast_connectors.transport.terms import EVERY, MOST_MARKS, Term, Terms, custom_marks

OPEN = "statusCategory != Done"
_BY_ID = "id"


def id_term(field: str, id_: str) -> Term:
    return Term(field, id_, _BY_ID if id_.isdecimal() else "")


def terms_for(marks: Sequence[Word], targets: Sequence[str], own: SiteFields, ids: Ids) -> Terms:
    def named(field: str, word: Word) -> Iterator[Term]:
        """By id where the site has given one, as names may be translated."""
        known = ids.get(word.field, {}).get(word.value)
        yield from (id_term(field, id_) for id_ in known) if known else [Term(field, word.value)]

    marks, custom = marks[:MOST_MARKS], own.custom
    stock: dict[ChangedField, str] = {own.priority: "priority", "kind": "issuetype", "status": "status"}
    sure = [term for mark in marks if mark.field in stock for term in named(stock[mark.field], mark)]
    # A label holds no space, so one that does was made from a custom field.
    sure += (Term("labels", mark.value) for mark in marks if mark.field == "labels" and " " not in mark.value)
    fields = {_in_jql(id_): name for id_, name in own.names.items()}
    sure += custom_marks(custom, fields, marks)
    hints = [Term(field) for field, name in fields.items() if custom.is_kept(name)]
    if own.priority not in ids:
        # Nobody knows yet which priorities block.
        hints.append(EVERY)

    of_targets = ["fixVersion", *(field for field, name in fields.items() if custom.field_of(name) == "fix_versions")]
    of_versions, aimed = {"fixVersion", *map(_in_jql, own.of_versions)}, list[Term]()
    for field in of_targets:
        for name in targets:
            # A field of text may hold several.
            aimed += named(field, Word("fix_versions", name)) if field in of_versions else [Term(field)]
    return Terms(sure, hints, aimed)


def any_of(terms: Sequence[Term]) -> str:
    """Empty if every issue matches."""
    if EVERY in terms:
        return ""
    values = defaultdict(list)
    for term in terms:
        if term.value:
            values[term.field].append(term.value if term.operator == _BY_ID else quoted(term.value))
    clauses = [f"{field} in ({', '.join(own)})" for field, own in values.items()]
    clauses += (f"{term.field} is not EMPTY" for term in terms if not term.value)
    return f"({' OR '.join(clauses)})"


def blamed(terms: Sequence[Term], complaints: Sequence[str]) -> list[Term]:
    """In any language, Jira quotes a value that it does not know, and the field."""
    quotations = [set(re.findall(r"""(?<!\w)['"„“]([^'"“”]+)['"“”]""", text)) for text in complaints]
    return [term for term in terms if any({term.field, term.value} <= quotation for quotation in quotations)]


def _in_jql(id_: str) -> str:
    return f"cf[{id_.removeprefix('customfield_')}]"
