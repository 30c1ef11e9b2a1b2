"""`bugcast gate`."""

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
from bugcast.config.options import Options


@with_options
def gate(
    options: Options,
    version: Annotated[str, typer.Option(metavar="V", help="The version, or `all`.")],
    source: Source = None,
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
    form: AnswerFormat = None,
    as_json: AsJson = False,
    output: AnswerFile = None,
    badge: BadgeFile = None,
    report_only: ReportOnly = False,
) -> None:
    """It exits 0 to stop, 1 to go on, 3 if it cannot tell, and 2 on bad input."""
    delivery = Delivery.checked(form, as_json, report_only, output, badge)
    if daemon is not None:
        from bugcast.cli.asking import ask_daemon

        delivery.deliver(ask_daemon(daemon, source, "gate", options, as_of, version=version))
    from bugcast.cli.judging import judge_gate

    delivery.deliver(judge_gate(source, options, as_of, version))
