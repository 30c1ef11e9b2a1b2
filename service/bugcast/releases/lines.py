"""Which lines are watched, which one a user means, and which came before it."""

from collections.abc import Iterable

from bugcast.common.clock import DAY, iso_date
from bugcast.common.errors import InputError
from bugcast.config.rules import glob_matches
from bugcast.defects.table import Defects
from bugcast.releases.index import NEXT_TO_NONE, in_use
from bugcast.releases.version import ALL, Version, is_newer

LEAST_COMPARED = 20
_ACTIVE_SPAN = 365 * DAY
_VERSIONS_SHOWN = 30
_RECENT_SPAN, _LEAST_RECENT = 180 * DAY, 50


def watched_versions(defects: Defects) -> list[str]:
    """`all`, and the most active versions, or by date the newest."""
    rules, names = defects.rules.versions, defects.versions[1:]
    if rules.only is not None:
        names = sorted({name for glob in rules.only for name in versions_matching(defects, glob)}, key=Version.of)

    def activity(name: str) -> tuple[int, float, float]:
        created = defects.column("created", name)
        return int((created > defects.until - _ACTIVE_SPAN).sum()), created[-1], -created[0]

    ranked = sorted(names, key=defects.open_until if defects.is_by_date else activity, reverse=True)
    return sorted([ALL, *ranked[: rules.max]], key=Version.of)


def versions_matching(defects: Defects, glob: str) -> list[str]:
    """The streams that a pattern of the config means. One with letters may also match the tracker's own names."""
    naming, has_letters = defects.naming, any(map(str.isalpha, glob))
    plain = None if set(glob) & set("*?[") else naming.stream_name(glob)
    meant = {plain, naming.stream_name(f"Release {glob}")}
    meant |= {naming.stream_name(one) for one in defects.lookups.spelled if has_letters and glob_matches(glob, one)}
    candidates = defects.versions[1:] + (_unlisted_versions(defects) if has_letters or plain else [])
    return [name for name in candidates if name in meant or glob_matches(glob, name)]


def stream_meant(defects: Defects, version: str) -> str:
    """`version` may be spelled as in the tracker: 3.4.6 finds the stream 3.4."""
    # The last spelling finds a bare number where `Release 3.0` is kept apart from the project's own versions.
    names = [version, *filter(None, map(defects.naming.stream_name, (version, f"Release {version}")))]
    known = defects.versions + (defects.periods.lines if defects.is_by_date else _unlisted_versions(defects))
    exact = [name for name in names if name in known]
    if found := exact or list(filter(None, (in_any_case(name, known) for name in names))):
        return found[0]
    if defects.issues.log:
        raise InputError(f'a failure log has no version "{version}": its only stream is "{ALL}"')
    # No nearest version is offered, as a pipeline must not be steered to gate another release.
    shown = ", ".join(defects.versions[1:][-_VERSIONS_SHOWN:])
    others = f"the versions are {shown}" if shown else f'none names any version, so use "{ALL}"'
    if defects.is_by_date:
        others = f"the versions are {shown}" if shown else "give the release dates with --releases"
        why = why_never_newest(defects, defects.naming.line_name(version) or version)
        raise InputError(f"by date only what has shipped as the newest release has reports, and {why}; {others}")
    advice = advice_on_dates(defects) if defects.is_mostly_unversioned else ""
    raise InputError(f'no defect names the version "{version}"; {others}{advice and f".{advice}"}')


def why_never_newest(defects: Defects, name: str) -> str:
    """Of a line or a release that has no period."""
    own = [one for one in defects.releases.shipped if name in (one.name, one.line)]
    if not own:
        return f'"{name}" is not known to have shipped by {iso_date(defects.until)}, where the data ends'
    if own[0].version.is_of_side_product:
        return f"{name} is of a side product"
    dates = [one.shipped_at for one in own if one.shipped_at]
    if not dates or (newest := defects.periods.at(min(dates))) is None:
        return f"{name} has shipped on an unknown day"
    higher = f"the higher {newest.release.name} is dated {iso_date(newest.start)}"
    return f"{name} ({iso_date(min(dates))}) never was the newest, as {higher}"


def advice_on_dates(defects: Defects) -> str:
    """To follow a remedy for reports that name no version. Empty unless the release dates could stand in."""
    if defects.is_by_date or not defects.periods.all:
        return ""
    return " Or give each report to the newest release of its day, with `--versions-by date` or `versions.by: date`."


def is_best_by_date(defects: Defects) -> bool:
    """Whether `init` proposes `versions.by: date`. Habits change, so the recent reports decide."""
    if defects.rules.versions.by is not None or not defects.periods.all:
        return False
    count = max(int((defects.column("created") > defects.until - _RECENT_SPAN).sum()), _LEAST_RECENT)
    named = defects.lookups.among([defects.lookups.found_anywhere], defects.column("triage")[-count:])
    return bool(named.sum() < NEXT_TO_NONE * max(len(named), 1))


def in_any_case(name: str, known: Iterable[str]) -> str | None:
    """The known spelling of the name, if there is just one."""
    found = {one for one in known if one.casefold() == name.casefold()}
    return found.pop() if len(found) == 1 else None


def twins_of(defects: Defects, version: str) -> list[str]:
    """The streams with its number after a word: another product's, or the same one spelled another way."""
    return [name for name in defects.versions if name.endswith(f" {version}")]


def predecessor(defects: Defects, version: str) -> str | None:
    """The nearest earlier version that has enough reports to be compared with, passing over any that never shipped."""
    earlier = [
        name for name in defects.versions if is_newer(version, name) and len(defects.days(name)) >= LEAST_COMPARED
    ]
    candidates = [name for name in earlier if defects.releases.shipped_in(name)] or earlier
    return candidates[-1] if candidates else None


def _unlisted_versions(defects: Defects) -> list[str]:
    """Branches, sprints and the like, which are streams only when they are asked for by name."""
    return sorted(in_use(defects.lookups.unlisted, defects.defect_counts), key=Version.of)
