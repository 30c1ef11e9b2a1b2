"""The daemon behind its web server, until a signal ends it."""

import logging
import os
import sys
import time
from collections.abc import Callable

from bugcast.cli.signals import on_hangup, on_stop
from bugcast.config.schema import Config
from bugcast.daemon.service import Daemon
from bugcast.store.syncing import Connect
from bugcast.views.metrics import Exposition
from bugcast.web.app import create_app
from bugcast.web.server import bind, serve_in_background
from bugcast_connectors.spec import read_secret

log = logging.getLogger(__name__)


def run_daemon(load_config: Callable[[], Config], connect: Connect, *, simulated: bool = False) -> None:
    # Opening the database may wait for long, and nothing needs winding down yet.
    on_stop(sys.exit)
    daemon, exposition = Daemon(load_config, connect, simulated=simulated), Exposition()
    config = daemon.config
    token = read_secret(config.token_env, config.token_file) or os.environ.get("BUGCAST_TOKEN") or None
    on_stop(daemon.stop)
    on_hangup(daemon.reload)
    url = serve_in_background(
        create_app(lambda: daemon.snapshot, daemon.defects, exposition, token), bind(config.listen)
    )
    log.info("Serving %s at %s", "simulated data" if simulated else ", ".join(p.name for p in config.projects), url)
    daemon.run(lambda snapshot: exposition.results(snapshot, time.time()))
    log.info("Stopped")
