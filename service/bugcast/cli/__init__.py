"""The `bugcast` command."""

import io
import sys
import traceback


def main() -> None:
    # Imported late, because each worker process loads this module again and needs none of it.
    from sqlalchemy.exc import SQLAlchemyError

    from bugcast.cli.app import app
    from bugcast.cli.console import printable
    from bugcast.errors import InputError
    from bugcast.store.database import cause
    from bugcast_connectors.errors import SourceError

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="bugcast")
    except (InputError, SourceError, SQLAlchemyError) as error:
        message = f"the database failed: {cause(error)}" if isinstance(error, SQLAlchemyError) else str(error)
        print(f"bugcast: {printable(message)}", file=sys.stderr)
        sys.exit(2)
    except Exception:
        # Python's own exit code would be 1, which to a pipeline is the gate's "go on".
        traceback.print_exc()
        sys.exit(70)
