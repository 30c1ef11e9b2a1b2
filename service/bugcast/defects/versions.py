"""From a tracker's version names and labels to stream names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bugcast.config.rules import VersionRules
from bugcast.defects.selectors import glob_matches
from bugcast.models.history import Ints
from bugcast.store.records import Triage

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


class Naming(NamedTuple):
    """How streams are named, by one project's habits."""

    group: str
    reads_labels: bool
    own_product: str
    """`Python 3.8` is plain 3.8 in Python's tracker, while a side product keeps its name."""

    def stream_name(self, name: str) -> str | None:
        name = "".join(filter(str.isprintable, name)).strip()[:MAX_NAME_LENGTH]
        if name.casefold() in _PLACEHOLDERS:
            return None
        if self.group == "exact" or (parsed := _parse(name)) is None:
            return f"{name} (version)" if name == ALL else name
        product, parts = parsed
        number = ".".join(parts[: _DEPTH[self.group]])
        number += ".x" if len(parts) == 1 and name.lower().endswith(".x") and self.group != "major" else ""
        return number if product in ("", self.own_product) else f"{product} {number}"


class VersionIndex:
    """Which triages name which version. It is built once, and serves the tables of all moments."""

    def __init__(self, rules: VersionRules, triages: Sequence[Triage]) -> None:
        self._rules = rules
        self._in_field = _index(triage.versions for triage in triages)
        labels = _index(triage.labels for triage in triages)
        self._in_labels = {label: codes for label, codes in labels.items() if self._is_version_label(label)}
        self._streams: dict[Naming, dict[str, Ints]] = {}

    def naming(self, counts: Ints) -> Naming:
        """`counts` has the number of issues with each triage."""
        filled, labelled = (counts[_union(found.values())].sum() for found in (self._in_field, self._in_labels))
        products: Counter[str] = Counter()
        for name, codes in self._in_field.items():
            if (count := int(counts[codes].sum())) and (parsed := _parse(name.strip()[:MAX_NAME_LENGTH])):
                products[parsed[0]] += count
        reads_labels = self._rules.labels is not None or bool(labelled >= _LABEL_SHARE * filled)
        return Naming(self._rules.group, reads_labels, max(products, key=products.__getitem__, default=""))

    def triages_by_stream(self, naming: Naming) -> dict[str, Ints]:
        if naming not in self._streams:
            found = defaultdict(list)
            for name, codes in (*self._in_field.items(), *(self._in_labels.items() if naming.reads_labels else ())):
                if stream := naming.stream_name(name):
                    found[stream].append(codes)
            self._streams[naming] = {stream: _union(parts) for stream, parts in found.items()}
        return self._streams[naming]

    def _is_version_label(self, label: str) -> bool:
        if self._rules.labels is None:
            return bool(_VERSION_LABEL.fullmatch(label[:MAX_NAME_LENGTH]))
        return any(glob_matches(glob, label) for glob in self._rules.labels)


def _index(names_by_triage: Iterable[Iterable[str]]) -> dict[str, Ints]:
    found = defaultdict(list)
    for code, names in enumerate(names_by_triage):
        for name in names:
            found[name].append(code)
    return {name: np.array(codes) for name, codes in found.items()}


def _union(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))
