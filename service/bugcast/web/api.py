"""The routes under /api/."""

import json
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from urllib.parse import urlencode

from flask import Blueprint, Response, abort, jsonify, request

from bugcast.analysis.snapshot import ProjectView, Snapshot
from bugcast.analysis.streams import Depth, analyse
from bugcast.common.clock import parse_option
from bugcast.config.schema import ProjectConfig
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.observing import grouped_note, stream_meant
from bugcast.defects.table import Defects
from bugcast.verdicts.compare import compare_versions
from bugcast.views.ci.badge import badge
from bugcast.views.ci.brief import Brief
from bugcast.views.ci.briefing import compare_brief, gate_brief, ready_brief, unread_brief
from bugcast.views.documents import project_document, stream_document


def api_routes(
    snapshot: Callable[[], Snapshot],
    read: Callable[[str], AbstractContextManager[tuple[Defects, ProjectConfig]]],
    slow_page: Callable[[], AbstractContextManager[None]],
) -> Blueprint:
    api = Blueprint("api", __name__, url_prefix="/api/v1/projects")

    def project_named(name: str) -> ProjectView:
        known = {one.name: one for one in snapshot().projects}
        return known.get(name) or abort(404, f"No such project. The projects are {', '.join(known)}.")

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
        stream = project.stream(version)
        if stream is None or project.analysis is None:
            abort(404, "No such version.")
        return jsonify(stream_document(project.analysis, stream, fresh=project.is_fresh(time.time())))

    @api.get("/<path:name>/ready")
    @api.get("/<path:name>/ready.svg")
    def ready(name: str) -> Response:
        project, version = project_named(name), request.args.get("version") or None
        with slow_page():
            by, analysis = parse_option("by", request.args.get("by")), project.analysis
            if analysis is None:
                return _answer(unread_brief("ready", name, version or ""))
            if (view := analysis.release(version)) is None:
                with read(name) as (defects, settings):
                    analysis = analyse(defects, [], settings.forecast_models, Depth.VERDICTS, [version])
                [view] = analysis.releases
        brief = ready_brief(name, analysis, view, by, fresh=project.is_fresh(time.time()))
        return _answer(brief, _release_page(project, brief.version))

    @api.get("/<path:name>/gate")
    @api.get("/<path:name>/gate.svg")
    def gate(name: str) -> Response:
        project, version = project_named(name), _required("version")
        if (analysis := project.analysis) is None:
            return _answer(unread_brief("gate", name, version))
        if (stream := project.stream(version)) is None:
            with slow_page(), read(name) as (defects, settings):
                line = stream_meant(defects, version)
                if (stream := project.stream(line)) is None:
                    analysis = analyse(defects, [line], settings.forecast_models, Depth.VERDICTS, [])
                    [stream] = analysis.streams
            if line != version:
                stream = replace(stream, notes=(grouped_note(version, line), *stream.notes))
        brief = gate_brief(name, analysis, stream, fresh=project.is_fresh(time.time()))
        return _answer(brief, _version_page(project, stream.version))

    @api.get("/<path:name>/compare")
    @api.get("/<path:name>/compare.svg")
    def compare(name: str) -> Response:
        project, old, new = project_named(name), _required("old"), _required("new")
        if project.analysis is None:
            return _answer(unread_brief("compare", name, new, old))
        with slow_page(), read(name) as (defects, _):
            comparison = compare_versions(defects, old, new, StreamGaps(defects))
            analysis = analyse(defects, [], (), Depth.COUNTS)
        brief = compare_brief(name, analysis, comparison, fresh=project.is_fresh(time.time()))
        return _answer(brief, _version_page(project, comparison.new))

    return api


def _version_page(project: ProjectView, version: str) -> str:
    return "version?" + urlencode({"project": project.name, "version": version}) if project.stream(version) else ""


def _release_page(project: ProjectView, release: str) -> str:
    watched = project.analysis and project.analysis.release(release)
    return "release?" + urlencode({"project": project.name, "release": release}) if watched else ""


def _answer(brief: Brief, page: str = "") -> Response:
    """As a badge, as the whole brief for a command, or as the command's JSON."""
    if request.path.endswith(".svg"):
        response = Response(badge(brief), mimetype="image/svg+xml")
    else:
        # Not `jsonify`, which would sort the keys.
        body = asdict(replace(brief, page=page)) if "brief" in request.args else brief.document
        response = Response(json.dumps(body, allow_nan=False), mimetype="application/json")
    # No cache may go on showing a yes.
    response.cache_control.no_store = True
    return response


def _required(parameter: str) -> str:
    return request.args.get(parameter) or abort(400, f"The parameter `{parameter}` is missing.")
