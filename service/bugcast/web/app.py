"""The routes."""

import time
from collections.abc import Callable

from flask import Flask, Response

from bugcast.snapshot import Snapshot
from bugcast.web.metrics import exposition

_EXPOSITION = "text/plain; version=0.0.4; charset=utf-8"


def create_app(snapshot: Callable[[], Snapshot]) -> Flask:
    app = Flask(__name__)

    @app.get("/")
    def index() -> str:
        return '<!doctype html><title>bugcast</title><h1>bugcast</h1><a href="metrics">Metrics</a>'

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(exposition(snapshot(), time.time()), content_type=_EXPOSITION)

    @app.get("/-/healthy")
    def healthy() -> Response:
        return Response("healthy\n", mimetype="text/plain")

    @app.get("/-/ready")
    def ready() -> Response:
        if snapshot().ready:
            return Response("ready\n", mimetype="text/plain")
        return Response("waiting for the first results\n", 503, mimetype="text/plain")

    return app
