"""Putting a question to a running daemon."""

import os
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from bugcast.common.captions import without_captions
from bugcast.common.errors import InputError
from bugcast.views.ci.brief import Brief, Question
from bugcast.views.ci.escaping import one_line
from bugcast_connectors.errors import LoginError, SourceError
from bugcast_connectors.spec import SourceSpec, read_secret
from bugcast_connectors.transport.http import HttpClient

_TOKEN = "BUGCAST_TOKEN"
_PROJECTS = "api/v1/projects"


def ask_daemon(
    url: str, project: str | None, question: Question, asked: dict[str, str | None], *, titles: bool = True
) -> Brief:
    """Without a `project`, the daemon must have only one."""
    http = _client(url)
    path = f"{_PROJECTS}/{quote(project or _only_project(http), safe='')}/{question}"
    answer = _get(http, path, {**asked, "brief": "1"})
    try:
        brief = TypeAdapter(Brief).validate_python(answer if titles else without_captions(answer))
    except ValidationError:
        raise _not_understood(http) from None
    return replace(brief, page=http.base + brief.page)


def _client(url: str) -> HttpClient:
    try:
        spec = SourceSpec(url=url)
    except ValidationError:
        spec = None
    if spec is None or {"?", "#"} & set(url):
        raise InputError(f"--daemon takes an address such as http://bugcast:10763/. A token goes in {_TOKEN}")
    spec = spec.model_copy(update={"name": f"the daemon at {spec.label}"})
    token = read_secret(_TOKEN, None) if os.environ.get(_TOKEN) else None
    if token is None or token.isascii():
        return HttpClient(spec, url.strip(), headers={"Authorization": f"Bearer {token}"} if token else None)
    # Only a password has an encoding.
    return HttpClient(spec, url.strip(), login=("bugcast", token))


def _only_project(http: HttpClient) -> str:
    try:
        served = _get(http, _PROJECTS, {})
        names = [one_line(one["name"]) for one in served["projects"]]
    except (KeyError, TypeError):
        raise _not_understood(http) from None
    # The demo is asked about its first.
    if len(names) != 1 and not (names and served.get("simulated")):
        raise InputError(f"name one of the daemon's projects: {', '.join(names)}")
    return names[0]


def _get(http: HttpClient, path: str, params: dict[str, str | None]) -> Any:
    reply = http.get(path, params, allow=(400, 401, 403, 404, 503))
    if reply.status in (401, 403):
        remedy = f"check {_TOKEN}" if os.environ.get(_TOKEN) else f"put its token in {_TOKEN}"
        raise LoginError(f"{http.label} refused access (HTTP {reply.status}): {remedy}")
    if reply.status == 200:
        return reply.json
    if isinstance(reply.json, dict) and isinstance(reply.json.get("error"), str):
        raise SourceError(f"{http.label} says: {one_line(reply.json['error'])}")
    raise SourceError(f"{http.label} answered HTTP {reply.status}: check the address, and that bugcast is running")


def _not_understood(http: HttpClient) -> SourceError:
    return SourceError(f"{http.label} gave an answer that is not understood: use the same release of bugcast for both")
