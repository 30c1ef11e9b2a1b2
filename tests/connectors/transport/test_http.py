import gzip
import socketserver
import ssl
import threading

import pytest
import trustme

from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport import http
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from support.needs import free_port
from support.server import Answer, LocalServer

GOOD = Answer({"fine": True})


def client(url, **keys):
    return http.HttpClient(SourceSpec(url=url, **keys), url, login=("me", "hunter2"), secret_params={"key": "hunter2"})


def scripted(*answers):
    queue = list(answers)
    return LocalServer(lambda _: queue.pop(0) if len(queue) > 1 else queue[0])


def test_faults_are_retried_and_retry_after_is_obeyed(pauses):
    faults = Answer(status=502), Answer(GOOD.body, cut=True), Answer(GOOD.body, cut=True, sized=False)
    with scripted(*faults, Answer(status=429, headers={"Retry-After": 7}), GOOD) as server:
        assert client(server.url).get("").json == GOOD.body
    assert pauses[0] < pauses[2] < 7 < pauses[3]


@pytest.mark.parametrize(
    ("answer", "error", "message", "requests"),
    [
        (Answer(status=500), SourceError, "HTTP 500", http.ATTEMPTS),
        (Answer(GOOD.body, cut=True), SourceError, "cut its answer short", http.ATTEMPTS),
        (Answer(status=401), LoginError, "refused access", 1),
        (Answer(status=429, headers={"Retry-After": 900}), RateLimitedError, "another 900 s", 1),
        (Answer(b"<html>"), SourceError, "a web page", 1),
        (Answer(status=302, headers={"Location": "/"}), SourceError, "in a loop", 6),
        (Answer(b"0" * 5000, 302, {"Location": "/"}), SourceError, "over the limit", 1),
        (Answer(b"0" * 5000), SourceError, "over the limit", 1),
        (Answer(gzip.compress(b"0" * 5000), headers={"Content-Encoding": "gzip"}), SourceError, "over the limit", 1),
    ],
)
def test_a_failure_is_named_and_bounded(monkeypatch, answer, error, message, requests):
    monkeypatch.setattr(http, "MAX_RESPONSE_BYTES", 1000)
    with scripted(answer) as server, pytest.raises(error, match=message) as raised:
        client(server.url).get("")
    assert len(server.requests) == requests
    assert "hunter2" not in str(raised.value)


def test_an_answer_that_is_cut_after_a_long_wait_shrinks_the_page(monkeypatch):
    monkeypatch.setattr(http, "_SLOW", 0)
    with scripted(Answer(GOOD.body, cut=True)) as server, pytest.raises(PageShrunkError):
        client(server.url).get("", size=PageSize(100, {}))
    assert len(server.requests) == 1


def test_a_refusal_that_quotes_the_credentials_loses_them(monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2")
    with LocalServer(lambda request: Answer([request.query["key"], request.headers["Authorization"]], 400)) as server:
        reply = client(server.url, token_env="TOKEN").get("", allow=(400,))
    assert reply.json == ["(secret)", "Basic (secret)"]


def test_a_silent_or_absent_server_is_an_error():
    release = threading.Event()
    with LocalServer(lambda _: release.wait() and Answer()) as server:
        with pytest.raises(SourceError, match="did not answer within"):
            client(server.url, timeout=0.05).get("")
        release.set()
    with pytest.raises(SourceError, match="refused"):
        client(f"http://127.0.0.1:{free_port()}").get("")


def test_nothing_goes_to_another_origin():
    with scripted(GOOD) as other, scripted(Answer(status=302, headers={"Location": other.url})) as server:
        for path in ("", other.url):
            with pytest.raises(SourceError, match="not followed"):
                client(server.url).get(path)
    assert other.requests == []


def test_a_private_ca_is_trusted_only_when_named(tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with LocalServer(lambda _: GOOD, tls=context) as server:
        with pytest.raises(SourceError, match="ca_file"):
            client(server.url).get("")
        assert client(server.url, ca_file=tmp_path / "ca.pem").get("").status == 200


def test_a_proxy_is_used(monkeypatch):
    tracker = f"127.0.0.1:{free_port()}"
    with scripted(GOOD) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        client(f"http://{tracker}").get("")
    assert proxy.requests[0].headers["Host"] == tracker


def test_a_connection_dropped_during_the_tls_handshake_is_tried_again(pauses):
    class Dropping(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(2**16)

    with socketserver.TCPServer(("127.0.0.1", 0), Dropping) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with pytest.raises(SourceError, match="connection broke"):
            client(f"https://127.0.0.1:{server.server_address[1]}").get("")
        server.shutdown()
    assert len(pauses) == http.ATTEMPTS - 1


def test_a_time_out_shrinks_the_page_at_once_and_the_smallest_page_fails():
    release, size = threading.Event(), PageSize(20, {})
    with LocalServer(lambda _: release.wait() and Answer()) as server:
        with pytest.raises(PageShrunkError):
            client(server.url, timeout=0.05).get("", size=size)
        release.set()
    with scripted(Answer(status=504)) as server, pytest.raises(http.TransientError, match="HTTP 504"):
        client(server.url).get("", size=size)
    assert size.rows == 5
    assert len(server.requests) == http.ATTEMPTS
