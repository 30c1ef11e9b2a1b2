"""What the installed release offers, seen from outside. Each function gives facts that later releases must keep."""

import dataclasses
import inspect
import json
import pkgutil
import re
from enum import Enum

from promises.scene import DATA, run, two_versions
from support.shop import ROUTINE, blocker, write_shop

DOCS = DATA.parents[1] / "docs"
ROUTES = (
    "/",
    "/version?project=simulated&version=2.0",
    "/issues?project=simulated&version=2.0&page=1",
    "/api/v1/projects/simulated/ready?version=2.0.0",
    "/api/v1/projects/simulated/compare?old=1.0&new=2.0",
    "/api/v1/projects/simulated/gate?version=2.0",
    "/api/v1/projects/simulated/gate.svg?version=2.0",
    "/metrics",
    "/-/healthy",
    "/-/ready",
    "/api/v1/projects",
    "/api/v1/projects/simulated",
    "/api/v1/projects/simulated/versions/2.0",
    "/api/v1/projects/simulated/versions/all",
    "/api/v1/projects/absent",
)
PYTHON_NAMES = (
    "bugcast.cli:main",
    "bugcast.models:MODEL_NAMES",
    "bugcast.models:History",
    "bugcast.models:History.from_times",
    "bugcast.models:History.from_counts",
    "bugcast.models:History.from_types",
    "bugcast.models:Fit",
    "bugcast.models:Estimate",
    "bugcast.models:Status",
    "bugcast.models:fit",
    "bugcast.models:draw_counts",
    "bugcast.models.multitype:compare",
    "bugcast.models.empirical_bayes:gig_means",
    "bugcast_connectors.registry:connect",
    "bugcast_connectors.spec:SourceSpec",
    "bugcast_connectors.errors:SourceError",
)
_JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}


def commands():
    listed = re.findall(r"^  (\w+)", run("--help").out.partition("Commands:")[2], re.MULTILINE)
    return {"bugcast": _usage(run("--help").out)} | {f"bugcast {one}": _usage(run(one, "--help").out) for one in listed}


def _usage(text):
    facts = [f"env {name}" for name in re.findall(r"env\s+var:\s+(\w+)", text)]
    for flags, value in re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)( \S)?", text.partition("Options:")[2], re.MULTILINE):
        facts += [flag + " VALUE" * bool(value) for flag in flags.split(", ")]
    arguments = text.partition("\n\n")[0].partition("[OPTIONS]")[2].split()
    facts += [f"argument {place} {name}" for place, name in enumerate(arguments, 1)]
    return sorted(facts)


def command_json(folder):
    history = two_versions(folder)
    calls = {
        "fit": ("--version", "2.0", "--model", "jelinski-moranda", "--model", "nhpp"),
        "gate": ("--version", "2.0"),
        "backtest": ("--horizon", "30", "--model", "jelinski-moranda"),
        "compare": ("1.0", "2.0"),
    }
    calls = {name: (history, *flags) for name, flags in calls.items()}
    calls["ready"] = (*write_shop(folder, [*ROUTINE, blocker(900, 290, target="1.1")]), "--version", "1.1.0")
    return {name: key_paths(json.loads(run(name, "--json", *rest).out)) for name, rest in calls.items()}


def key_paths(value, path="$"):
    """Every path, and the type of each value that is not null."""
    found = {path} if value is None else {path, f"{path}: {_JSON_TYPES[type(value)]}"}
    if isinstance(value, dict):
        found.update(*(key_paths(inner, f"{path}/{key}") for key, inner in value.items()))
    elif isinstance(value, list):
        found.update(*(key_paths(inner, f"{path}[]") for inner in value))
    return sorted(found)


def routes(daemon):
    facts = {}
    for route in ROUTES:
        reply = daemon.get(route)
        kind = reply.headers["Content-Type"].partition(";")[0]
        facts[route] = [f"{reply.status_code} {kind}", *(key_paths(reply.json()) if kind.endswith("json") else ())]
    return facts


def scraped_metrics(daemon):
    return {one.name: ["present", *sorted(one.labels)] for one in daemon.scrape().samples if "bugcast_" in one.name}


def documented_metrics():
    """The page is generated from the code, and also has the metrics that this scene does not bring about."""
    rows = re.findall(r"^\| `(bugcast_\w+)` \|([^|]*)\|", (DOCS / "metrics.md").read_text(), re.MULTILINE)
    return {name: ["present", *sorted(re.findall(r"\w+", labels))] for name, labels in rows}


def python_names():
    return {name: _described(pkgutil.resolve_name(name)) for name in PYTHON_NAMES}


def _described(thing):
    if isinstance(thing, tuple):
        return list(thing)
    if not inspect.isclass(thing):
        return _parameters(thing)
    if issubclass(thing, Enum):
        return [f"{member.name} = {member.value}" for member in thing]
    if issubclass(thing, Exception):
        return ["exception"]
    fields = [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else thing.model_fields
    return [*(f"field {name}" for name in fields), *_parameters(thing)]


def _parameters(function):
    parameters = inspect.signature(function).parameters.values()
    facts, required = [], []
    for place, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            facts.append(one.kind.description)
            continue
        facts += [f"keyword {one.name}"] * (one.kind != one.POSITIONAL_ONLY)
        facts += [f"position {place} {one.name}"] * (one.kind != one.KEYWORD_ONLY)
        if one.default is one.empty:
            required.append(one.name)
        else:
            facts.append(f"default {one.name} = {one.default!r}")
    return [*facts, f"requires ({', '.join(required)})"]


def python_examples():
    return re.findall(r"```python\n(.*?)```", (DOCS / "python-api.md").read_text(), re.DOTALL)
