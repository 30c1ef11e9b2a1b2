"""From a tracker's version names and labels to stream names."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from bugcast.streams.rules import VersionRules
from bugcast.streams.selectors import Triage, glob_matches

ALL = "all"
MAX_NAME_LENGTH = 80

_GENERIC = r"(?:(?:release|version|ver|rel|affects?|affected|found in|issues? for)[ :/_-]*)*v?"
_NUMBERED = re.compile(rf"{_GENERIC}(?:(?P<product>[^\d]*?[^\W\d])[ _-]v?)?(?P<number>\d+(?:\.\d+)*)(?P<rest>.*)", re.I)
_VERSION_LABEL = re.compile(
    rf"{_GENERIC}\d+(\.(\d+|x))+( ?\(.*\))?|(release|version|affects?|found in|issues? for)[ :/_-]*v?\d+", re.I
)
_PLACEHOLDERS = {"", "-", "--", "---", "unspecified", "unknown", "none", "n/a"}
_DEPTH = {"major": 1, "minor": 2, "patch": 3}
# Beside a well-kept version field, the odd label that looks like a version is noise.
_LABEL_SHARE = 0.1


def _parse(name: str) -> tuple[str, list[str]] | None:
    """The product and the parts of the number, unless the number is a sprint's or a ticket's."""
    found = _NUMBERED.fullmatch(name)
    if found is None:
        return None
    product, parts = found["product"] or "", found["number"].split(".")
    if len(parts) == 1 and (found["rest"].lower() not in ("", ".x") or "-" in name[: found.start("number")][-1:]):
        return None if product or found["rest"] else ("", parts)
    return product, parts


@lru_cache(maxsize=4096)
def order(version: str) -> tuple[bool, str, tuple[int, ...], str]:
    """Sort key: `all`, then by product and number."""
    product, parts = _parse(version) or (version, [])
    return version != ALL, product, tuple(int(part) for part in parts), version


def is_newer(version: str, than: str) -> bool:
    _, product, number, _ = order(version)
    _, other_product, other_number, _ = order(than)
    # 1.x stands for 1.4 too, so neither follows the other.
    shared = min(len(number), len(other_number))
    return product == other_product and number[:shared] > other_number[:shared]


class VersionNamer:
    """Names streams the way that suits one project's habits."""

    def __init__(self, rules: VersionRules, triages: Mapping[Triage, int]) -> None:
        self._rules = rules
        self._names: dict[str, str | None] = {}
        labelled = sum(count for triage, count in triages.items() if self._version_labels(triage))
        filled = sum(count for triage, count in triages.items() if triage.versions)
        self._reads_labels = rules.labels is not None or labelled >= _LABEL_SHARE * filled
        products: Counter[str] = Counter()
        for triage, count in triages.items():
            for name in triage.versions:
                if parsed := _parse(name.strip()[:MAX_NAME_LENGTH]):
                    products[parsed[0]] += count
        # "Python 3.8" is plain 3.8 in Python's tracker, while a side product keeps its name.
        self._own_product = max(products, key=products.__getitem__, default="")

    def streams_of(self, triage: Triage) -> tuple[str, ...]:
        names = (*triage.versions, *(self._version_labels(triage) if self._reads_labels else ()))
        for name in names:
            if name not in self._names:
                self._names[name] = self.stream_name(name)
        return tuple(sorted({stream for name in names if (stream := self._names[name])}))

    def stream_name(self, name: str) -> str | None:
        name = "".join(filter(str.isprintable, name)).strip()[:MAX_NAME_LENGTH]
        if name.casefold() in _PLACEHOLDERS:
            return None
        if self._rules.group == "exact" or (parsed := _parse(name)) is None:
            return f"{name} (version)" if name == ALL else name
        product, parts = parsed
        number = ".".join(parts[: _DEPTH[self._rules.group]])
        number += ".x" if len(parts) == 1 and name.lower().endswith(".x") and self._rules.group != "major" else ""
        return number if product in ("", self._own_product) else f"{product} {number}"

    def _version_labels(self, triage: Triage) -> list[str]:
        if self._rules.labels is None:
            return [label for label in triage.labels if _VERSION_LABEL.fullmatch(label[:MAX_NAME_LENGTH])]
        return [label for label in triage.labels if any(glob_matches(glob, label) for glob in self._rules.labels)]
