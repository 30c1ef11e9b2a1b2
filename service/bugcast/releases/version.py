"""What a version's name says by itself, whatever the project, and how versions are ordered."""

import re
import unicodedata
from enum import Enum, IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

ALL = "all"
MAX_NAME_LENGTH = 80

_WORDS = (
    r"(?:releases?|versi[oó]ne?|versão|версия|релиз|バージョン|版本|ver|rel|affects?|affected|found in"
    r"|regression in|issues? for|branch)"
)
_GENERIC = rf"(?:{_WORDS}[ :/_-]*)*v?"
_VERSION_LABEL = re.compile(
    rf"(?!branch){_GENERIC}\d+(\.(\d+|x))+( ?\(.*\))?|(release|version|affects?|found in|issues? for)[ :/_-]*v?\d+",
    re.I,
)
_YEAR = r"(?:19|20)\d\d"
_EDITION = re.compile(rf"(?P<prefix>\D*?)(?P<number>{_YEAR}[ ._-]?(?P<mark>[RH])\d+(?:\.\d+)*)(?P<rest>.*)", re.I)
_DOTTED = re.compile(r"(?P<prefix>.*?)(?P<number>\d+(?:\.\d+)+|\d+(?=\.(?:x|\*|next)(?![a-z])))(?P<rest>.*)", re.I)
_SINGLE = re.compile(rf"(?P<prefix>{_GENERIC}|\D*[^\W\d][ _]v?|\D*[^\W\d]-v)(?P<number>\d+)(?P<rest>.*)", re.I)
_AFTER_SINGLE = re.compile(r"|[ ._-]?(alpha|beta|rc|ea|dev|lts|esr|branch|sp|update)[ .]?\d*| ?\(.*\)", re.I)
_PREFIX = re.compile(
    rf"[\W_]*(?:{_WORDS}(?:[ :/_-]+|v?$))*(?P<product>.*?)(?:[ :/_-]+{_WORDS})*(?:(?:^|[ :/_@-]|(?<=[ :/_-]))v)?[\W_]*",
    re.I,
)
_STEP = re.compile(r"\b(phase|milestone|preview|stage|step|wave|alpha|beta|rc)$", re.I)
# Before a dotted number, these tell the sort of release and name no product.
_SORT = re.compile("alpha|beta|rc|preview|hotfix|bugfix|patch|build|update|r", re.I)
_OPEN_END = re.compile(r"\.[x*](?![a-z])|[ ._-]*(next|backlog|later|future|branch|maintenance)\b|\+$", re.I)
_EARLY = re.compile(
    r"(?<![a-z])(alpha|beta|rc|cr|dev|pre|prerelease|preview|snapshot|nightly|canary|ea|eap|early|maybe|candidate"
    r"|milestone|sprint|iteration|m(?= ?\d))(?![a-z])|^[._-]?[ab]\d*$",
    re.I,
)
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?"
    r"|dec(ember)?)"
)
# Whatever number follows one of these words is no version's.
_PERIODS = rf"sprints?|iteration|week|cycle|backlog|trunk|master|{_MONTH}|q[1-4]|pi"
_PERIOD = re.compile(rf"(?<![a-z])({_PERIODS})$|sprint", re.I)
_SPRINT = re.compile(r"sprint|(?<![a-z])(iteration|week|cycle|pi)(?![a-z])", re.I)
_BACKLOG = re.compile(
    r"backlog|(?<![a-z])(icebox|future|later|someday|unplanned|wishlist|on deck|deferred|postponed|parking lot|parked"
    r"|long[ _-]?term|nice[ _-]to[ _-]have|no release)(?![a-z])",
    re.I,
)
_NEXT = re.compile(r"v?[ ._-]?next([ _-](release|version|patch|minor))?|(upcoming|current)( release)?|unreleased", re.I)
# Branches, tickets, and the places where issues wait for a decision.
_NO_PLAN = re.compile(
    r"(?<![a-z])(unscheduled|untriaged|triage|tbd|needs|waiting|no (milestone|version)|(all|any) (versions?|releases?)"
    r"|trunk|master|main|head|git|svn|cvs|nightly)(?![a-z])"
    r"|(?<![a-z])(?-i:[A-Z]{2,})-\d{3,}|[a-z][ _-]branch$|^branch[ _/-][a-z]"
    r"|^(any|other|latest|dev|devel|develop|development|soon|undefined)( (release|version))?$",
    re.I,
)
_NAMES_A_PERIOD = re.compile(rf"(?<![a-z])({_PERIODS}|unreleased)(?![a-z])", re.I)
# The tag `REL_4_3_1`, and not the day 2024_03_31 or the build 1.8.0_25.
_UNDERSCORED = re.compile(rf"{_GENERIC}\d\d?(_\d+)+", re.I)
_PLACEHOLDERS = {"", "-", "--", "---", "unspecified", "unknown", "none", "n/a"}


class Stage(IntEnum):
    """What a name stands for. Of two names for one release, the higher has the say on its date."""

    LINE = 0
    """`2.3.x`, `1.next`: some release of a line."""
    EARLY = 1
    """`3.0.0-alpha1`, `4.0 M4`."""
    VARIANT = 2
    """`0.9.2-incubating`."""
    FINAL = 3


