"""`bugcast check`."""

from bugcast.api.loading import read_project
from bugcast.cli.console import progress, say, tell
from bugcast.cli.options import ConfigFile, Database
from bugcast.common.errors import InputError
from bugcast.config.loading import load_config
from bugcast.defects.histories import clocked
from bugcast.models.wording import counted
from bugcast.releases.lines import watched_versions
from bugcast.releases.version import ALL
from bugcast.views.verdict import not_understood_lines
from bugcast_connectors.errors import SourceError


def check(config: ConfigFile, url: Database = None) -> None:
    """It syncs, as selectors are tried on every issue."""
    loaded = load_config(config, url)
    failures = []
    for settings in loaded.projects:
        try:
            project = read_project(loaded, settings, loaded.database, progress=progress)
        except (SourceError, InputError) as error:
            failures.append(f"{settings.name}: {error}")
            continue
        total, versions = len(clocked(project.observed, ALL).history.types), len(watched_versions(project.observed)) - 1
        say(f"{settings.name}: ok, {counted(total, 'defect')} in {counted(versions, 'watched version')}")
        for warning in (*project.reading.notes, *not_understood_lines(project.not_understood)):
            tell(f"warning: {settings.name}: {warning}")
    if failures:
        raise InputError("\n".join(failures))
