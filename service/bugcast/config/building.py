"""From sources and options to a config."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bugcast.common.errors import InputError, suggestion
from bugcast.config.loading import read_config
from bugcast.config.options import Options
from bugcast.config.schema import Config, ProjectConfig, validated
from bugcast.models.model import MODEL_NAMES, load_model
from bugcast_connectors.spec import SourceSpec

log = logging.getLogger(__name__)

# These options also apply to a project that is given by its name, and go to its first source.
_PROJECT_WIDE = ("releases", "changes", "columns")
USUAL_CONFIG = Path("bugcast.yml")


def build_config(sources: Sequence[str], options: Options, models: Sequence[str] = (), **top: str | None) -> Config:
    """The projects that `sources` name, or all in the config, with the command line's options on top."""
    document = read_config(options.config, top.get("database")) if options.config else {}
    configured: dict[str, dict[str, Any]] = {}
    if document.get("projects") or (options.config and not sources):
        names = [project.name for project in validated(Config, document, str(options.config)).projects]
        configured = dict(zip(names, document["projects"], strict=True))
    elif not sources:
        raise InputError("give a SOURCE (a tracker's URL or a file), or --config FILE")
    elif not options.config and USUAL_CONFIG.is_file():
        log.warning("%s is not used. To go by its objective and rules, add --config %s", USUAL_CONFIG, USUAL_CONFIG)

    projects = [configured.get(source) or _project_at(source, options, configured) for source in sources]
    projects = [
        _overridden(project, options, models, addressed=project not in configured.values())
        for project in projects or configured.values()
    ]
    _number_repeated_names(projects)
    overrides = {key: value for key, value in top.items() if value is not None}
    checked = [validated(ProjectConfig, entry).with_titles(options.titles) for entry in projects]
    return validated(Config, document | overrides | {"projects": checked})


def _project_at(address: str, options: Options, configured: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """An address that the config knows keeps its project's rules, or a gate would go by a laxer objective."""
    spec, name = _source_at(address, _source_keys(options), list(configured))
    owners = [found for project in configured.values() if (found := _with_source(project, spec))]
    if len(owners) > 1:
        raise InputError(f'several projects read "{address}": name one of {", ".join(one["name"] for one in owners)}')
    if owners:
        return owners[0]
    if configured and name not in configured:
        log.warning('no project in the config reads "%s", so it gets the default objective and rules', spec.label)
    return configured.get(name, {}) | {"name": name, "sources": [spec]}


def _source_keys(options: Options) -> dict[str, Any]:
    columns = {"columns": dict(_pairs("--column", "FIELD=HEADER", options.columns))} if options.columns else {}
    return options.source_keys | columns


def _with_source(project: dict[str, Any], spec: SourceSpec) -> dict[str, Any] | None:
    """The project, with the command line's options on that source. None if it does not read it."""
    sources = list(validated(ProjectConfig, project).sources)
    for index, own in enumerate(sources):
        same_file = own.path and spec.path and own.path.resolve() == spec.path.resolve()
        same_sheet = None in (own.sheet, spec.sheet) or own.sheet == spec.sheet
        if (same_file and same_sheet) or own.identity == spec.identity:
            sources[index] = own.model_copy(update=spec.model_dump(exclude_unset=True, exclude={"url", "path"}))
            return project | {"sources": sources}
    return None


def _source_at(address: str, given: Mapping[str, Any], configured: list[str]) -> tuple[SourceSpec, str]:
    """The source, and a name for its project."""
    if "://" in address:
        spec = validated(SourceSpec, {"url": address, **given})
        return spec, _name_in(spec.label)
    if Path(address).exists():
        return validated(SourceSpec, {"path": address, **given}), Path(address).stem
    if configured:
        hint = suggestion(address, configured)
        raise InputError(f'"{address}" is no file, URL or project; the config has {", ".join(configured)}.{hint}')
    raise InputError(f'there is no file "{address}". A tracker\'s URL starts with https://')


def _name_in(label: str) -> str:
    """The part of a tracker's address that names the project."""
    if found := re.search(r"/(?:browse|projects)/(\w+)", label):
        return found[1]
    return re.sub(
        r"(/-/.*|/(issues|pulls|labels|milestones?)(/.*)?|/(issue|bug)\d*|/\w+\.cgi|\.git)$", "", label
    ).split("/")[-1][:100]


def _number_repeated_names(projects: list[dict[str, Any]]) -> None:
    names = [project["name"] for project in projects]
    for index, project in enumerate(projects):
        if earlier := names[:index].count(names[index]):
            project["name"] = f"{names[index]}-{earlier + 1}"


def _overridden(project: dict[str, Any], options: Options, models: Sequence[str], *, addressed: bool) -> dict[str, Any]:
    """A project that was `addressed` by its source has that source's options already."""
    project = dict(project)
    if not addressed and (keys := {key: value for key, value in _source_keys(options).items() if key in _PROJECT_WIDE}):
        first, *others = validated(ProjectConfig, project).sources
        project["sources"] = [validated(SourceSpec, first.model_dump(exclude_unset=True) | keys), *others]
    if not addressed and (unused := sorted(options.source_keys.keys() - {*_PROJECT_WIDE})) and not options.effort:
        flags = ", ".join(f"--{key.replace('_', '-')}" for key in unused)
        log.warning("%s: not used for a project that is given by its name. Set it in the config's source", flags)
    if options.effort:
        spelling = {key: options.source_keys.get(key) for key in ("encoding", "date_order")}
        project["effort"] = {"path": options.effort, **spelling}
    if options.count:
        project["count"] = options.count
    if options.versions_by:
        project["versions"] = project.get("versions", {}) | {"by": options.versions_by}
    if models:
        project["models"] = list(dict.fromkeys(models))
    if options.types:
        project["types"] = {}
        for name, selector in _pairs("--type", "NAME=FIELD:GLOB", options.types):
            project["types"].setdefault(name, []).append(selector)
    if options.blockers:
        project["blockers"] = options.blockers
    for key, pairs in (("objective", options.objective), ("criteria", options.criteria)):
        if pairs:
            project[key] = project.get(key, {}) | dict(_pairs(f"--{key}", "KEY=VALUE", pairs))
    if options.settings:
        settings = project["settings"] = {name: dict(held) for name, held in project.get("settings", {}).items()}
        for key, value in _pairs("--set", "KEY=VALUE", options.settings):
            model, _, setting = key.rpartition(".")
            for name in [model] if model else _models_with(setting, project.get("models", MODEL_NAMES)):
                settings.setdefault(name, {})[setting] = value
    return project


def _models_with(setting: str, models: Sequence[str]) -> list[str]:
    fields = {name: load_model(name).settings.model_fields for name in models if name in MODEL_NAMES}
    owners = [name for name in fields if setting in fields[name]]
    if fields and not owners:
        known = sorted({key for keys in fields.values() for key in keys})
        raise InputError(f'--set: no setting "{setting}"; there are {", ".join(known)}.{suggestion(setting, known)}')
    return owners


def _pairs(option: str, form: str, values: Sequence[str]) -> list[tuple[str, str]]:
    for value in values:
        if "=" not in value[1:]:
            raise InputError(f'{option} takes {form}, not "{value}"')
    return [(name.strip(), rest.strip()) for name, _, rest in (value.partition("=") for value in values)]
