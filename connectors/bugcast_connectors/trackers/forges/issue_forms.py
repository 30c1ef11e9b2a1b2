"""The version that a report was found in, from the issue form or template in its body.

Forms also ask for the versions of systems and dependencies. A wrong version moves a defect to another
release, while a missing one is counted as missing, so any doubt gives none.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import urlsplit

MAX_CHARACTERS = 20_000
_MAX_LINE = 200
_MAX_ANSWER_LINES = 8
_MAX_VERSIONS = 8


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ASKS = _set("version versions release releases")
_FILLER = _set(
    """a affected affects an and app application are at been branch bug build can commit core current currently d did
    do does encounter encountered exact found happen happens has have i in info information installed is issue it m
    number numbers observed occur occurred occurs of on or our output please problem product program project provide
    re reported reproduce reproduced reproducible run running s see seeing seen sha software tag tested that
    the this to use used using v verbose was were what where which with x you your"""
)
# Each is the product only in its own repository.
_PLATFORMS = _set(
    """os operating system systems platform kernel distro distribution device smartphone desktop phone hardware firmware
    driver windows win macos mac osx linux ubuntu debian fedora centos rhel arch alpine freebsd wsl android ios ipados
    browser browsers chrome chromium firefox safari edge electron python cpython pip conda node nodejs npm yarn pnpm bun
    deno typescript java jdk jre jvm kotlin scala gradle maven go golang rust rustc cargo ruby rails php perl dotnet net
    swift xcode dart flutter gcc clang llvm msvc cmake compiler runtime sdk api docker kubernetes k helm cuda gpu qt gtk
    react vue angular database db mysql mariadb postgres postgresql sqlite redis nginx openssl git terminal shell tmux
    ide editor dependency dependencies plugin plugins extension extensions client server protocol schema"""
)
_OTHER_RELEASE = _set(
    """not no never last previous prior before until older old good working works worked fine fix fixed target
    expected desired planned minimum required supported from since regression latest"""
)

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_NOISE = re.compile(r"</?[a-z]+>|[\[(]?\b(?:e\.g\b|eg[.:]|for example|example:).*|https?://\S+", re.IGNORECASE)
_HEADING = re.compile(r"#{1,6}\s+(.*)|\*\*([^*]+)\*\*\s*:?")
_PAIR = re.compile(r"([^:|]{1,80})[:|](.*)")
_VERSION = re.compile(
    r"(?<![\d.])(\d{1,4}(?:\.\d{1,5}){1,3}(?!\.?\d)(?:[-.]?(?:alpha|beta|rc|dev|pre|a(?=\d)|b(?=\d))(?:\.?\d{1,3})?\b)?)",
    re.IGNORECASE,
)
_LIST_GAP = re.compile(r"(?:\.stable|\.x)?\s*(?:,|/|&|,? and )\s*v?")


@dataclass
class _Field:
    label: str
    is_heading: bool
    answer: list[str] = field(default_factory=list)
    context: str = ""
    """What a bare `Version` here may be about: the heading above it and the line before it."""


def found_in(body: str, url: str = "") -> tuple[str, ...]:
    """`url` is the issue's. Its path names the product, and without one only plain cases are read."""
    text = body[:MAX_CHARACTERS]
    if not re.search(r"\d\.\d", text):
        return ()
    product = _product_names(url)
    own, bare, strangers = list[_Field](), list[_Field](), list[_Field]()
    for one in _fields(text):
        words = _words(re.sub(r"\(.*?\)", " ", one.label))
        subject = _subject(words)
        if _OTHER_RELEASE.intersection(words):
            continue
        if _is_product(subject, product) and (_ASKS.intersection(words) or not one.is_heading):
            own.append(one)
        elif not _ASKS.intersection(words) or _is_platform(_words(one.label), product):
            continue
        elif subject:
            strangers.append(one)
        elif not _is_platform(_words(one.context), product):
            bare.append(one)
    if not (product or bare) and len(strangers) == 1 and strangers[0].is_heading:
        return _versions(strangers[0], ("".join(_subject(_words(strangers[0].label.partition("(")[0]))),))
    # A form's own question comes before a line that a reporter pasted.
    asked = [one for one in own + bare if one.is_heading]
    for group in (asked[:1], own, bare):
        if answers := {versions for one in group if (versions := _versions(one, product))}:
            return answers.pop() if len(answers) == 1 else ()
    return ()


