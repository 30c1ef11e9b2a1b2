"""`bugcast check`."""

from bugcast.api.loading import read_project
from bugcast.cli.console import progress, say, tell
from bugcast.cli.options import ConfigFile, Database
from bugcast.common.errors import InputError
from bugcast.config.loading import load_config
from bugcast.defects.histories import clocked
from bugcast.defects.notes import reading_notes
from bugcast.defects.understanding import Understanding
from bugcast.defects.versions import ALL
from bugcast.models.wording import counted
from bugcast.views.not_understood import not_understood_lines
from bugcast_connectors.errors import SourceError


def check(config: ConfigFile, url: Database = None) -> None:
    """It syncs, as selectors are tried on every issue."""
    loaded = load_config(config)
    failures = []
    for settings in loaded.projects:
        try:
            defects = read_project(loaded, settings, url or loaded.database, progress=progress).observed
        except (SourceError, InputError) as error:
            failures.append(f"{settings.name}: {error}")
            continue
        total, versions = len(clocked(defects, ALL).history.types), len(defects.watched_versions()) - 1
        say(f"{settings.name}: ok, {counted(total, 'defect')} in {counted(versions, 'watched version')}")
        for warning in (*reading_notes(defects), *not_understood_lines(Understanding(defects).listed())):
            tell(f"warning: {settings.name}: {warning}")
    if failures:
        raise InputError("\n".join(failures))
