"""`bugcast ready`, `compare` and `gate`. Imports come late: asking a daemon needs no numerics, and a file no HTTP."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from bugcast.cli.console import progress, tell
from bugcast.cli.delivery import Delivery
from bugcast.cli.options import AsOf, Source, with_options
from bugcast.common.clock import parse_days, parse_option, parse_since
from bugcast.common.errors import InputError
from bugcast.config.options import Options
from bugcast.views.ci.brief import Brief, Question

if TYPE_CHECKING:
    from bugcast.api.project import Project

_DAEMON = "Ask this daemon, with BUGCAST_TOKEN. SOURCE is then a project's name."
DaemonUrl = Annotated[str | None, Option("--daemon", metavar="URL", help=_DAEMON)]
_RELEASE = "A release (3.4.6), or a line (3.4) for its next. By default the next of all."
_WAIT = "Read all of a long history, for the dates, even if an open blocker settles the answer."
_NAMES = "A tracker's URL or a file, unless --config gives it. Then two lines (3.3 3.4) or releases (3.4.5 3.4.6)."
_LAST = "In place of OLD and NEW: compare the last days or weeks, such as 4w, with as many before."


@with_options
def ready(
    options: Options,
    delivery: Delivery,
    source: Source = None,
    version: Annotated[str | None, Option(metavar="V", help=_RELEASE)] = None,
    by: Annotated[str | None, Option(metavar="DATE", help="The date to make, in place of the planned one.")] = None,
    since: Annotated[str | None, Option(metavar="3d|DATE", help="Also say what has changed since then.")] = None,
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
    wait: Annotated[bool, Option("--wait", help=_WAIT)] = False,
) -> None:
    """It exits 0 if it is ready, 1 if not, 3 if it cannot tell, and 2 on bad input."""
    parse_option("--by", by)
    parse_since("--since", since)
    if daemon is not None:
        delivery.deliver(_ask(daemon, source, "ready", options, as_of, version=version, by=by, since=since))
    from bugcast.api.loading import read_on, read_source
    from bugcast.views.ready import ready_brief

    question = None if wait or as_of is not None else lambda project: project.ready(version, by)
    project = read_source(source, options, as_of, progress, question=question, on_terminal=delivery.is_terminal_only)
    answer = project.ready(version, by, since)
    code = delivery.show(ready_brief(project.settings.heading, project.reading, answer))
    if answer.answer == answer.no and not project.observed.issues.has_past:
        listed = sum(state.listed for state in project.observed.issues.states)
        so_far = f" Each run reads a little more of it, and {listed:,} issues are in." if listed else ""
        tell(f"For the dates, --wait reads the whole history first.{'' if options.no_cache else so_far}")
        read_on(source, options)
    raise Exit(code)


@with_options
def compare(
    options: Options,
    delivery: Delivery,
    names: Annotated[list[str], Argument(metavar="[SOURCE] OLD NEW", help=_NAMES)],
    last: Annotated[str | None, Option(metavar="SPAN", help=_LAST)] = None,
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
) -> None:
    """It exits 0 if NEW is better or the same, 1 if it is worse, 3 if it cannot tell, and 2 on bad input."""
    if len(names) not in ((2, 3) if last is None else (1,)):
        raise InputError("give a source and two versions: bugcast compare SOURCE OLD NEW, or else SOURCE --last 4w")
    if last is not None:
        parse_days("--last", last)
    source = None if len(names) == 2 else names[0]
    asked = {"old": names[-2], "new": names[-1]} if last is None else {"last": last}
    if daemon is not None:
        delivery.deliver(_ask(daemon, source, "compare", options, as_of, **asked))
    from bugcast.views.compare import compare_brief

    project = _load(source, options, as_of, delivery)
    answer = project.compare(**asked) if last is None else project.compare_last(last)
    delivery.deliver(compare_brief(project.settings.heading, project.reading, answer))


@with_options
def gate(
    options: Options,
    delivery: Delivery,
    version: Annotated[str, Option(metavar="V", help="The version, or `all`.")],
    source: Source = None,
    as_of: AsOf = None,
    daemon: DaemonUrl = None,
) -> None:
    """It exits 0 to stop, 1 to go on, 3 if it cannot tell, and 2 on bad input."""
    if daemon is not None:
        delivery.deliver(_ask(daemon, source, "gate", options, as_of, version=version))
    from bugcast.views.stream import gate_brief

    project = _load(source, options, as_of, delivery)
    delivery.deliver(gate_brief(project.settings.heading, project.reading, project.gate(version)))


def _ask(
    url: str, project: str | None, question: Question, options: Options, as_of: str | None, **asked: str | None
) -> Brief:
    if as_of is not None or any(value for name, value in vars(options).items() if name != "titles"):
        raise InputError(
            "a daemon answers for today and by its own config, so --daemon does not go with --as-of, --config or the "
            "options that say how to read and judge a source"
        )
    from bugcast.cli.daemon_client import ask_daemon

    return ask_daemon(url, project, question, asked, titles=options.titles is not False)


def _load(source: str | None, options: Options, as_of: str | None, delivery: Delivery) -> "Project":
    from bugcast.api.loading import read_source

    return read_source(source, options, as_of, progress, on_terminal=delivery.is_terminal_only)
