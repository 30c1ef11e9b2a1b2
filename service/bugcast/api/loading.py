"""`bugcast.load`: from a source and options to a project that has been read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from bugcast.api.progress import Progress, reading, silently
from bugcast.api.project import Project, Question
from bugcast.common.errors import InputError, suggestion
from bugcast.config.building import build_config
from bugcast.config.options import Options
from bugcast.config.schema import Config, ProjectConfig
from bugcast.defects.issues import Issues
from bugcast.defects.table import observe
from bugcast.store.effort_sync import EffortSync
from bugcast.store.records import Holding, read_once
from bugcast_connectors.effort.record import EffortRecord
from bugcast_connectors.registry import connect

_FLAG_NAMES = {"type": "types", "set": "settings", "column": "columns", "blocker": "blockers"}
_PAIR_OPTIONS = ("types", "objective", "criteria", "settings", "columns")


def load(
    source: str | Path | None = None,
    *,
    as_of: object = None,
    model: str | Iterable[str] = (),
    progress: Progress = silently,
    **options: Any,
) -> Project:
    """Read a tracker's URL, a file, or a project of `config`. The keywords are the command line's options."""
    models = [model] if isinstance(model, str) else list(model)
    return read_source(source, _options(options), as_of, progress, models=models)


def read_source(
    source: str | Path | None,
    options: Options,
    as_of: object,
    progress: Progress,
    *,
    models: Sequence[str] = (),
    question: Question | None = None,
    on_terminal: bool = False,
) -> Project:
    """`on_terminal` says that the answer goes nowhere else."""
    config, configured = _one_project(source, options, models)
    settings = configured.with_titles(options.titles)
    if on_terminal and settings.titles is None:
        settings = settings.model_copy(update={"titles": True})
    if options.config:
        return read_project(config, configured, config.database, as_of, progress, question, shown=settings)
    effort = EffortSync(settings.name, settings.effort).run() if settings.effort else None
    make = partial(_project, config, settings, effort, as_of)
    spec = settings.with_named_fields(settings.sources[0])
    titles = settings.has_titles(spec)
    if spec.url is None:
        with reading(spec, progress) as on_page:
            return make([read_once(connect(spec.reading_titles(titles)), spec.label, on_page)])
    # Slow to load, and a file needs no database.
    from bugcast.api.one_off import synced_project
    from bugcast.syncing.cache import through_cache

    # A run that is merely piped keeps the cache's titles current for the next one on a terminal.
    decides = titles or options.titles is False
    work = partial(synced_project, make, progress, question, titled=[titles], decides_titles=decides)
    return through_cache(settings, work, keep=not options.no_cache)


def read_project(
    config: Config,
    settings: ProjectConfig,
    url: str,
    as_of: object = None,
    progress: Progress = silently,
    question: Question | None = None,
    shown: ProjectConfig | None = None,
) -> Project:
    """Through the database at `url`, so that only changes are fetched.

    That may be a daemon's, so only `settings` have a say in which titles it stores. `shown` has those of the answer.
    """
    from bugcast.api.one_off import synced_project
    from bugcast.store.database import database

    shown = shown or settings
    with database(url) as engine:
        effort = EffortSync(settings.name, settings.effort, engine).run() if settings.effort else None
        make, titled = partial(_project, config, shown, effort, as_of), [*map(shown.has_titles, shown.sources)]
        return synced_project(make, progress, question, engine, settings, titled=titled)


def read_on(source: str | Path | None, options: Options) -> None:
    """After an answer that did not wait for the history: a step of that, for the next run."""
    from bugcast.api.one_off import take_steps
    from bugcast.store.database import database
    from bugcast.syncing.cache import through_cache

    config, settings = _one_project(source, options)
    if options.config:
        with database(config.database) as engine:
            take_steps(engine, settings)
    elif not options.no_cache:
        through_cache(settings, take_steps)


def _one_project(
    source: str | Path | None, options: Options, models: Sequence[str] = ()
) -> tuple[Config, ProjectConfig]:
    """Without `options.titles`, which is about one answer."""
    config = build_config([str(source)] if source else [], replace(options, titles=None), models)
    if len(config.projects) > 1:
        raise InputError(f"name one of the projects: {', '.join(entry.name for entry in config.projects)}")
    return config, config.projects[0]


def _project(
    config: Config, settings: ProjectConfig, effort: EffortRecord | None, as_of: object, holdings: Sequence[Holding]
) -> Project:
    return Project(config, settings, observe(Issues.of(settings, holdings, effort), settings, as_of))


def _options(keywords: Mapping[str, Any]) -> Options:
    values = {_FLAG_NAMES.get(name, name): value for name, value in keywords.items() if value is not None}
    known = [option.name for option in fields(Options)]
    for name in values.keys() - known:
        raise InputError(f'there is no option "{name}".{suggestion(name, known)}')
    values |= {name: _as_pairs(values[name]) for name in _PAIR_OPTIONS if name in values}
    return Options(**values | ({"config": Path(values["config"])} if "config" in values else {}))


def _as_pairs(given: str | Iterable[str] | Mapping[str, Any]) -> list[str]:
    """`{"crash": ["label:a", "label:b"]}` means the same as `crash=label:a` and `crash=label:b`."""
    if not isinstance(given, Mapping):
        return [given] if isinstance(given, str) else list(given)
    return [
        f"{key}={one}" for key, held in given.items() for one in (held if isinstance(held, list | tuple) else [held])
    ]
