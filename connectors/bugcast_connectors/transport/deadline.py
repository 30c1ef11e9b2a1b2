"""A time limit on a whole answer. A socket's own timeout starts again with every byte that comes."""

import os
import socket
import threading
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from typing import Any, Self

from requests.adapters import HTTPAdapter
from urllib3.connection import HTTPConnection

_CURRENT: ContextVar["Deadline"] = ContextVar("deadline")


class Deadline:
    """When the time is up, it cuts the connections that a `DeadlineAdapter` has used within the `with` block.

    A cut can look like the end of an answer, so nothing that was read may be trusted once `passed` is set.
    """

    def __init__(self, seconds: float) -> None:
        self.passed = False
        self._sockets: list[socket.socket] = []
        self._lock = threading.Lock()
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.daemon = True

    def __enter__(self) -> Self:
        self._token = _CURRENT.set(self)
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        _CURRENT.reset(self._token)
        with self._lock:
            while self._sockets:
                self._sockets.pop().close()

    def watch(self, connected: socket.socket) -> None:
        with self._lock:
            # A copy, as TLS takes the descriptor away from the socket that it wraps.
            self._sockets.append(socket.socket(fileno=os.dup(connected.fileno())))
        if self.passed:
            self._cut()

    def _cut(self) -> None:
        with self._lock:
            self.passed = True
            for one in self._sockets:
                with suppress(OSError):
                    one.shutdown(socket.SHUT_RDWR)


class _Watched(HTTPConnection):
    def _new_conn(self) -> socket.socket:
        """This comes before a proxy's tunnel and the TLS handshake."""
        connected = super()._new_conn()
        _CURRENT.get().watch(connected)
        return connected

    def request(self, *args: Any, **kwargs: Any) -> None:
        if self.sock is not None:
            _CURRENT.get().watch(self.sock)
        super().request(*args, **kwargs)


@cache
def _watched(kind: type) -> type:
    if issubclass(kind, _Watched):
        return kind
    return _Watched if kind is HTTPConnection else type(kind.__name__, (_Watched, kind), {})


class DeadlineAdapter(HTTPAdapter):
    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        pool.ConnectionCls = _watched(pool.ConnectionCls)
        return pool
