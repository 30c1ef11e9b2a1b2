"""The routes."""

import hmac
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from sqlalchemy.exc import SQLAlchemyError
from werkzeug.exceptions import HTTPException, ServiceUnavailable

from bugcast.analysis.snapshot import ProjectView, Snapshot, StreamView
from bugcast.analysis.streams import Depth, analyse
from bugcast.common.clock import parse_option
from bugcast.common.errors import InputError, NotReadError
from bugcast.config.schema import ProjectConfig
from bugcast.defects.gaps.streams import StreamGaps
from bugcast.defects.listing import PAGE_SIZE, issue_page
from bugcast.defects.table import Defects
from bugcast.verdicts.compare import compare_versions
from bugcast.verdicts.decision import Answer
from bugcast.views.comparison import comparison_document
from bugcast.views.documents import project_document, reading_document, stream_document
from bugcast.views.errors import explained
from bugcast.views.metrics import Exposition
from bugcast.views.pages import render
from bugcast.views.readiness import ready_document
from bugcast.web.server import THREADS

_EXPOSITION = "text/plain; version=0.0.4; charset=utf-8"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# The other threads stay free for scrapes and probes.
_SLOW_PAGES = THREADS - 2
_STUCK_AFTER = 300.0


def create_app(
    snapshot: Callable[[], Snapshot],
    read: Callable[[str], AbstractContextManager[tuple[Defects, ProjectConfig]]],
    exposition: Exposition,
    token: str | None = None,
) -> Flask:
    """`read` gives a project's whole table. With a `token`, all but the health routes need it."""
    app = Flask(__name__, static_folder=None)
    slow_pages = threading.BoundedSemaphore(_SLOW_PAGES)

    @contextmanager
    def slow_page() -> Iterator[None]:
        if not slow_pages.acquire(blocking=False):
            raise ServiceUnavailable(
                f"{_SLOW_PAGES} pages are being made already. Try again in a moment.", retry_after=2
            )
        try:
            yield
        except (SQLAlchemyError, NotReadError) as error:
            raise ServiceUnavailable(explained(error)) from None
        except InputError as error:
            abort(400, str(error))
        finally:
            slow_pages.release()

    def project_named(name: str) -> ProjectView:
        return next((one for one in snapshot().projects if one.name == name), None) or abort(404, "No such project.")

    def stream_named(project: ProjectView, version: str) -> StreamView:
        return next((one for one in project.streams if one.version == version), None) or abort(404, "No such version.")

    def page(template: str, **values: Any) -> str:
        return render(
            template, simulated=snapshot().simulated, config_ok=snapshot().config_ok, now=time.time(), **values
        )

    @app.before_request
    def authorise() -> Response | None:
        if token is None or request.endpoint in ("healthy", "ready"):
            return None
        # Werkzeug would take a bearer token with an = inside it for a list of parameters.
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        given = request.authorization and (
            request.authorization.password if scheme.lower() == "basic" else bearer.strip()
        )
        if given and hmac.compare_digest(given.encode(), token.encode()):
            return None
        return Response("Give the token, as a bearer token or a password.\n", 401, {"WWW-Authenticate": "Basic"})

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Any:
        return (jsonify(error=error.description), error.code) if request.path.startswith("/api/") else error

    @app.get("/")
    def index() -> str:
        def is_calm(project: ProjectView) -> tuple[bool, bool]:
            return project.is_fresh(time.time()), all(one.verdict().answer != Answer.GO_ON for one in project.streams)

        return page("index", projects=sorted(snapshot().projects, key=is_calm))

    @app.get("/version")
    @slow_page()
    def version() -> str:
        project = project_named(request.args["project"])
        return page("version", project=project, stream=stream_named(project, request.args["version"]))

    @app.get("/release")
    def release() -> str:
        project = project_named(request.args["project"])
        view = project.analysis and project.analysis.release(request.args["release"])
        return page("release", project=project, view=view or abort(404, "No such upcoming release."))

    @app.get("/issues")
    @slow_page()
    def issue_list() -> str:
        project, number = project_named(request.args["project"]), max(request.args.get("page", 1, type=int), 1)
        name = stream_named(project, request.args["version"]).version
        with read(project.name) as (defects, _):
            rows = issue_page(defects, name, number)
        return page("issues", project=project.name, version=name, rows=rows, page=number, more=len(rows) == PAGE_SIZE)

    @app.get("/api/v1/projects")
    def api_projects() -> Response:
        held = snapshot()
        return jsonify(simulated=held.simulated, projects=[project_document(one, time.time()) for one in held.projects])

    @app.get("/api/v1/projects/<path:name>")
    def api_project(name: str) -> Response:
        return jsonify(project_document(project_named(name), time.time()))

    @app.get("/api/v1/projects/<path:name>/versions/<path:version>")
    def api_version(name: str, version: str) -> Response:
        project = project_named(name)
        stream = stream_named(project, version)
        return jsonify(stream_document(project.analysis or abort(404), stream, fresh=project.is_fresh(time.time())))

    @app.get("/api/v1/projects/<path:name>/ready")
    @slow_page()
    def api_ready(name: str) -> Response:
        project, version = project_named(name), request.args.get("version")
        by, analysis = parse_option("by", request.args.get("by")), project.analysis
        if analysis is None or (view := analysis.release(version)) is None:
            with read(name) as (defects, settings):
                analysis = analyse(defects, [], settings.forecast_models, Depth.VERDICTS, [version])
            [view] = analysis.releases
        return jsonify(ready_document(view, by, fresh=project.is_fresh(time.time())) | reading_document(analysis))

    @app.get("/api/v1/projects/<path:name>/compare")
    @slow_page()
    def api_compare(name: str) -> Response:
        project, old, new = project_named(name), request.args["old"], request.args["new"]
        with read(name) as (defects, _):
            comparison = compare_versions(defects, old, new, StreamGaps(defects))
            analysis = analyse(defects, [], (), Depth.COUNTS)
        return jsonify(comparison_document(comparison, project.is_fresh(time.time())) | reading_document(analysis))

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(exposition.text(snapshot(), time.time()), content_type=_EXPOSITION)

    @app.get("/-/healthy")
    def healthy() -> Response:
        if time.monotonic() - snapshot().taken_at > _STUCK_AFTER:
            return Response("the daemon's loop is stuck\n", 503, mimetype="text/plain")
        return Response("healthy\n", mimetype="text/plain")

    @app.get("/-/ready")
    def ready() -> Response:
        if snapshot().ready:
            return Response("ready\n", mimetype="text/plain")
        return Response("waiting for the first results\n", 503, mimetype="text/plain")

    return app
