"""The pages, the probes and the metrics, and the server behind them."""

import hmac
import socket
import threading
import time
from collections.abc import Callable
from io import BytesIO
from typing import Any

from flask import Flask, Response, abort, g, jsonify, request
from waitress.server import create_server
from werkzeug.exceptions import BadRequest, HTTPException, ServiceUnavailable
from werkzeug.wsgi import wrap_file

from bugcast.analysis.snapshot import ProjectView, Snapshot, StreamView
from bugcast.common.clock import parse_since
from bugcast.common.errors import InputError
from bugcast.config.schema import split_address
from bugcast.defects.outcomes import PAGE_SIZE, issue_page
from bugcast.views.metrics import Exposition
from bugcast.views.pages import render
from bugcast.web.api import api_routes

_EXPOSITION = "text/plain; version=0.0.4; charset=utf-8"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STUCK_AFTER = 300.0

MOST_AT_ONCE = 32
# Two threads stay free for scrapes and probes.
_THREADS = MOST_AT_ONCE + 2
_ALWAYS_SERVED = ("metrics", "healthy", "ready")
_MAX_REQUEST_BYTES = 65_536


def create_app(latest: Callable[[], Snapshot], exposition: Exposition, token: str | None = None) -> Flask:
    """With a `token`, all but the health routes need it."""
    app, places = Flask(__name__, static_folder=None), threading.BoundedSemaphore(MOST_AT_ONCE)

    def snapshot() -> Snapshot:
        return latest().at(time.time())

    def project_named(name: str) -> ProjectView:
        known = {one.name: one for one in latest().projects}
        project = known.get(name) or abort(404, f"No such project. The projects are {', '.join(known)}.")
        return project.at(time.time())

    def stream_named(project: ProjectView) -> StreamView:
        return project.stream(request.args["version"]) or abort(404, "No such version is watched.")

    def page(template: str, **values: Any) -> str:
        return render(template, simulated=latest().simulated, config_ok=latest().config_ok, **values)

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

    @app.before_request
    def admit() -> None:
        if request.endpoint not in _ALWAYS_SERVED:
            if not places.acquire(blocking=False):
                raise ServiceUnavailable(
                    f"{MOST_AT_ONCE} requests are being served. Try again in a moment.", retry_after=2
                )
            g.admitted = True

    @app.teardown_request
    def leave(_: BaseException | None) -> None:
        if g.pop("admitted", False):
            places.release()

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Any:
        if not request.path.startswith("/api/"):
            is_of_a_page = error.code == 404 and request.endpoint
            return (page("not_found", words=error.description), 404) if is_of_a_page else error
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
        return jsonify(error=error.description), error.code, headers

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> Any:
        return explain(BadRequest(str(error)))

    @app.get("/")
    def index() -> str:
        def is_calm(project: ProjectView) -> tuple[bool, bool]:
            return project.fresh, not any(answer.waiting for answer in project.releases)

        return page("index", projects=sorted(snapshot().projects, key=is_calm))

    @app.get("/version")
    def version() -> str:
        project = project_named(request.args["project"])
        return page("version", project=project, stream=stream_named(project))

    @app.get("/release")
    def release() -> str:
        project = project_named(request.args["project"])
        if (answer := project.release(request.args["release"])) is None:
            abort(404, "This is not among the upcoming releases. It may have shipped, or been renamed.")
        since = parse_since("since", request.args.get("since"))
        return page("release", project=project, answer=answer, news=project.news(answer, [since] if since else None))

    @app.get("/issues")
    def issue_list() -> str:
        project, number = project_named(request.args["project"]), max(request.args.get("page", 1, type=int), 1)
        name = stream_named(project).version
        if project.facts is None:
            raise ServiceUnavailable(
                "The issues are being read from the database. Try again in a moment.", retry_after=2
            )
        rows = issue_page(project.facts.defects, name, number)
        return page("issues", project=project.name, version=name, rows=rows, page=number, more=len(rows) == PAGE_SIZE)

    app.register_blueprint(api_routes(snapshot, project_named))

    @app.get("/metrics")
    def metrics() -> Response:
        # As a file it is sent from where it is. The server would copy a text of a megabyte to disk first.
        text = exposition.text(snapshot())
        file = wrap_file(request.environ, BytesIO(text))
        headers = {"Content-Type": _EXPOSITION, "Content-Length": str(len(text))}
        return Response(file, headers=headers, direct_passthrough=True)

    @app.get("/-/healthy")
    def healthy() -> Response:
        if time.monotonic() - latest().taken_at > _STUCK_AFTER:
            return Response("the daemon's loop is stuck\n", 503, mimetype="text/plain")
        return Response("healthy\n", mimetype="text/plain")

    @app.get("/-/ready")
    def ready() -> Response:
        if latest().ready:
            return Response("ready\n", mimetype="text/plain")
        return Response("waiting for the first results\n", 503, mimetype="text/plain")

    return app


def bind(listen: str) -> socket.socket:
    host, port = split_address(listen)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0]
        raise InputError(f"cannot listen on {listen}: {reason}. Choose another address with --listen") from None


def serve_in_background(app: Flask, listener: socket.socket) -> str:
    """Serves until the process ends, and returns the URL."""
    server = create_server(
        app,
        sockets=[listener],
        threads=_THREADS,
        # select() fails for good once a descriptor is numbered 1024.
        asyncore_use_poll=True,
        ident="bugcast",
        max_request_body_size=_MAX_REQUEST_BYTES,
        max_request_header_size=_MAX_REQUEST_BYTES,
    )
    threading.Thread(target=server.run, name="http", daemon=True).start()
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
