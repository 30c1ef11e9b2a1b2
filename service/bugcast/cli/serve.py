"""`bugcast serve` and `bugcast demo`."""

import logging
import os
import signal
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from bugcast import demo as simulation
from bugcast.cli.console import start_logging
from bugcast.cli.options import Listen, Reading, with_reading
from bugcast.cli.projects import build_config
from bugcast.config.loading import validated
from bugcast.config.schema import Config
from bugcast.daemon.service import Daemon
from bugcast.sync import Connect
from bugcast.web.server import bind, serve_in_background
from bugcast_connectors import registry
from bugcast_connectors.spec import read_secret

log = logging.getLogger(__name__)


@with_reading
def serve(
    reading: Reading,
    sources: Annotated[
        list[str] | None, Argument(metavar="[SOURCE]...", help="Tracker URLs, files, or projects in --config.")
    ] = None,
    listen: Listen = None,
    database: Annotated[
        str | None, Option(metavar="URL", envvar="BUGCAST_DATABASE", help="sqlite:///bugcast.db by default.")
    ] = None,
) -> None:
    """Follow trackers, refit as reports arrive, and serve the results."""
    _run(build_config(sources or [], reading, listen=listen, database=database), registry.connect)


def demo(listen: Listen = None) -> None:
    """Serve a simulated project, offline. A simulated day passes every five seconds."""
    tracker = simulation.SimulatedTracker()
    with TemporaryDirectory(prefix="bugcast-demo-") as folder:
        values = {"projects": [simulation.PROJECT], "database": f"sqlite:///{folder}/demo.db"}
        _run(validated(Config, values | ({"listen": listen} if listen else {})), lambda _: tracker, simulated=True)


def _run(config: Config, connect: Connect, *, simulated: bool = False) -> None:
    from bugcast.web.app import create_app

    start_logging()
    token = read_secret(config.token_env, config.token_file) or os.environ.get("BUGCAST_TOKEN") or None
    listener = bind(config.listen)
    daemon = Daemon(config, connect, simulated=simulated)
    for signal_number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signal_number, lambda *_: daemon.stop())
    url = serve_in_background(create_app(lambda: daemon.snapshot, daemon.issues, token), listener)
    log.info("Serving %s at %s", "simulated data" if simulated else ", ".join(p.name for p in config.projects), url)
    daemon.run()
    log.info("Stopped")