class Milestone(Enum):
    """What a target without a version number stands for."""

    NAMED = auto()
    """`Q3 launch`, `Havana`."""
    NEXT = auto()
    """`Next release`."""
    SPRINT = auto()
    BACKLOG = auto()


class Spelling(NamedTuple):
    """A numbered name, taken apart."""

    product: str
    parts: tuple[str, ...]
    stage: Stage
    worded: bool
    """Whether it starts with a word such as `Release`, and names no product."""
    mark: str
    """The R of `2024-R2`."""

    @property
    def number(self) -> tuple[int, ...]:
        return tuple(map(int, self.parts))

    @property
    def is_dated(self) -> bool:
        """`2025.3`, `24.04`."""
        return bool(re.fullmatch(rf"{_YEAR}\d*(\..*)?|\d\d\.0[1-9](\..*)?", ".".join(self.parts)))

    def spelled(self, parts: tuple[str, ...]) -> str:
        return ".".join(parts).replace(".", f"-{self.mark}", 1) if self.mark else ".".join(parts)


@lru_cache(maxsize=8192)
def tidy(name: str) -> str:
    """Empty for a placeholder."""
    name = "".join(filter(str.isprintable, name)).strip()[:MAX_NAME_LENGTH]
    return "" if name.casefold() in _PLACEHOLDERS else name


@lru_cache(maxsize=8192)
def parse(name: str) -> Spelling | None:
    """None without a number, or if the number is that of a sprint, a month or a ticket."""
    name = unicodedata.normalize("NFKC", tidy(name))
    if _UNDERSCORED.fullmatch(name):
        name = re.sub(r"(?<=\d)_(?=\d)", ".", name)
    found = _EDITION.fullmatch(name) or _DOTTED.fullmatch(name) or _SINGLE.fullmatch(name)
    if found is None or (prefix := _PREFIX.fullmatch(found["prefix"])) is None:
        return None
    product, rest, single = prefix["product"], found["rest"], found.re is _SINGLE
    if not single and _SORT.fullmatch(product):
        product, rest = "", f"{rest} {product}" if _EARLY.search(product) else rest
    if _PERIOD.search(product) or (single and (_STEP.search(product) or not _AFTER_SINGLE.fullmatch(rest))):
        return None
    if not single and (_OPEN_END.match(rest) or "branch" in found["prefix"].lower()):
        stage = Stage.LINE
    else:
        stage = Stage.EARLY if _EARLY.search(rest) else Stage.VARIANT if rest else Stage.FINAL
    worded = not product and found["prefix"].lower().startswith("rel")
    mark = found["mark"].upper() if found.re is _EDITION else ""
    return Spelling(product, tuple(re.findall(r"\d+", found["number"])), stage, worded, mark)


def is_code_name(name: str) -> bool:
    """Whether a name without a number could be a version's, as no backlog, sprint, month or branch can."""
    return milestone_kind(name) == Milestone.NAMED and not _NAMES_A_PERIOD.search(tidy(name))


@lru_cache(maxsize=8192)
def milestone_kind(name: str) -> Milestone | None:
    """None for a name with a version number, and for one that plans nothing, such as `master` or `Needs triage`."""
    if not (name := tidy(name)) or parse(name):
        return None
    if _BACKLOG.search(name):
        return Milestone.BACKLOG
    if _NEXT.fullmatch(name):
        return Milestone.NEXT
    return Milestone.SPRINT if _SPRINT.search(name) else None if _NO_PLAN.search(name) else Milestone.NAMED


def looks_like_version(label: str) -> bool:
    return bool(_VERSION_LABEL.fullmatch(label[:MAX_NAME_LENGTH]))


def split(name: str) -> list[str]:
    """`1.11/2.1` names two versions."""
    parts = name.split("/")
    return parts if all(_DOTTED.fullmatch(part[:MAX_NAME_LENGTH]) for part in parts) else [name]


class Version(NamedTuple):
    """A line or a release in its place among the others. Versions sort by product and number, after `all`."""

    product: str
    """Empty for the project's own. A name without a number is a product by itself."""
    number: tuple[int, ...]
    name: str

    @staticmethod
    @lru_cache(maxsize=8192)
    def of(name: str) -> "Version":
        if (spelling := parse(name)) is None:
            return Version("" if name == ALL else name, (), name)
        return Version("Release" if spelling.worded else spelling.product, spelling.number, name)

    @property
    def is_of_side_product(self) -> bool:
        return bool(self.product and self.number)

    @property
    def series(self) -> str:
        """The product that it is numbered in. A milestone without a number is the project's own."""
        return self.product.casefold() if self.number else ""

    @property
    def shortest(self) -> tuple[str, tuple[int, ...]]:
        """The product and number, which are the same for 3, 3.0 and 3.0.0."""
        number = self.number
        while number and not number[-1]:
            number = number[:-1]
        return self.product, number

    def precedes(self, other: "Version") -> bool:
        return self.product == other.product and self < other

    def spans(self, other: "Version") -> bool:
        """As 1.x does 1.4.0."""
        return self.product == other.product and other.number[: len(self.number)] == self.number


@lru_cache(maxsize=2**16)
def is_newer(name: str, than: str) -> bool:
    version, other = Version.of(name), Version.of(than)
    # 1.x stands for 1.4 too, so neither follows the other.
    return other.precedes(version) and not other.spans(version)
