"""`bugcast check`."""

from bugcast.cli.console import say
from bugcast.cli.options import ConfigFile
from bugcast.config.loading import load_config
from bugcast.errors import InputError
from bugcast_connectors.errors import SourceError
from bugcast_connectors.registry import connect


def check(config: ConfigFile) -> None:
    """Validate the config, the credentials and the selectors."""
    failures = []
    for project in load_config(config).projects:
        for spec in project.sources:
            try:
                next(connect(spec).pages({}))
                say(f"{project.name}: {spec.label} answers")
            except SourceError as error:
                failures.append(f"{project.name}: {error}")
    if failures:
        raise InputError("\n".join(failures))
