"""What a simulated team's history consists of, past and future. Day 0 is the moment at which the demo starts."""

from typing import NamedTuple

LAST_DAY = 730
COMPONENTS = {"storage": 0.35, "sync": 0.25, "interface": 0.25, "installer": 0.15}

_PARTS = {
    "storage": ("The backup", "The search index", "Emptying the bin"),
    "sync": ("The first sync", "Sharing a folder", "Merging two edits"),
    "interface": ("The settings page", "The preview", "Printing"),
    "installer": ("The upgrade", "A silent install", "Uninstalling"),
}
_FAULTS = {"crash": "crashes", "security": "skips a permission check", "feature": "should work"}
_OCCASIONS = ("on a full disk", "while offline", "with long file names", "after a restart", "for a second account")


class Simulated(NamedTuple):
    """One issue. `closed` is infinite for one that is never fixed."""

    created: float
    closed: float
    line: str
    kind: str
    severity: str
    """A blocker is ordinary until it has a target."""
    resolution: str
    targets: tuple[tuple[float, str], ...]
    """Each with the day on which it was given."""
    component: str

    def title(self, number: int) -> str:
        parts = _PARTS[self.component]
        return f"{parts[number % len(parts)]} {_FAULTS.get(self.kind, 'fails')} {_OCCASIONS[number % len(_OCCASIONS)]}"


class History(NamedTuple):
    issues: list[Simulated]
    """In the order of creation."""
    release_days: dict[str, int]
