"""Which project, and which area of it, a URL names."""

from itertools import takewhile
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.http import probe

_PAGES = {"_workitems", "_boards", "_backlogs", "_queries", "_sprints", "_dashboards", "_git"}


class Address(NamedTuple):
    project_url: str
    area: str
    """Empty for the whole project."""


def _is_hosted(host: str) -> bool:
    return host == "dev.azure.com" or host.endswith(".visualstudio.com")


def looks_like_azure(url: str) -> bool:
    parts = urlsplit(url.lower())
    return _is_hosted(parts.hostname or "") or parts.path.startswith("/tfs/") or bool(_PAGES & {*parts.path.split("/")})


def is_azure(spec: SourceSpec) -> bool:
    """Even a refusal has the server's own headers."""
    headers = probe(spec, spec.api_url or (spec.url or "").partition("?")[0], "_apis/wit/fields").headers
    return any(name.lower().startswith(("x-tfs-", "x-vss-")) for name in headers)


def _names_in(url: str) -> list[str]:
    """No project's or team's name starts with an underscore, and every page's does."""
    names = (unquote(name) for name in urlsplit(url).path.split("/") if name)
    return list(takewhile(lambda name: not name.startswith("_"), names))


def locate(spec: SourceSpec) -> Address:
    parts, names = urlsplit(spec.url or ""), _names_in(spec.url or "")
    first, host = "".join(names[:1]).lower(), parts.hostname or ""
    if spec.api_url:
        depth = len(_names_in(spec.api_url))
    elif host.endswith(".visualstudio.com"):
        depth = int(first == "defaultcollection")
    else:
        depth = 2 if first == "tfs" and not _is_hosted(host) else 1
    project, _, area = (spec.project or "".join(names[depth : depth + 1])).partition("\\")
    if not project.strip("."):
        raise SourceError(f"{spec.label} names no project: give the URL of its boards, or `project`")
    collection = spec.api_url or "/".join([f"{parts.scheme}://{parts.netloc}", *map(quote, names[:depth])])
    return Address(f"{collection.rstrip('/')}/{quote(project, safe='')}", area and f"{project}\\{area}")
