"""Which triages name which stream or release."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, compress

import numpy as np

from bugcast.config.rules import VersionRules
from bugcast.defects.selectors import glob_matches
from bugcast.defects.versions.names import Version, is_code_name, is_version_label, parse, split, tidy
from bugcast.defects.versions.naming import Naming
from bugcast.models.history import Ints
from bugcast.store.records import Triage

NEXT_TO_NONE = 0.1
"""Beside a well-kept field, one that is filled this much less often is noise."""

Codes = dict[str, Ints]


class _Field:
    """The names in one field, and the triages that have each."""

    def __init__(
        self, names_by_triage: Iterable[Iterable[str]], exact: bool, wanted: Callable[[str], bool] = bool
    ) -> None:
        found = defaultdict(list)
        for code, names in enumerate(names_by_triage):
            for name in names:
                found[name].append(code)
        self.whole: Codes = {name: np.array(codes) for name, codes in found.items() if wanted(name)}
        self.codes = _grouped((part, codes) for name, codes in self.whole.items() for part in split(name))
        self.numbered = _union(codes for name, codes in self.codes.items() if parse(name))
        self.code_named = _union(
            codes for name, codes in self.codes.items() if is_code_name(name) or (exact and tidy(name))
        )
        self._flat = np.concatenate([np.empty(0, np.int64), *self.codes.values()])
        self._owners = np.repeat(np.arange(len(self.codes)), [len(codes) for codes in self.codes.values()])

    def versions(self, counts: Ints) -> list[tuple[Version, float]]:
        """The numbered names in use, each with its number of issues."""
        uses = np.bincount(self._owners, counts[self._flat], len(self.codes)).tolist()
        return [(one, count) for name, count in zip(self.codes, uses, strict=True) if count and (one := parse(name))]

    def filled(self, counts: Ints) -> int:
        return int(max(counts[self.numbered].sum(), counts[self.code_named].sum()))


class VersionIndex:
    """It is built once, and serves the tables of all moments."""

    def __init__(self, rules: VersionRules, triages: Sequence[Triage]) -> None:
        self._rules = rules
        exact = rules.group == "exact"
        self.found = _Field((triage.versions for triage in triages), exact)
        self.targets = _Field((triage.fix_versions for triage in triages), exact)
        self.labels = _Field((triage.labels for triage in triages), exact, self._is_version_label)
        self._lookups: dict[Naming, Lookups] = {}

    def naming(self, counts: Ints, defects: Ints, listed: Iterable[str]) -> Naming:
        """For each triage, the number of issues and of defects with it; and the releases that are listed."""
        told = self.found.filled(defects) + self.labels.filled(defects)
        milestones = told < NEXT_TO_NONE * self.targets.filled(defects)
        main, other = (self.targets, self.found) if milestones else (self.found, self.targets)
        labels = self._rules.labels is not None or self.labels.filled(counts) >= NEXT_TO_NONE * main.filled(counts)
        numbered = counts[main.numbered].sum() + labels * counts[self.labels.numbered].sum()
        code_names = self._rules.group == "exact" or bool(numbered < NEXT_TO_NONE * counts[main.code_named].sum())
        fields = main.versions(counts), other.versions(counts), [(one, 1.0) for one in map(parse, listed) if one]
        used = [version for version, _ in chain(*fields)]
        own = _own_products(fields)
        by_calendar = any(len(one.parts[0]) == 2 and one.is_dated for one in used)
        return Naming(self._rules.group, labels, milestones, code_names, own, _side_products(used, own), by_calendar)

    def lookups(self, naming: Naming) -> "Lookups":
        if naming not in self._lookups:
            self._lookups[naming] = Lookups(self, naming)
        return self._lookups[naming]

    def _is_version_label(self, label: str) -> bool:
        if self._rules.labels is None:
            return is_version_label(label)
        return any(glob_matches(glob, label) for glob in self._rules.labels)


class Lookups:
    """From the names of streams, lines and releases to triages, under one naming."""

    def __init__(self, index: VersionIndex, naming: Naming) -> None:
        self._naming = naming
        exact = naming.group == "exact"
        fields = [index.found, *[index.labels] * naming.reads_labels]
        self._found = [pair for field in fields for pair in (field.whole if exact else field.codes).items()]
        self._targets = list(index.targets.codes.items())
        self._milestones = list(index.targets.whole.items()) if exact else self._targets
        # A label is here because it looks like a version, or because the config says so.
        self._labels = index.labels.codes

    @cached_property
    def listed(self) -> Codes:
        """The streams that are versions."""
        naming, pairs = self._naming, self._found + self._milestones * self._naming.reads_milestones
        kept = (naming.group == "exact" or naming.is_version(name) or name in self._labels for name, _ in pairs)
        return _named(compress(pairs, kept), naming.stream_name)

    @cached_property
    def unlisted(self) -> Codes:
        """What is a stream only when it is asked for by name: a branch, a sprint, a milestone."""
        every = _named(self._milestones, self._naming.stream_name) | self.found_in_stream
        return {name: codes for name, codes in every.items() if name not in self.listed}

    @cached_property
    def found_in_stream(self) -> Codes:
        return _named(self._found, self._naming.stream_name)

    @cached_property
    def spellings(self) -> Mapping[str, list[str]]:
        """The tracker's names for each stream."""
        found = defaultdict(list)
        for name, _ in self._found + self._milestones:
            found[self._naming.stream_name(name) or ""].append(name)
        return found

    @cached_property
    def found_in(self) -> Codes:
        return _named(self._found, self._naming.release_name)

    @cached_property
    def targeted_at(self) -> Codes:
        return _named(self._targets, self._naming.release_name)

    @cached_property
    def targeted_at_line(self) -> Codes:
        return _named(self._targets, self._naming.line_name)

    @cached_property
    def scheduled(self) -> Ints:
        return _union(self.targeted_at.values())

    @cached_property
    def scheduled_in_line(self) -> Ints:
        return _union(self.targeted_at_line.values())


def _own_products(fields: Sequence[Sequence[tuple[Version, float]]]) -> tuple[str, ...]:
    """The product that leads the first field, and one that leads another field with the same numbers."""
    leaders, lines = [], defaultdict(set)
    for field in filter(None, fields):
        uses: dict[str, float] = defaultdict(float)
        for version, count in field:
            uses[version.product.casefold()] += count
            lines[version.product.casefold()].add(version.parts[:2])
        leaders.append(max(uses, key=uses.__getitem__))
    return tuple(sorted({one for one in leaders if one and lines[one] & lines[leaders[0]]}))


def _side_products(used: Sequence[Version], own: Sequence[str]) -> tuple[str, ...]:
    spelled = {one.product.casefold(): one.product for one in sorted(used, reverse=True) if one.product}
    sides = [product for key, product in spelled.items() if key not in own]
    own_lines = {one.parts[:2] for one in used if one.product.casefold() in own}
    shared = Counter(line in own_lines for line in {one.parts[:2] for one in used if one.worded})
    # A tracker that spells out its product may use `Release 3.0` for the product that it ships in.
    return tuple(sorted(sides + ["Release"] * (bool(own) and shared[False] > shared[True])))


def _named(pairs: Iterable[tuple[str, Ints]], rename: Callable[[str], str | None]) -> Codes:
    return _grouped((new, codes) for name, codes in pairs if (new := rename(name)))


def _grouped(pairs: Iterable[tuple[str, Ints]]) -> Codes:
    found = defaultdict(list)
    for name, codes in pairs:
        found[name].append(codes)
    return {name: parts[0] if len(parts) == 1 else _union(parts) for name, parts in found.items()}


def _union(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))
