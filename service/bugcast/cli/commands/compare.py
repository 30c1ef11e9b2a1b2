"""`bugcast compare`."""

from typing import Annotated

import typer

from bugcast.cli.answering import Delivery
from bugcast.cli.options import (
    AnswerFile,
    AnswerFormat,
    AsJson,
    AsOf,
    BadgeFile,
    DaemonUrl,
    ReportOnly,
    with_options,
)
from bugcast.common.errors import InputError
from bugcast.config.options import Options

_NAMES = "A tracker's URL or a file, unless --config gives it. Then two lines (3.3 3.4) or releases (3.4.5 3.4.6)."


@with_options
def compare(
    options: Options,
    names: Annotated[list[str], typer.Argument(metavar="[SOURCE] OLD NEW", help=_NAMES)],
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
    form: AnswerFormat = None,
    as_json: AsJson = False,
    output: AnswerFile = None,
    badge: BadgeFile = None,
    report_only: ReportOnly = False,
) -> None:
    """It exits 0 if NEW is better or the same, 1 if it is worse, 3 if it cannot tell, and 2 on bad input."""
    if len(names) not in (2, 3):
        raise InputError("give a source and two versions: bugcast compare SOURCE OLD NEW")
    source, old, new = names[0] if len(names) == 3 else None, *names[-2:]
    delivery = Delivery.checked(form, as_json, report_only, output, badge)
    if daemon is not None:
        from bugcast.cli.asking import ask_daemon

        delivery.deliver(ask_daemon(daemon, source, "compare", options, as_of, old=old, new=new))
    from bugcast.cli.judging import judge_compare

    delivery.deliver(judge_compare(source, options, as_of, old, new))
