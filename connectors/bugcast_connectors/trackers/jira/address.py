"""Which Jira site, project and search a source means."""

import re
from urllib.parse import parse_qs, urlsplit

from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import SourceSpec

_BROWSER_PATH = re.compile(r"/(jira/(software|core|servicedesk)|browse|projects|secure|rest)(/|$)")
_PROJECT_KEY = re.compile(r"/(?:browse|projects)/([A-Za-z][A-Za-z0-9_]*)")
_QUOTED_OR_ORDER = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(\border\s+by\b)""", re.IGNORECASE)
_ONE_PROJECT = re.compile(r"""(?i:\bproject)\s*=\s*["']?([A-Z][A-Z0-9_]*)\b""")
_WIDENING = re.compile(r"\b(or|not)\b(?!\s+(in|empty|null)\b)|\||!(?![=~])", re.IGNORECASE)


def is_atlassians(url: str) -> bool:
    return (urlsplit(url).hostname or "").endswith((".atlassian.net", "api.atlassian.com"))


def looks_like_jira(url: str) -> bool:
    return is_atlassians(url) or bool(re.search(r"/(browse|projects)/[A-Z][A-Z0-9_]+(-\d+|/|$)", urlsplit(url).path))


def possible_sites(url: str) -> list[str]:
    """Two where the URL ends in `/issues`, which is Jira's search page and also a usual place for Jira itself."""
    parts = urlsplit(url)
    origin, path = f"{parts.scheme}://{parts.netloc}", _BROWSER_PATH.split(parts.path)[0].rstrip("/")
    if _BROWSER_PATH.search(parts.path) or not (search := re.fullmatch(r"(.*)/issues(/[A-Z][A-Z0-9_]*-\d+)?", path)):
        return [origin + path]
    return [origin + search[1]] if is_atlassians(url) or search[2] else [origin + path, origin + search[1]]


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def scope(spec: SourceSpec) -> str:
    """The JQL that selects the source's issues."""
    project, jql = _project_and_jql(spec)
    if clauses := [clause for clause in (project and f"project = {quoted(project)}", jql and f"({jql})") if clause]:
        return " AND ".join(clauses)
    raise SourceError(f"{spec.label} names no Jira project: give a URL such as …/browse/KEY, or `project` or `jql`")


def only_project(spec: SourceSpec) -> str:
    """Empty for a search that does not name exactly one."""
    project, jql = _project_and_jql(spec)
    named = set(_ONE_PROJECT.findall(jql))
    return project or (named.pop() if len(named) == 1 else "")


def is_within_project(spec: SourceSpec) -> bool:
    """Whether every issue is surely one of `only_project`."""
    project, jql = _project_and_jql(spec)
    return bool(project or (only_project(spec) and not _WIDENING.search(jql)))


def _project_and_jql(spec: SourceSpec) -> tuple[str, str]:
    parts = urlsplit(spec.url or "")
    query = parse_qs(parts.query)
    if repeated := [name for name in ("projectKey", "jql") if len(set(query.get(name, ()))) > 1]:
        raise SourceError(f"{spec.label} has `{repeated[0]}` more than once: give one search, or several sources")
    in_path = _PROJECT_KEY.search(parts.path)
    project = spec.project or (in_path[1] if in_path else query.get("projectKey", [""])[0])
    # On a project's page the query is that of a passing view, such as its open issues.
    jql = spec.jql or ("" if project else query.get("jql", [""])[0])
    order = next((found.start() for found in _QUOTED_OR_ORDER.finditer(jql) if found[1]), len(jql))
    return project, jql[:order].strip()
