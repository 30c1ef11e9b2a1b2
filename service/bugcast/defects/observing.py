"""Where observation ends, and which stream a user means."""

import math
import time
from collections.abc import Iterable
from contextlib import suppress

from bugcast.common.clock import DAY, parse_option
from bugcast.common.errors import InputError
from bugcast.config.rules import Rules
from bugcast.defects.issues import Issues
from bugcast.defects.table import Defects
from bugcast.defects.versions import ALL

_VERSIONS_SHOWN = 30


def observe(issues: Issues, rules: Rules, as_of: object = None) -> Defects:
    """The defects up to the end of the sources, or up to the date (or the reading of a log's clock) `as_of`."""
    if log := issues.log:
        return Defects(issues, rules, log.end if as_of is None else _reading(as_of, log.unit), as_of is not None)
    until = issues.end if as_of is None else _moment(as_of, issues)
    if rules.count == "confirmed":
        return Defects(issues, rules, until - rules.settling_time, rewound=True)
    return Defects(issues, rules, until, rewound=as_of is not None)


def stream_meant(defects: Defects, version: str) -> str:
    """`version` may be spelled as in the tracker: 3.4.6 finds the stream 3.4."""
    # The last spelling finds a bare number where `Release 3.0` is kept apart from the project's own versions.
    names = version, defects.naming.stream_name(version), defects.naming.stream_name(f"Release {version}")
    for name in filter(None, names):
        if name in defects.versions or name in defects.unlisted_versions:
            return name
    for name in filter(None, names):
        if found := in_any_case(name, (*defects.versions, *defects.unlisted_versions)):
            return found
    if defects.issues.log:
        raise InputError(f'a failure log has no version "{version}": its only stream is "{ALL}"')
    # No nearest version is offered, as a pipeline must not be steered to gate another release.
    shown = ", ".join(defects.versions[1:][-_VERSIONS_SHOWN:])
    others = f"the versions are {shown}" if shown else f'none names any version, so use "{ALL}"'
    raise InputError(f'no defect names the version "{version}"; {others}')


def in_any_case(name: str, known: Iterable[str]) -> str | None:
    """The known spelling of the name, if there is just one."""
    found = {one for one in known if one.casefold() == name.casefold()}
    return found.pop() if len(found) == 1 else None


def grouped_note(version: str, stream: str) -> str:
    return f'"{version}" is judged as a part of {stream}, with all of its reports (`versions.group`).'


def _moment(as_of: object, issues: Issues) -> float:
    asked = parse_option("--as-of", as_of) or 0.0
    if asked > max(time.time() + DAY, issues.end):
        raise InputError(f"--as-of {as_of} is in the future, and time that has not passed is no evidence")
    return min(asked, issues.end) if issues.live else asked


def _reading(as_of: object, unit: str) -> float:
    with suppress(ValueError):
        if 0 < (reading := float(str(as_of))) < math.inf:
            return reading
    raise InputError(f"--as-of {as_of}: this file has no dates, so give a positive number of {unit}")
