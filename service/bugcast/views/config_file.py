"""The commented config that `bugcast init` writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bugcast.config.plain_yaml import quoted
from bugcast.config.rules import DEFAULT_TYPES, Words
from bugcast.config.schema import ProjectConfig
from bugcast.defects.classification import types_of
from bugcast.defects.outcomes import survey
from bugcast.defects.table import Defects
from bugcast.defects.understanding import Understanding
from bugcast.models.wording import counted
from bugcast.releases.lines import is_best_by_date, watched_versions
from bugcast.store.records import Triage
from bugcast_connectors.registry import recognise


def config_lines(project: ProjectConfig, defects: Defects) -> Iterator[str]:
    yield "# Only `name` and `sources` are required. docs/configuration.md describes every key."
    yield "# listen: 127.0.0.1:10763\n# database: sqlite:///bugcast.db\nprojects:"
    yield f"  - name: {quoted(project.name)}\n    # interval: 5m"
    if project.titles is not None:
        yield f"    titles: {str(project.titles).lower()}"
    yield "    sources:"
    for spec, state in defects.issues.sources:
        yield f"      - kind: {recognise(spec)}"
        for key, value in spec.model_dump(exclude_defaults=True, exclude={"kind"}).items():
            yield f"        {key}: {quoted(value.absolute() if isinstance(value, Path) else value)}"
        if state.unused_columns:
            what = "custom fields" if state.live else "columns"
            yield f"        # These {what} were not used. Uncomment those that hold the field named."
            yield "        # columns:"
            yield from (f"        #   {one.field}: {quoted(one.header)}" for one in state.unused_columns)
        if spec.url and not spec.token_env:
            yield "        # user: NAME                # for Roundup and Jira Cloud"
            yield "        # token_env: TRACKER_TOKEN   # the variable with a token or password, for private issues"
    if defects.issues.log:
        return
    yield "    # reported: every defect that was not rejected. confirmed: only fixed ones. all: every issue."
    yield f"    count: {project.count}"
    yield from _word_lines(project.words, Understanding(defects))
    yield "    # objective: {at_most: 2, days: 30, probability: 0.9}   # when testing may stop"
    yield '    # Special defect types, as FIELD:GLOB. The first match wins, and the rest is "other".'
    types = project.types or _default_selectors(defects)
    mark = "" if project.types else "# "
    if not types:
        yield "    # The defaults find none here."
    elif not project.types:
        yield "    # The defaults find these here. Uncomment them to change them:"
    yield f"    {mark}types:"
    for name, selectors in (types or {"crash": ("label:*crash*",)}).items():
        yield f"    {mark}  {quoted(name)}: {quoted(selectors)}"
    yield from _version_lines(defects)


def _version_lines(defects: Defects) -> Iterator[str]:
    if is_best_by_date(defects):
        yield "    # Next to no report says where it was found, so each goes to the release that was newest when it was"
        yield "    # filed. `by: found` and `by: target` go by what the reports say."
        yield "    versions:\n      by: date"
    elif by := defects.rules.versions.by:
        yield f"    versions:\n      by: {by}"
    else:
        watched = quoted(watched_versions(defects)[1:])
        yield f"    # versions:\n    #   only: {watched}   # by default, the 20 most active"


def _word_lines(words: Words, understanding: Understanding) -> Iterator[str]:
    """What is taught already, and as comments what is not understood."""
    unknowns, known = understanding.words.most_common(), words.model_dump()
    if unknowns:
        yield "    # The words in comments were not understood. Uncomment them, each with what it means."
    if unknowns or any(known.values()):
        yield f"    {'' if any(known.values()) else '# '}words:"
    for field, own in known.items():
        lines = [f"        {quoted(word)}: {meaning}" for word, meaning in own.items()]
        lines += [
            f"    #     {quoted(one.value)}: {one.suggested}   # or {one.choices} ({counted(count, 'issue')})"
            for one, count in unknowns
            if one.field == field
        ]
        if lines:
            yield f"    {'' if own else '# '}  {field}:"
            yield from lines


def _default_selectors(defects: Defects) -> dict[str, tuple[str, ...]]:
    used = [(field, value) for field in ("kind", "severity", "label") for value in survey(defects, field)]

    def types(field: str, value: str) -> list[str]:
        alone: dict[str, Any] = {"labels": (value,)} if field == "label" else {field: value}
        return types_of(defects.rules, Triage(**alone))

    found = {
        name: tuple(f"{field}:{value}" for field, value in used if name in types(field, value))
        for name in DEFAULT_TYPES
    }
    return {name: selectors for name, selectors in found.items() if selectors}
