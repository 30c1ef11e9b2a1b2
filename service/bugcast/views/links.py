"""The pages' addresses, relative to the daemon's own."""

from urllib.parse import urlencode


def link(page: str, /, **query: object) -> str:
    return f"{page}?{urlencode(query)}"


def page_of(project: str, page: str, name: str) -> str:
    """That of a `release` or a `version`."""
    return link(page, project=project, **{page: name})
