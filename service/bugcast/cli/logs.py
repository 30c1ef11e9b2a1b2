"""What is logged to standard error."""

import json
import logging

from bugcast.cli.console import tell
from bugcast.common.clock import iso_time


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"warning: {record.getMessage()}")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {"time": iso_time(record.created), "level": record.levelname.lower(), "logger": record.name}
        return json.dumps(entry | {"message": super().format(record)})


def show_warnings() -> None:
    """For a command that runs once."""
    logging.getLogger("bugcast").handlers = [_Warnings(logging.WARNING)]


def start_logging(*, as_json: bool) -> None:
    """For the daemon."""
    logging.getLogger("bugcast").handlers = []
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter() if as_json else logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    logging.captureWarnings(capture=True)
    # These log whole URLs, or a line for every run and every skipped run.
    for chatty in ("apscheduler", "urllib3", "alembic", "waitress"):
        logging.getLogger(chatty).setLevel(logging.ERROR)
