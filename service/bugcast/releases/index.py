"""How one project names its streams and releases, and which triages name each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from bugcast.config.rules import VersionRules, glob_matches
from bugcast.models.history import Ints, Marks
from bugcast.releases.version import (
    ALL,
    Milestone,
    Spelling,
    Stage,
    is_code_name,
    looks_like_version,
    milestone_kind,
    parse,
    split,
    tidy,
)
from bugcast.store.records import Triage

_DEPTH = {"major": 1, "minor": 2, "patch": 3}

NEXT_TO_NONE = 0.1
"""Beside a well-kept field, one that is filled this much less often is noise."""

Codes = dict[str, Ints]


class Naming(NamedTuple):
    """A project's habits."""

    group: str
    reads_labels: bool = False
    reads_milestones: bool = False
    """Whether targets make the streams, as the config says so or next to no report says where it was found."""
    keeps_code_names: bool = False
    own_products: tuple[str, ...] = ()
    """In lower case. `Python 3.8` is plain 3.8 in Python's tracker, while a side product keeps its name."""
    side_products: tuple[str, ...] = ()
    """In one spelling each. `Release` is among them where it stands for another product's numbers."""
    by_calendar: bool = False
    """Beside 24.04, 24.10 is a month too."""
    milestones: frozenset[str] = frozenset()
    """The targets without a number that are releases all the same. They make no line, and so no stream."""
    by: str | None = None
    """`versions.by`."""

    def going_by(self, by: str | None) -> "Naming":
        """The setting chooses what makes the streams, and leaves every name as it is."""
        return self._replace(by=by, reads_milestones=by == "target") if by else self

    def stream_name(self, name: str) -> str | None:
        """The stream that the name belongs to. That is a version only if `is_version(name)`."""
        if self.group == "exact" or (version := parse(name)) is None:
            return f"{ALL} (version)" if tidy(name) == ALL else tidy(name) or None
        number = version.spelled(version.parts[: _DEPTH[self.group]])
        if len(version.parts) == 1 and version.stage == Stage.LINE and self.group != "major":
            number += ".x"
        return self._with_product(version, number)

    def is_version(self, name: str) -> bool:
        return parse(name) is not None or (self.keeps_code_names and is_code_name(name))

    def line_name(self, name: str) -> str | None:
        """The line of a release, or of a target such as `2.5-next`. None for backlogs, sprints and branches."""
        return self.stream_name(name) if self.is_version(name) else None

    def release_name(self, name: str) -> str | None:
        """`Release 1.8` and `v1.8.0-beta` are both 1.8.0. None for what names only a line, or no version."""
        if (version := parse(name)) is None:
            return tidy(name) if tidy(name) in self.milestones else self.line_name(name)
        if version.stage == Stage.LINE:
            return None
        natural = version.is_dated or (self.by_calendar and len(version.parts[0]) == 2)
        least = 1 if len(version.parts) == 1 else 2 if natural else 3
        parts = version.parts + ("0",) * (least - len(version.parts))
        while len(parts) > least and not int(parts[-1]):
            parts = parts[:-1]
        return self._with_product(version, version.spelled(parts))

    def in_full(self, name: str) -> str:
        """A bare number with the project's own product, where the tracker spells that out."""
        return " ".join((*self.own_products[:1], name))

    def _with_product(self, version: Spelling, number: str) -> str:
        key = "release" if version.worded else version.product.casefold()
        if key in self.own_products:
            return number
        product = next((one for one in self.side_products if one.casefold() == key), version.product)
        return f"{product} {number}" if product else number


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

    def versions(self, counts: Ints) -> list[tuple[Spelling, float]]:
        """The numbered names in use, each with its number of issues."""
        uses = np.bincount(self._owners, counts[self._flat], len(self.codes)).tolist()
        return [(one, count) for name, count in zip(self.codes, uses, strict=True) if count and (one := parse(name))]

    def filled(self, counts: Ints) -> int:
        return int(max(counts[self.numbered].sum(), counts[self.code_named].sum()))


class VersionIndex:
    """It is built once, and serves the tables of all moments."""

    def __init__(self, rules: VersionRules, triages: Sequence[Triage], plans: Sequence[Sequence[str]]) -> None:
        """`plans` are the targets of each triage, with those that its marks name."""
        self._rules, self.size = rules, len(triages)
        exact = rules.group == "exact"
        self.found = _Field((triage.versions for triage in triages), exact)
        self.targets = _Field((triage.fix_versions for triage in triages), exact)
        self.plans = plans
        same = all(one is triage.fix_versions for one, triage in zip(plans, triages, strict=True))
        self.planned = self.targets if same else _Field(plans, exact)
        self.labels = _Field((triage.labels for triage in triages), exact, partial(is_version_label, rules))
        self._lookups: dict[Naming, Lookups] = {}

    def __getstate__(self) -> dict[str, object]:
        # A request may add to the lookups while this is on its way to a worker.
        return self.__dict__ | {"_lookups": {}}

    def naming(self, counts: Ints, defects: Ints, listed: Sequence[str]) -> Naming:
        """For each triage, the number of issues and of defects with it; and the releases that are listed."""
        told = self.found.filled(defects) + self.labels.filled(defects)
        milestones = told < NEXT_TO_NONE * self.targets.filled(defects)
        main, other = (self.targets, self.found) if milestones else (self.found, self.targets)
        labels = self._rules.labels is not None or self.labels.filled(counts) >= NEXT_TO_NONE * main.filled(counts)
        numbered = counts[main.numbered].sum() + (counts[self.labels.numbered].sum() if labels else 0)
        code_names = self._rules.group == "exact" or bool(numbered < NEXT_TO_NONE * counts[main.code_named].sum())
        fields = main.versions(counts), other.versions(counts), [(one, 1.0) for one in map(parse, listed) if one]
        used = [version for version, _ in chain(*fields)]
        own = _own_products(fields)
        by_calendar = any(len(one.parts[0]) == 2 and one.is_dated for one in used)
        sides, named = _side_products(used, own), self._milestones(listed)
        return Naming(self._rules.group, labels, milestones, code_names, own, sides, by_calendar, named)

    def lookups(self, naming: Naming) -> "Lookups":
        if naming not in self._lookups:
            self._lookups[naming] = Lookups(self, naming)
        return self._lookups[naming]

    def _milestones(self, listed: Sequence[str]) -> frozenset[str]:
        """Sprints are releases only where there are no others."""
        has_others = len(self.planned.numbered) or any(parse(one) or is_code_name(one) for one in listed)
        kinds = (Milestone.NAMED, Milestone.NEXT) if has_others else (Milestone.NAMED, Milestone.NEXT, Milestone.SPRINT)
        return frozenset(tidy(name) for name in self.planned.codes if milestone_kind(name) in kinds)


