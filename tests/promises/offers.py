"""What the installed release offers, seen from outside. Each function gives facts that later releases must keep."""

import dataclasses
import inspect
import json
import pkgutil
import re
from enum import Enum

import bugcast
from promises.scene import DATA, busy_shop, run, two_versions
from support.shop import RELEASES, ROUTINE, blocker, write_shop

DOCS = DATA.parents[1] / "docs"
ROUTES = (
    "/",
    "/version?project=simulated&version=2.0",
    "/issues?project=simulated&version=2.0&page=1",
    "/api/v1/projects/simulated/ready?version=2.0.0",
    "/api/v1/projects/simulated/compare?old=1.0&new=2.0",
    "/api/v1/projects/simulated/ready?version=2.0.0&since=3d",
    "/api/v1/projects/simulated/compare?last=4w",
    "/api/v1/projects/simulated/ready.svg",
    "/api/v1/projects/simulated/compare.svg?old=1.0&new=2.0",
    "/release?project=shop&release=1.1.0&since=3d",
    "/api/v1/projects/shop",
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
_DEFAULT = r"\[default: ([^];]+)"
_PLAIN = (str, bool, int, float, tuple, dict)
_JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}


def commands():
    listed = re.findall(r"^  (\w+)", run("--help").out.partition("Commands:")[2], re.MULTILINE)
    return {"bugcast": _usage(run("--help").out)} | {f"bugcast {one}": _usage(run(one, "--help").out) for one in listed}


def _usage(text):
    facts = [f"env {name}" for name in re.findall(r"env\s+var:\s+(\w+)", text)]
    for flags, value in re.findall(
        r"^  (-[\w-]+(?:(?:,| /) -[\w-]+)*)( \S)?", text.partition("Options:")[2], re.MULTILINE
    ):
        facts += [flag + " VALUE" * bool(value) for flag in re.split(", | / ", flags)]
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
    calls["ready, with news"] = (*busy_shop(folder), "--since", "30d", "--titles")
    calls["compare, of spans"] = (history, "--last", "4w")
    results = {name: run(name.partition(",")[0], "--json", *rest) for name, rest in calls.items()}
    return {name: key_paths(json.loads(result.out)) for name, result in results.items()}


def default_json(folder):
    """Each command with no option that it does not need. An earlier release lacks some of these."""
    history = two_versions(folder)
    shop = write_shop(folder, [*ROUTINE, blocker(900, 290, target="1.1")], RELEASES[:2])
    calls = {
        "fit": ("fit", history),
        "gate": ("gate", history, "--version", "all"),
        "backtest": ("backtest", history),
        "compare": ("compare", shop[0], "1.0", "1.1"),
        "ready": ("ready", shop[0]),
        "ready, with releases": ("ready", *shop),
        "backtest of open defects": ("backtest", *shop, "--target", "open"),
        "backtest of blockers": ("backtest", *shop, "--target", "clear"),
    }
    results = {name: run(*arguments, "--json") for name, arguments in calls.items()}
    return {name: key_paths(json.loads(result.out)) for name, result in results.items() if result.out}


def flag_defaults():
    found = {}
    for name in commands():
        options = run(*name.split()[1:], "--help").out.partition("Options:")[2]
        entries = (" ".join(entry.split()) for entry in re.split(r"\n  (?=-)", options))
        found[name] = [
            f"{one.split()[0].rstrip(',')} = {value}" for one in entries for value in re.findall(_DEFAULT, one)
        ]
    return found


def python_answers(folder):
    """What docs/python-api.md says of a project and its verdicts, as the attributes and their types."""
    if not hasattr(bugcast, "load"):
        return {}
    path, _, releases = write_shop(folder, [*ROUTINE, blocker(900, 290, target="1.1")], RELEASES[:2])
    shop, history = bugcast.load(path, releases=releases), bugcast.load(two_versions(folder))
    ready = shop.ready()
    path, _, releases = busy_shop(folder)
    with_news = bugcast.load(path, releases=releases, titles=True).ready(since="30d")
    return {
        "Answer": _described(bugcast.Answer),
        "load": _parameters(bugcast.load),
        **{name: _parameters(getattr(shop, name)) for name in ("ready", "gate", "compare", "forecast", "as_of")},
        "compare_last": _parameters(shop.compare_last),
        "a ready with news": _attributes(with_news),
        "Verdict": _attributes(bugcast.Verdict(bugcast.Answer.STOP, ())),
        "defects": list(shop.defects.columns),
        "the forecast": [*history.forecast().index.names, *history.forecast().columns],
        "a ready": _attributes(ready),
        "a stop": _attributes(history.gate()),
        "a comparison": _attributes(history.compare("1.0", "2.0")),
        "a condition": _attributes(ready.conditions[0]),
        "an issue": _attributes(ready.conditions[0].issues[0]),
        "a gap": _attributes(ready.gaps[0]),
    }


def _attributes(value):
    names = [one.name for one in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else value._fields
    return [
        *names,
        *(f"{name}: {kind.__name__}" for name in names for kind in _PLAIN if isinstance(getattr(value, name), kind)),
    ]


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
        elif not callable(one.default):
            facts.append(f"default {one.name} = {one.default!r}")
    return [*facts, f"requires ({', '.join(required)})"]


def python_examples():
    return re.findall(r"```python\n(.*?)```", (DOCS / "python-api.md").read_text(), re.DOTALL)
