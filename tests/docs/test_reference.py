"""The manual names every command, flag and config key, and its links lead somewhere."""

import re
from typing import get_args

from markdown_it import MarkdownIt
from pydantic import BaseModel

from bugcast.config.schema import Config
from promises.offers import commands
from support.needs import ROOT

DOCS = ROOT / "docs"
PAGES = [*ROOT.glob("*.md"), *DOCS.rglob("*.md")]


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def test_every_command_flag_and_variable_is_documented_and_no_other_flag():
    spans = quoted((DOCS / "commands.md").read_text())
    words = {word for span in spans for word in span.split()}
    offered = commands()
    facts = {fact for usage in offered.values() for fact in usage}
    assert {name.split()[-1] for name in offered} - words == set()
    assert {fact.split()[1] for fact in facts if fact.startswith("env ")} - words == set()
    assert {fact.split()[0] for fact in facts if fact[0] == "-"} == {word for word in words if word[0] == "-"}


def sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = get_args(annotation)
    for one in inner:
        yield from sections(one)


# Where each section's keys are listed: a page, and a heading in it.
LISTED_AT = {
    "Config": ("configuration.md", "top-level"),
    "ProjectConfig": ("configuration.md", "a-project"),
    "VersionRules": ("configuration.md", "versions"),
    "SourceSpec": ("configuration.md", "a-source"),
    "Objective": ("stop.md", "set-the-objective"),
    "Criteria": ("ready.md", "set-the-conditions"),
    "Words": ("words.md", "teach-a-word"),
    "EffortSource": ("effort.md", "give-the-effort"),
}


def test_every_config_key_is_documented_under_its_section():
    for section in sections(Config):
        page, heading = LISTED_AT[section.__name__]
        parts = re.split(r"^## ", (DOCS / page).read_text(), flags=re.MULTILINE)
        [part] = [part for part in parts if anchor(part.partition("\n")[0]) == heading]
        assert set(section.model_fields) - set(quoted(part)) == set(), f"{page}#{heading}"


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def parsed(page):
    return MarkdownIt().enable("table").parse(page.read_text())


def anchors(page):
    tokens = parsed(page)
    return {anchor(tokens[at + 1].content) for at, token in enumerate(tokens) if token.type == "heading_open"}


def links(page):
    targets = (
        child.attrs.get("href") or child.attrs.get("src") for token in parsed(page) for child in token.children or ()
    )
    for target in targets:
        if target and "://" not in target:
            path, _, fragment = target.partition("#")
            yield (page.parent / path).resolve() if path else page, fragment


def test_no_link_or_anchor_is_broken():
    broken = [
        f"{page.relative_to(ROOT)} -> {path.name}#{fragment}"
        for page in PAGES
        for path, fragment in links(page)
        if not path.exists() or (fragment and fragment not in anchors(path))
    ]
    assert not broken, "\n".join(broken)


def test_every_page_is_listed_in_the_contents_of_its_folder():
    for page in DOCS.rglob("*.md"):
        if page.name != "README.md":
            assert page in {path for path, _ in links(page.with_name("README.md"))}
