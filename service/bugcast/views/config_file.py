"""The commented config that `bugcast init` writes."""

import json
from collections.abc import Iterator
from pathlib import Path

from bugcast.config.rules import DEFAULT_TYPES
from bugcast.config.schema import ProjectConfig
from bugcast.defects import vocabulary
from bugcast.defects.survey import survey
from bugcast.defects.table import Defects
from bugcast.store.records import Triage
from bugcast_connectors.registry import recognise


def _yaml(value: object) -> str:
    """JSON is YAML, and keeps any tracker text on its line."""
    return json.dumps(value, default=str)


def config_lines(project: ProjectConfig, defects: Defects) -> Iterator[str]:
    yield "# Only `name` and `sources` are required. docs/configuration.md describes every key."
    yield "# listen: 127.0.0.1:10763\n# database: sqlite:///bugcast.db\nprojects:"
    yield f"  - name: {_yaml(project.name)}\n    # interval: 5m\n    sources:"
    for spec in project.sources:
        yield f"      - kind: {recognise(spec)}"
        for key, value in spec.model_dump(exclude_defaults=True, exclude={"kind"}).items():
            yield f"        {key}: {_yaml(value.absolute() if isinstance(value, Path) else value)}"
        if spec.url and not spec.token_env:
            yield "        # user: NAME                # for Roundup and Jira Cloud"
            yield "        # token_env: TRACKER_TOKEN   # the variable with a token or password, for private issues"
    if defects.issues.log:
        return
    yield "    # reported: every defect that was not rejected. confirmed: only fixed ones. all: every issue."
    yield f"    count: {project.count}"
    yield "    # objective: {at_most: 2, days: 30, probability: 0.9}   # when testing may stop"
    yield '    # Special defect types, as FIELD:GLOB. The first match wins, and the rest is "other".'
    types = project.types or _default_selectors(defects)
    mark = "" if project.types else "# "
    if not project.types:
        yield (
            "    # The defaults find these here. Uncomment them to change them:"
            if types
            else "    # The defaults find none here."
        )
    yield f"    {mark}types:"
    for name, selectors in (types or {"crash": ("label:*crash*",)}).items():
        yield f"    {mark}  {_yaml(name)}: {_yaml(selectors)}"
    yield f"    # versions:\n    #   only: {_yaml(defects.watched_versions()[1:])}   # by default, the 20 most active"


def _default_selectors(defects: Defects) -> dict[str, tuple[str, ...]]:
    used = [(field, value) for field in ("kind", "severity", "label") for value in survey(defects, field)]
    found = {
        name: tuple(f"{field}:{value}" for field, value in used if name in vocabulary.default_types(Triage(kind=value)))
        for name in DEFAULT_TYPES
    }
    return {name: selectors for name, selectors in found.items() if selectors}
