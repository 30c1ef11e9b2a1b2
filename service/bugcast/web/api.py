"""The routes under /api/."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from flask import Blueprint, Response, abort, jsonify, request

from bugcast.analysis.snapshot import ProjectView, Snapshot
from bugcast.analysis.streams import Depth, analyse
from bugcast.common.clock import parse_option
from bugcast.config.schema import ProjectConfig
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.table import Defects
from bugcast.verdicts.compare import compare_versions
from bugcast.views.comparison import comparison_document
from bugcast.views.documents import project_document, reading_document, stream_document
from bugcast.views.readiness import ready_document


def api_routes(
    snapshot: Callable[[], Snapshot],
    read: Callable[[str], AbstractContextManager[tuple[Defects, ProjectConfig]]],
    slow_page: Callable[[], AbstractContextManager[None]],
) -> Blueprint:
    api = Blueprint("api", __name__, url_prefix="/api/v1/projects")

    def project_named(name: str) -> ProjectView:
        return next((one for one in snapshot().projects if one.name == name), None) or abort(404, "No such project.")

    @api.get("")
    def projects() -> Response:
        held = snapshot()
        return jsonify(simulated=held.simulated, projects=[project_document(one, time.time()) for one in held.projects])

    @api.get("/<path:name>")
    def project(name: str) -> Response:
        return jsonify(project_document(project_named(name), time.time()))

    @api.get("/<path:name>/versions/<path:version>")
    def version(name: str, version: str) -> Response:
        project = project_named(name)
        stream = next((one for one in project.streams if one.version == version), None)
        if stream is None or project.analysis is None:
            abort(404, "No such version.")
        return jsonify(stream_document(project.analysis, stream, fresh=project.is_fresh(time.time())))

    @api.get("/<path:name>/ready")
    def ready(name: str) -> Response:
        with slow_page():
            project, version = project_named(name), request.args.get("version")
            by, analysis = parse_option("by", request.args.get("by")), project.analysis
            if analysis is None or (view := analysis.release(version)) is None:
                with read(name) as (defects, settings):
                    analysis = analyse(defects, [], settings.forecast_models, Depth.VERDICTS, [version])
                [view] = analysis.releases
        return jsonify(ready_document(view, by, fresh=project.is_fresh(time.time())) | reading_document(analysis))

    @api.get("/<path:name>/compare")
    def compare(name: str) -> Response:
        project, old, new = project_named(name), _required("old"), _required("new")
        with slow_page(), read(name) as (defects, _):
            comparison = compare_versions(defects, old, new, StreamGaps(defects))
            analysis = analyse(defects, [], (), Depth.COUNTS)
        return jsonify(comparison_document(comparison, project.is_fresh(time.time())) | reading_document(analysis))

    return api


def _required(parameter: str) -> str:
    return request.args.get(parameter) or abort(400, f"The parameter `{parameter}` is missing.")
