"""`bugcast check`."""

from bugcast.cli.console import say, tell
from bugcast.cli.opening import database, sync_with_progress
from bugcast.cli.options import ConfigFile
from bugcast.config.loading import load_config
from bugcast.errors import InputError
from bugcast.observation import observe
from bugcast.sync import SourceSync
from bugcast_connectors.errors import SourceError


def check(config: ConfigFile) -> None:
    """Validate the config, the credentials and the selectors. It syncs, as selectors are tried on every issue."""
    loaded = load_config(config)
    failures = []
    with database(loaded.database) as engine:
        for project in loaded.projects:
            try:
                states = [sync_with_progress(SourceSync(engine, project, spec)) for spec in project.sources]
                observation = observe(engine, project, states)
            except (SourceError, InputError) as error:
                failures.append(f"{project.name}: {error}")
                continue
            streams = observation.watched_streams()
            say(f"{project.name}: ok, {len(streams[0].history.types):,} defects in {len(streams) - 1} watched versions")
            for warning in observation.notes:
                tell(f"warning: {project.name}: {warning}")
    if failures:
        raise InputError("\n".join(failures))
