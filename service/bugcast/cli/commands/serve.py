"""`bugcast serve`."""

from bugcast.cli.logs import start_logging
from bugcast.cli.options import Database, JsonLogs, Listen, Sources, with_options
from bugcast.cli.serving import run_daemon
from bugcast.config.building import build_config
from bugcast.config.options import Options
from bugcast_connectors import registry


@with_options
def serve(
    options: Options,
    sources: Sources = None,
    listen: Listen = None,
    database: Database = None,
    json_logs: JsonLogs = False,
) -> None:
    """SIGHUP reloads the config."""
    start_logging(as_json=json_logs)
    run_daemon(lambda: build_config(sources or [], options, listen=listen, database=database), registry.connect)
