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
from bugcast.common.errors import InputError, NotReadError
from bugcast.config.schema import ProjectConfig
from bugcast.defects.listing import PAGE_SIZE, issue_page
from bugcast.defects.table import Defects
from bugcast.views.errors import explained
from bugcast.views.metrics import Exposition
from bugcast.views.pages import render
from bugcast.web.api import api_routes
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
        return project.stream(version) or abort(404, "No such version.")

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
        if not request.path.startswith("/api/"):
            return error
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
        return jsonify(error=error.description), error.code, headers

    @app.get("/")
    def index() -> str:
        def is_calm(project: ProjectView) -> tuple[bool, bool]:
            return project.is_fresh(time.time()), not any(view.open_blockers for view in project.releases)

        return page("index", projects=sorted(snapshot().projects, key=is_calm))

    @app.get("/version")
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

    app.register_blueprint(api_routes(snapshot, read, slow_page))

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
