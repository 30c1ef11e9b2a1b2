"""`bugcast ready`."""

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
    Source,
    with_options,
)
from bugcast.common.clock import parse_option
from bugcast.config.options import Options


@with_options
def ready(
    options: Options,
    source: Source = None,
    version: Annotated[
        str | None,
        typer.Option(metavar="V", help="A release (3.4.6), or a line (3.4) for its next. By default the next of all."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date to make, in place of the planned one.")
    ] = None,
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
    form: AnswerFormat = None,
    as_json: AsJson = False,
    output: AnswerFile = None,
    badge: BadgeFile = None,
    report_only: ReportOnly = False,
) -> None:
    """It exits 0 if it is ready, 1 if not, 3 if it cannot tell, and 2 on bad input."""
    deadline = parse_option("--by", by)
    delivery = Delivery.checked(form, as_json, report_only, output, badge)
    if daemon is not None:
        from bugcast.cli.asking import ask_daemon

        delivery.deliver(ask_daemon(daemon, source, "ready", options, as_of, version=version, by=by))
    from bugcast.cli.judging import judge_ready

    delivery.deliver(judge_ready(source, options, as_of, version, deadline))
