"""A server that keeps sending, but slowly, is given up on."""

import socketserver
import ssl
import threading
import time
from contextlib import contextmanager, suppress

import pytest
import trustme

from bugcast_connectors.errors import SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport import http
from support.needs import free_port

OK = b"HTTP/1.1 200 OK\r\n"
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n"
WHOLE = OK + b"Content-Length: 2\r\n\r\n{}"
LATE = "did not finish its answer within 0.2 s"


@pytest.fixture(autouse=True)
def one_short_attempt(monkeypatch):
    monkeypatch.setattr(http, "ATTEMPTS", 1)
    monkeypatch.setattr(http, "_TIMEOUTS_PER_ANSWER", 0.02)


@contextmanager
def trickling(*starts, drops=500, tls=None):
    """Answers a connection's requests with `starts`, and then drips. The block must end before the dripping does."""
    dry = threading.Event()

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), tls.wrap_socket(self.request, server_side=True) if tls else self.request as peer:
                for start in starts:
                    peer.recv(2**16)
                    peer.sendall(start)
                for _ in range(drops):
                    time.sleep(0.01)
                    peer.sendall(b"0")
                dry.set()

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
    assert not dry.is_set() or drops < 500


def client(url, **keys):
    return http.HttpClient(SourceSpec(url=url, timeout=10, **keys), url)


@pytest.mark.parametrize(
    ("scheme", "start"),
    [
        pytest.param("http", b"HTTP/1.1 200 ", id="status line"),
        pytest.param("http", OK + b"Server: ", id="header"),
        pytest.param("http", CHUNKED, id="chunk size"),
        pytest.param("http", CHUNKED + b"2\r\n{}\r\n0\r\nTrailer: ", id="trailer"),
        pytest.param("http", OK + b"\r\n", id="body that a cut would seem to end"),
        pytest.param("https", b"\x16\x03\x03\x10\x00", id="handshake"),
    ],
)
def test_no_part_of_an_answer_outlasts_the_deadline(scheme, start):
    with trickling(start) as address, pytest.raises(SourceError, match=LATE):
        client(f"{scheme}://{address}").post("", b"", {})


def test_a_tls_connection_that_is_used_again_has_a_deadline_too(tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with trickling(WHOLE, OK + b"Server: ", tls=context) as address:
        tracker = client(f"https://{address}", ca_file=tmp_path / "ca.pem")
        with monkeypatch.context() as patient:
            patient.setattr(http, "_TIMEOUTS_PER_ANSWER", 1)
            assert tracker.get("").json == {}
        with pytest.raises(SourceError, match=LATE):
            tracker.get("")


def test_a_proxys_tunnel_has_the_deadline(monkeypatch):
    with trickling(OK + b"Via: ") as address:
        monkeypatch.setenv("https_proxy", f"http://{address}")
        monkeypatch.setenv("no_proxy", "")
        with pytest.raises(SourceError, match=LATE):
            client(f"https://127.0.0.1:{free_port()}").get("")


def test_redirects_share_one_deadline():
    moved = b"HTTP/1.1 302 Found\r\nLocation: /\r\nConnection: close\r\nContent-Length: 8\r\n\r\n"
    with trickling(moved, drops=8) as address, pytest.raises(SourceError, match=LATE):
        client(f"http://{address}").get("")
