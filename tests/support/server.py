"""A small HTTP server on loopback, with faults on demand."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    path: str
    query: dict
    headers: object
    body: bytes
    target: str = ""
    """The path and query as they were sent."""


@dataclass
class Answer:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    sized: bool = True
    cut: bool = False


class LocalServer:
    """Answers with `respond`, which a subclass may define. `before` may step in with an answer of its own."""

    def __init__(self, respond=None, tls=None):
        self.respond = respond or self.respond
        self.requests = []
        self.before = lambda request: None
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                parts = urlsplit(self.path)
                sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(parts.path, dict(parse_qsl(parts.query)), self.headers, sent, self.path)
                owner.requests.append(request)
                answer = owner.before(request) or owner.respond(request)
                is_json = not isinstance(answer.body, bytes)
                body = json.dumps(answer.body).encode() if is_json else answer.body
                headers = {
                    "Date": self.date_time_string(),
                    "Content-Type": "application/json" if is_json else "text/html",
                }
                self.send_response_only(answer.status)
                for name, value in (
                    headers | ({"Content-Length": len(body)} if answer.sized else {}) | answer.headers
                ).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body[: len(body) // 2] if answer.cut else body)

            do_POST = do_GET

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
