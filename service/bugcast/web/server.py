"""Serving the app in the background."""

import socket
import threading

from flask import Flask
from waitress.server import create_server

from bugcast.common.errors import InputError
from bugcast.config.schema import split_address

THREADS = 8
_MAX_REQUEST_BYTES = 65_536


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
        threads=THREADS,
        # select() fails for good once a descriptor is numbered 1024.
        asyncore_use_poll=True,
        ident="bugcast",
        max_request_body_size=_MAX_REQUEST_BYTES,
        max_request_header_size=_MAX_REQUEST_BYTES,
    )
    threading.Thread(target=server.run, name="http", daemon=True).start()
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
