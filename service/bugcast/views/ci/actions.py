"""An answer as the annotations and outputs of GitHub Actions."""

from collections.abc import Iterator

from bugcast.views.ci.brief import Brief
from bugcast.views.ci.escaping import one_line

_IN_MESSAGE = {ord("%"): "%25"}
_IN_PROPERTY = _IN_MESSAGE | {ord(":"): "%3A", ord(","): "%2C"}


def annotation(brief: Brief, *, report_only: bool = False) -> str:
    """Only one, as GitHub shows ten of a level."""
    level = {"yes": "notice", "no": "warning" if report_only else "error", "cannot_tell": "warning"}[brief.outcome]
    title = one_line(f"{brief.words}: {brief.title}").translate(_IN_PROPERTY)
    # The runner prints the message with its line breaks, so each line gets a start of our own.
    message = "%0A".join(f"- {one_line(reason)}".translate(_IN_MESSAGE) for reason in brief.reasons or (brief.words,))
    return f"::{level} title={title}::{message}"


def output_lines(brief: Brief) -> Iterator[str]:
    outputs = {
        "answer": brief.answer,
        "passed": str(brief.outcome == "yes").lower(),
        "version": brief.version,
        "reason": " ".join(brief.reasons),
    }
    for name in ("open_blockers", "open_issues", "likely_date"):
        outputs[name] = brief.figures.get(name, "")
    for name, value in outputs.items():
        yield f"{name}={one_line(value)}\n"
