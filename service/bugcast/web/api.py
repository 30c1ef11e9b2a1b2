"""The routes under /api/."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace

from flask import Blueprint, Response, abort, jsonify, request

from bugcast.analysis.snapshot import ProjectView, Snapshot
from bugcast.common.clock import parse_days, parse_option, parse_since
from bugcast.views.ci.badge import badge
from bugcast.views.ci.brief import Brief
from bugcast.views.compare import compare_brief
from bugcast.views.links import page_of
from bugcast.views.overview import project_document
from bugcast.views.ready import ready_brief
from bugcast.views.stream import gate_brief, stream_document


def api_routes(snapshot: Callable[[], Snapshot], project_named: Callable[[str], ProjectView]) -> Blueprint:
    api = Blueprint("api", __name__, url_prefix="/api/v1/projects")

    @api.get("")
    def projects() -> Response:
        held = snapshot()
        return jsonify(simulated=held.simulated, projects=[project_document(one) for one in held.projects])

    @api.get("/<path:name>")
    def project(name: str) -> Response:
        return jsonify(project_document(project_named(name)))

    @api.get("/<path:name>/versions/<path:version>")
    def version(name: str, version: str) -> Response:
        project = project_named(name)
        if (stream := project.stream(version)) is None or project.analysis is None:
            abort(404, "No such version.")
        return jsonify(stream_document(project.analysis, stream))

    @api.get("/<path:name>/ready")
    @api.get("/<path:name>/ready.svg")
    def ready(name: str) -> Response:
        project, by = project_named(name), parse_option("by", request.args.get("by"))
        answer = project.questions.ready(
            request.args.get("version") or None, by, parse_since("since", request.args.get("since"))
        )
        return _respond(ready_brief(project.title, project.reading, answer), project)

    @api.get("/<path:name>/gate")
    @api.get("/<path:name>/gate.svg")
    def gate(name: str) -> Response:
        project = project_named(name)
        return _respond(
            gate_brief(project.title, project.reading, project.questions.gate(_required("version"))), project
        )

    @api.get("/<path:name>/compare")
    @api.get("/<path:name>/compare.svg")
    def compare(name: str) -> Response:
        project = project_named(name)
        if not (last := request.args.get("last")):
            answer = project.questions.compare(_required("old"), _required("new"))
        elif request.args.get("old") or request.args.get("new"):
            abort(400, "Give either `old` and `new`, or `last`.")
        else:
            answer = project.questions.compare_last(parse_days("last", last))
        return _respond(compare_brief(project.title, project.reading, answer), project)

    return api


def _respond(brief: Brief, project: ProjectView) -> Response:
    """As a badge, as the whole brief for a command, or as the command's JSON."""
    if request.path.endswith(".svg"):
        response = Response(badge(brief), mimetype="image/svg+xml")
    else:
        body = asdict(replace(brief, page=_page(brief, project))) if "brief" in request.args else brief.document
        # Not `jsonify`, which would sort the keys.
        response = Response(json.dumps(body, allow_nan=False), mimetype="application/json")
    # No cache may go on showing a yes.
    response.cache_control.no_store = True
    return response


def _page(brief: Brief, project: ProjectView) -> str:
    """Only what is watched has a page."""
    page, find = ("release", project.release) if brief.question == "ready" else ("version", project.stream)
    return "" if find(brief.version) is None else page_of(project.name, page, brief.version)


def _required(parameter: str) -> str:
    return request.args.get(parameter) or abort(400, f"The parameter `{parameter}` is missing.")
