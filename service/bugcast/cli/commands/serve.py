"""`bugcast serve`: the daemon behind its web server, until a signal ends it."""

import gc
import logging
import os
import sys
import time
from collections.abc import Callable

from bugcast.analysis.snapshot import Snapshot
from bugcast.cli.logs import start_logging
from bugcast.cli.options import Database, ExternalUrl, JsonLogs, Listen, Sources, with_options
from bugcast.cli.signals import on_hangup, on_stop
from bugcast.config.building import build_config
from bugcast.config.options import Options
from bugcast.config.schema import Config
from bugcast.daemon.service import Daemon
from bugcast.syncing.source import Connect
from bugcast.views.metrics import Exposition
from bugcast.web.app import bind, create_app, serve_in_background
from bugcast_connectors import registry
from bugcast_connectors.spec import read_secret

log = logging.getLogger(__name__)


@with_options
def serve(
    options: Options,
    sources: Sources = None,
    listen: Listen = None,
    external_url: ExternalUrl = None,
    database: Database = None,
    json_logs: JsonLogs = False,
) -> None:
    """SIGHUP reloads the config."""
    start_logging(as_json=json_logs)
    given = {"listen": listen, "external_url": external_url, "database": database}
    run_daemon(lambda: build_config(sources or [], options, (), **given), registry.connect)


def run_daemon(load_config: Callable[[], Config], connect: Connect, *, simulated: bool = False) -> None:
    # Opening the database may wait for long, and nothing needs winding down yet.
    on_stop(sys.exit)
    # The libraries stay, so no collection need search them and hold up a scrape.
    gc.freeze()
    daemon, exposition = Daemon(load_config, connect, simulated=simulated), Exposition()
    config = daemon.config
    token = read_secret(config.token_env, config.token_file) or os.environ.get("BUGCAST_TOKEN") or None
    on_stop(daemon.stop)
    on_hangup(daemon.reload)

    def prepare(snapshot: Snapshot) -> None:
        exposition.results(snapshot)
        _tune_python(is_starting=not snapshot.ready)

    prepare(daemon.snapshot.at(time.time()))
    url = serve_in_background(create_app(lambda: daemon.snapshot, exposition, token), bind(config.listen))
    log.info("Serving %s at %s", "simulated data" if simulated else ", ".join(p.name for p in config.projects), url)
    daemon.run(prepare)
    log.info("Stopped")


def _tune_python(*, is_starting: bool) -> None:
    """The start is for throughput. Then old tables have to be freed soon, and no request may wait long for a thread."""
    gc.set_threshold(20_000 if is_starting else 700)
    sys.setswitchinterval(0.005 if is_starting else 0.001)
