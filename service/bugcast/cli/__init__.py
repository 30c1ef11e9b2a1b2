"""The `bugcast` command."""

import io
import sys
from contextlib import nullcontext

from bugcast.cli.signals import signals_held


def main() -> None:
    with signals_held() if sys.argv[1:2] in (["serve"], ["demo"]) else nullcontext():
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
