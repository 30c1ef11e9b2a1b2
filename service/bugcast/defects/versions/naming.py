"""How one project's names become those of streams and releases."""

from typing import NamedTuple

from bugcast.defects.versions.names import ALL, Stage, Version, is_code_name, parse, tidy

_DEPTH = {"major": 1, "minor": 2, "patch": 3}


class Naming(NamedTuple):
    """A project's habits."""

    group: str
    reads_labels: bool = False
    reads_milestones: bool = False
    """Whether targets make the streams, as next to no report says where it was found."""
    keeps_code_names: bool = False
    own_products: tuple[str, ...] = ()
    """In lower case. `Python 3.8` is plain 3.8 in Python's tracker, while a side product keeps its name."""
    side_products: tuple[str, ...] = ()
    """In one spelling each. `Release` is among them where it stands for another product's numbers."""
    by_calendar: bool = False
    """Beside 24.04, 24.10 is a month too."""

    def stream_name(self, name: str) -> str | None:
        """The stream that the name belongs to. That is a version only if `is_version(name)`."""
        if self.group == "exact" or (version := parse(name)) is None:
            return f"{ALL} (version)" if tidy(name) == ALL else tidy(name) or None
        number = version.spelled(version.parts[: _DEPTH[self.group]])
        open_ended = len(version.parts) == 1 and version.stage == Stage.LINE and self.group != "major"
        return self._with_product(version, number + ".x" * open_ended)

    def is_version(self, name: str) -> bool:
        return parse(name) is not None or (self.keeps_code_names and is_code_name(name))

    def line_name(self, name: str) -> str | None:
        """The line of a release, or of a target such as `2.5-next`. None for backlogs, sprints and branches."""
        return self.stream_name(name) if self.is_version(name) else None

    def release_name(self, name: str) -> str | None:
        """`Release 1.8` and `v1.8.0-beta` are both 1.8.0. None for what names only a line, or no version."""
        if (version := parse(name)) is None:
            return self.line_name(name)
        if version.stage == Stage.LINE:
            return None
        natural = version.is_dated or (self.by_calendar and len(version.parts[0]) == 2)
        least = 1 if len(version.parts) == 1 else 2 if natural else 3
        parts = version.parts + ("0",) * (least - len(version.parts))
        while len(parts) > least and not int(parts[-1]):
            parts = parts[:-1]
        return self._with_product(version, version.spelled(parts))

    def _with_product(self, version: Version, number: str) -> str:
        key = "release" if version.worded else version.product.casefold()
        if key in self.own_products:
            return number
        product = next((one for one in self.side_products if one.casefold() == key), version.product)
        return f"{product} {number}" if product else number
