"""What GitHub's and GitLab's releases share."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator

from bugcast_connectors.issue import Release
from bugcast_connectors.transport.dates import possible

_PRE_RELEASE = re.compile(r"(?<![a-z])(alpha|beta|rc|pre|preview|dev|nightly|canary|snapshot)\d*$|\d(a|b|rc)\d+$")

MomentIfPossible = Annotated[datetime | None, BeforeValidator(possible)]


def is_pre_release(tag: str) -> bool:
    return bool(_PRE_RELEASE.search(re.sub(r"(?<=[a-z])[\d.+-]+$", "0", tag[-100:].lower())))


def truest_last(milestones_then_releases: Iterable[Release | None]) -> tuple[Release, ...]:
    """Later ones win: what shipped over what is planned, and a release over its milestone."""
    named = (one for one in milestones_then_releases if one and one.name)
    return tuple(sorted(named, key=lambda release: (bool(release.shipped), release.date is not None)))