def _fields(text: str) -> list[_Field]:
    fields: list[_Field] = []
    heading, waiting, before, fenced = _Field("", True), None, "", False
    for line in _lines(text):
        if line.startswith(("```", "~~~")) and line.count("```") < 2:
            fenced = not fenced
        elif not fenced and (title := _HEADING.fullmatch(line)) and not _VERSION.search(line):
            # A bare heading that stands below another, such as `Browser`, may be about that.
            above = heading.label if line.startswith("####") and before.count("#", 0, 6) < line.count("#", 0, 6) else ""
            heading, waiting = _Field(title[1] or title[2], True, context=above), None
            fields.append(heading)
            before = line
        else:
            bare = line.strip("-+*#|> ").replace("*", "").replace("`", "")
            heading.answer.append(bare)
            if not fenced and (pair := _PAIR.match(bare)):
                # Any line above may name a system: `OS`, then `Browser`, then `Version`.
                context = " ".join([heading.label, *heading.answer[-2:-1]])
                fields.append(_Field(pair[1], False, [pair[2]] if pair[2].strip() else [], context))
                waiting = None if fields[-1].answer else fields[-1]
            elif waiting:
                waiting.answer.append(bare)
                waiting = None
    return fields


def _lines(text: str) -> Iterator[str]:
    for line in _COMMENT.sub("", text).splitlines():
        shown = _NOISE.sub("", line[:_MAX_LINE]).strip()
        if shown and not shown.startswith(("- [ ]", "* [ ]", "$ ", ">")):
            yield shown


def _versions(one: _Field, product: tuple[str, ...]) -> tuple[str, ...]:
    for line in one.answer[:_MAX_ANSWER_LINES]:
        lead, *rest = _VERSION.split(line)
        # Under the product's own name, the server is the product.
        words = [word for word in _words(lead) if word != "server" or not _subject(_words(one.label))]
        if _OTHER_RELEASE.intersection(words) or "client" in words:
            continue
        if _is_platform(words, product):
            return ()
        subject = _subject(words)
        if rest and (not subject or _is_product(subject, product) or (len(subject) == 1 and not product)):
            found = [rest[0]]
            for gap, version, after in zip(rest[1::2], rest[2::2], rest[3::2], strict=False):
                if not _LIST_GAP.fullmatch(gap) or _OTHER_RELEASE.intersection(_words(after)):
                    break
                found.append(version)
            return tuple(dict.fromkeys(found[:_MAX_VERSIONS]))
    return ()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def _subject(words: list[str]) -> list[str]:
    return list(dict.fromkeys(word for word in words if word not in _FILLER and word not in _ASKS))


def _product_names(url: str) -> tuple[str, ...]:
    try:
        path = re.split(r"/-/|/issues/", urlsplit(url).path)[0].strip("/")
    except ValueError:
        return ()
    *owners, repository = path.split("/")[-2:]
    name = "".join(_subject(_words(repository)))
    owner = "".join(_words("".join(owners)))
    # A repository called `core` or `server` has no name of its own, and goes by its owner's.
    return tuple(filter(None, (name, owner + name)))


def _is_product(subject: list[str], product: tuple[str, ...]) -> bool:
    # A product may be named together with its library: `curl/libcurl`.
    said = "".join(word for word in subject if not (word.startswith("lib") and word[3:] in subject))
    return (
        bool(said)
        and any(
            said in (name, f"{name}js", f"{name}c", name.removesuffix("js"))
            # Short forms: `python` for `cpython`, and `nvim` for `neovim`.
            or (len(said) > 3 and (said == name[1:] or (said[0] == name[0] and name.endswith(said[1:]))))
            for name in product
        )
    )


def _is_platform(words: list[str], product: tuple[str, ...]) -> bool:
    return any(word in _PLATFORMS and not _is_product([word], product) for word in words)
