"""The `bugcast` command."""

import atexit
import gc
import io
import sys
from contextlib import nullcontext

from bugcast.cli.signals import signals_held

_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> None:
    is_daemon = sys.argv[1:2] in (["serve"], ["demo"])
    # At Python's own 700, nearly a tenth of a command's time goes into collecting. A daemon resets it later.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Nor is there any need to search the libraries for garbage on the way out.
    atexit.register(gc.freeze)
    with signals_held() if is_daemon else nullcontext():
        _run()


def _run() -> None:
    # Imported late, because each worker process loads this module again and needs none of it.
    from bugcast.cli.app import build_app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        build_app(sys.argv[1:])(prog_name="bugcast")
    except Exception as error:
        import traceback

        from bugcast.cli.console import tell
        from bugcast.views.errors import FORESEEN, explained

        if isinstance(error, FORESEEN):
            tell(f"bugcast: {explained(error)}")
            sys.exit(2)
        # Python's own exit code would be 1, which to a pipeline is the gate's "go on".
        traceback.print_exc()
        sys.exit(70)