class Lookups:
    """From the names of streams, lines and releases to triages, under one naming."""

    def __init__(self, index: VersionIndex, naming: Naming) -> None:
        self._size, exact = index.size, naming.group == "exact"
        fields = [index.found, index.labels] if naming.reads_labels else [index.found]
        found = [pair for field in fields for pair in (field.whole if exact else field.codes).items()]
        targets = list(index.targets.codes.items())
        milestones = list(index.targets.whole.items()) if exact else targets
        self.spelled = [name for name, _ in found + milestones]
        """The tracker's own names."""
        self.found_in = _named(found, naming.release_name)
        self.found_anywhere = _union(codes for name, codes in found if naming.is_version(name))
        # The rest is about streams, which take only what `versions.by` allows.
        found = [] if naming.by in ("target", "date") else found
        milestones = [] if naming.by == "date" else milestones
        pairs = found + milestones if naming.reads_milestones else found
        # A label is here because it looks like a version, or because the config says so.
        are_versions = (exact or naming.is_version(name) or name in index.labels.codes for name, _ in pairs)
        self.listed = _named(compress(pairs, are_versions), naming.stream_name)
        """The streams that are versions."""
        self.found_in_stream = _named(found, naming.stream_name)
        every = _named(milestones, naming.stream_name) | self.found_in_stream
        self.unlisted = {name: codes for name, codes in every.items() if name not in self.listed}
        """What is a stream only when it is asked for by name: a branch, a sprint, a milestone."""
        self.targeted_at = _named(index.planned.codes.items(), naming.release_name)
        self.targeted_at_line = _named(index.planned.codes.items(), naming.line_name)
        self.scheduled = _union(self.targeted_at.values())
        self.scheduled_in_line = _union(self.targeted_at_line.values())

    def among(self, groups: Iterable[Ints | None], triages: Ints) -> Marks:
        """Which entries of a `triage` column are in one of the groups."""
        named = np.zeros(self._size, bool)
        for codes in groups:
            if codes is not None:
                named[codes] = True
        return named.take(triages)


def is_version_label(rules: VersionRules, label: str) -> bool:
    if rules.labels is None:
        return looks_like_version(label)
    return any(glob_matches(glob, label) for glob in rules.labels)


def in_use(codes_by_name: Codes, counts: Ints) -> list[str]:
    """The names that some issue has, by the number of issues of each triage."""
    return [name for name, codes in codes_by_name.items() if counts[codes].any()]


def _own_products(fields: Sequence[Sequence[tuple[Spelling, float]]]) -> tuple[str, ...]:
    """The product that leads the first field, and one that leads another field with the same numbers."""
    leaders, lines = [], defaultdict(set)
    for field in filter(None, fields):
        uses: dict[str, float] = defaultdict(float)
        for version, count in field:
            uses[version.product.casefold()] += count
            lines[version.product.casefold()].add(version.parts[:2])
        leaders.append(max(uses, key=uses.__getitem__))
    return tuple(sorted({one for one in leaders if one and lines[one] & lines[leaders[0]]}))


def _side_products(used: Sequence[Spelling], own: Sequence[str]) -> tuple[str, ...]:
    spelled = {one.product.casefold(): one.product for one in sorted(used, reverse=True) if one.product}
    sides = [product for key, product in spelled.items() if key not in own]
    own_lines = {one.parts[:2] for one in used if one.product.casefold() in own}
    shared = Counter(line in own_lines for line in {one.parts[:2] for one in used if one.worded})
    # A tracker that spells out its product may use `Release 3.0` for the product that it ships in.
    if own and shared[False] > shared[True]:
        sides.append("Release")
    return tuple(sorted(sides))


def _named(pairs: Iterable[tuple[str, Ints]], rename: Callable[[str], str | None]) -> Codes:
    return _grouped((new, codes) for name, codes in pairs if (new := rename(name)))


def _grouped(pairs: Iterable[tuple[str, Ints]]) -> Codes:
    found = defaultdict(list)
    for name, codes in pairs:
        found[name].append(codes)
    return {name: parts[0] if len(parts) == 1 else _union(parts) for name, parts in found.items()}


def _union(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))
