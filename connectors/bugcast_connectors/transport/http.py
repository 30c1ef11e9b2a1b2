"""The one HTTP layer: timeouts, retries, rate limits, size limits, and where credentials may go."""

import json
import random
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from time import sleep
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from bugcast_connectors.errors import LoginError, RateLimitedError, SourceError
from bugcast_connectors.nesting import TOO_DEEP
from bugcast_connectors.quota import Quota
from bugcast_connectors.spec import SourceSpec
from bugcast_connectors.transport.deadline import Deadline, DeadlineAdapter
from bugcast_connectors.transport.page_size import PageShrunkError, PageSize
from bugcast_connectors.transport.reply import Reply, pause_asked, retry_after

ATTEMPTS = 5
FIRST_BACKOFF = 0.25
LONGEST_WAIT = 30.0
MAX_RESPONSE_BYTES = 128 * 2**20
_MAX_REDIRECTS = 5
# A failure that took this many seconds is no passing fault, and is not worth a second try at the same page size.
_SLOW = 5.0
_OVERLOADED = (408, 502, 503, 504, 524)
_TIMEOUTS_PER_ANSWER = 10
# A shorter one would be found in ordinary words.
_SHORTEST_SECRET = 6
_DEFAULT_PORTS = {"http": 80, "https": 443}


class TransientError(SourceError):
    """A failure that the next attempt may not meet."""


class _OverloadedError(TransientError):
    """A failure that a smaller page may not meet."""


def require_json(reply: Reply) -> None:
    """Without a Content-Length, broken JSON is the only sign of a cut download."""
    if reply.too_deep:
        raise SourceError(f"sent JSON that {TOO_DEEP}")
    if reply.json is None:
        if reply.body.lstrip()[:1] == b"<":
            raise SourceError("answered with a web page, not JSON: check the URL, and any login proxy before it")
        raise TransientError("sent JSON that is cut short or broken")


class _Session(requests.Session):
    def __init__(self) -> None:
        super().__init__()
        self._settings: dict[object, Any] = {}

    def merge_environment_settings(self, url: Any, *given: Any, **named: Any) -> Any:
        """Looking through the environment for proxies can take longer than a request, so it is done once."""
        if (origin := _origin(url)) not in self._settings:
            self._settings[origin] = super().merge_environment_settings(url, *given, **named)
        return self._settings[origin]

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests would read its whole body, past any limit."""


class HttpClient:
    """Talks to the origin of `base`, and to no other."""

    def __init__(
        self,
        spec: SourceSpec,
        base: str,
        *,
        headers: Mapping[str, str] | None = None,
        login: tuple[str, str] | None = None,
        secret_params: Mapping[str, str] | None = None,
        pause_for: Callable[[Reply], float | None] = retry_after,
    ) -> None:
        self.base = base.rstrip("/") + "/"
        self.label = spec.label
        self.quota: Quota | None = None
        """As the tracker last said."""
        self._spec = spec
        self._secret_params = dict(secret_params or {})
        self._pause_for = pause_for
        self._owed: tuple[Reply, float] | None = None
        self._session = _Session()
        for scheme in _DEFAULT_PORTS:
            self._session.mount(f"{scheme}://", DeadlineAdapter())
        self._session.headers.update({"User-Agent": "bugcast", **(headers or {})})
        # Any `auth` keeps requests from taking credentials out of ~/.netrc.
        self._session.auth = (login[0].encode(), login[1].encode()) if login else lambda request: request  # type: ignore[assignment]

    def get(
        self,
        path: str,
        params: Mapping[str, Any] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        allow: Collection[int] = (),
        check: Callable[[Reply], None] = require_json,
        follow: bool = True,
        size: PageSize | None = None,
    ) -> Reply:
        """A whole 200 answer that passed `check`, or one whose status is in `allow`.

        `size` is that of the page asked for. If the server is overloaded, it shrinks and `PageShrunkError` is raised.
        """
        request = self._follow if follow else self._request
        return self._retried(lambda: request(self._resolve(self.base, path), params, headers), allow, check, size)

    def post(self, path: str, body: bytes, headers: Mapping[str, str]) -> Reply:
        """For questions only, as it may be sent more than once. The answer may have any form."""
        return self._retried(
            lambda: self._request(self._resolve(self.base, path), None, headers, body), (), lambda _: None
        )

    def post_json(
        self, path: str, question: object, *, allow: Collection[int] = (), size: PageSize | None = None
    ) -> Reply:
        """As `get`, for a question that is too long for a URL."""
        url, body = self._resolve(self.base, path), json.dumps(question).encode()
        headers = {"Content-Type": "application/json"}
        return self._retried(lambda: self._request(url, None, headers, body), allow, require_json, size)

    def _retried(
        self,
        ask: Callable[[], Reply],
        allow: Collection[int],
        check: Callable[[Reply], None],
        size: PageSize | None = None,
    ) -> Reply:
        self._wait_as_asked()
        overloads = 0
        for attempt in range(ATTEMPTS):
            pause, began = None, time.monotonic()
            try:
                reply = self._in_time(ask)
                self.quota = reply.quota or self.quota
                if (pause := self._pause_for(reply)) is not None:
                    failure: SourceError = self._limited(reply, pause)
                elif reply.status in allow:
                    return reply
                else:
                    _raise_for_status(reply)
                    check(reply)
                    self._owed = (reply, asked) if (asked := pause_asked(reply)) else None
                    return reply
            except TransientError as error:
                failure = TransientError(f"{self.label} {error}")
                overloads += isinstance(error, _OverloadedError)
                # A proxy that has waited long enough may drop the connection, or cut the answer.
                was_slow = time.monotonic() - began >= min(_SLOW, self._spec.timeout)
                if size and (overloads > 1 or was_slow) and size.shrink():
                    raise PageShrunkError(str(failure)) from None
            except SourceError as error:
                raise type(error)(f"{self.label} {error}") from None
            if (pause or 0) > LONGEST_WAIT or attempt + 1 == ATTEMPTS:
                break
            sleep((pause or 0) + FIRST_BACKOFF * 2**attempt * random.uniform(0.5, 1))
        raise failure

    def _wait_as_asked(self) -> None:
        """A good answer may ask for a pause too, before the next request."""
        if self._owed:
            (reply, pause), self._owed = self._owed, None
            if pause > LONGEST_WAIT:
                raise self._limited(reply, pause)
            sleep(pause)

    def _in_time(self, ask: Callable[[], Reply]) -> Reply:
        """One deadline covers an answer from its connection to its last byte, with its redirects."""
        seconds = _TIMEOUTS_PER_ANSWER * self._spec.timeout
        with Deadline(seconds) as deadline:
            try:
                reply = ask()
                if not deadline.passed:
                    return reply
            except SourceError:
                if not deadline.passed:
                    raise
        raise _OverloadedError(
            f"did not finish its answer within {seconds:g} s ({_TIMEOUTS_PER_ANSWER} times `timeout`)"
        )

    def _limited(self, reply: Reply, pause: float) -> RateLimitedError:
        if reply.status == 503:
            return RateLimitedError(f"{self.label} is unavailable (HTTP 503) for another {pause:.0f} s", pause)
        has_token = self._spec.token_env or self._spec.token_file or "Authorization" in self._session.headers
        wait = f" for another {pause:.0f} s" if pause else ""
        remedy = "" if has_token else "; a token usually raises the limit"
        return RateLimitedError(f"{self.label} is at its rate limit{wait}{remedy}", pause)

    def _follow(self, url: str, params: Mapping[str, Any] | None, headers: Mapping[str, str] | None) -> Reply:
        for _ in range(_MAX_REDIRECTS + 1):
            reply = self._request(url, params, headers)
            if reply.status not in (301, 302, 303, 307, 308) or "Location" not in reply.headers:
                return reply
            url = self._resolve(url, reply.headers["Location"])
            params = None if urlsplit(url).query else params
        raise SourceError("redirects in a loop")

    def _resolve(self, base: str, target: str) -> str:
        with suppress(ValueError):
            if self._is_own(url := urljoin(base, target)):
                return url
        raise SourceError(
            f"points to {_origin(target)[1] or 'a broken address'}, which is not followed, as credentials stay with "
            "the configured host. If the tracker has moved, give its new URL"
        )

    def _is_own(self, url: str) -> bool:
        scheme, host, port = _origin(self.base)
        upgraded = [("https", host, 443)] if port == _DEFAULT_PORTS["http"] else []
        return _origin(url) in [(scheme, host, port), *upgraded]

    def _request(
        self, url: str, params: Mapping[str, Any] | None, headers: Mapping[str, str] | None, sent: bytes | None = None
    ) -> Reply:
        asked_at, spec = time.time(), self._spec
        try:
            with (self._session.get if sent is None else self._session.post)(
                url,
                data=sent,
                params={**(params or {}), **self._secret_params},
                headers=headers,
                timeout=spec.timeout,
                stream=True,
                allow_redirects=False,
                verify=str(spec.ca_file) if spec.ca_file else True,
            ) as response:
                body = self._download(response)
        # The libraries' own messages quote the URL, and so may hold a key.
        except requests.exceptions.SSLError as error:
            if "EOF" in str(error):
                raise TransientError("cannot be reached: the connection broke") from None
            raise SourceError("failed the TLS check: for a private CA, set `ca_file` or REQUESTS_CA_BUNDLE") from None
        except requests.exceptions.ProxyError:
            raise TransientError("cannot be reached through the proxy: check HTTPS_PROXY and NO_PROXY") from None
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _OverloadedError(f"did not answer within {spec.timeout:g} s (`timeout`)") from None
        except requests.ConnectionError as error:
            raise TransientError(f"cannot be reached: {_connection_trouble(error)}") from None
        except urllib3.exceptions.HTTPError:
            raise TransientError("cut its answer short") from None
        except (OSError, ValueError) as error:
            raise SourceError(f"cannot be asked ({type(error).__name__}): check the URL, token and `ca_file`") from None
        if response.status_code != 200:
            body = self._without_secrets(body, response.request.headers.get("Authorization", ""))
        next_url = response.links.get("next", {}).get("url")
        return Reply(
            status=response.status_code, headers=response.headers, body=body, next_url=next_url, asked_at=asked_at
        )

    def _without_secrets(self, refusal: bytes, authorization: str) -> bytes:
        """A refusal may quote the request, and an error may quote the refusal."""
        for secret in (self._spec.token() or "", authorization.rpartition(" ")[2]):
            if len(secret) >= _SHORTEST_SECRET:
                refusal = refusal.replace(secret.encode(), b"(secret)")
        return refusal

    def _download(self, response: requests.Response) -> bytes:
        announced = response.headers.get("Content-Length", "")
        size, body = int(announced) if announced.isdecimal() else 0, bytearray()
        while size <= MAX_RESPONSE_BYTES:
            if not (chunk := response.raw.read1(2**16, decode_content=True)):
                return bytes(body)
            body += chunk
            size = len(body)
        raise SourceError(f"sent an answer over the limit of {MAX_RESPONSE_BYTES // 2**20} MiB")


def probe(spec: SourceSpec, base: str, path: str) -> Reply:
    """Whatever the server answers, without credentials, to a question that it may not know."""
    http = HttpClient(spec, base, pause_for=lambda _: None)
    return http.get(path, allow=range(200, 600), follow=False)


def _raise_for_status(reply: Reply) -> None:
    if reply.status in (401, 403):
        raise LoginError(f"refused access (HTTP {reply.status}): check the account and token (`user`, `token_env`)")
    if reply.status == 404:
        raise SourceError("was not found (HTTP 404): check the URL. A private project also needs a token")
    if reply.status in _OVERLOADED:
        raise _OverloadedError(f"is failing (HTTP {reply.status})")
    if reply.status >= 500:
        raise TransientError(f"is failing (HTTP {reply.status})")
    if reply.status != 200:
        raise SourceError(f"refused the request (HTTP {reply.status})")


def _origin(url: str) -> tuple[str, str | None, int | None]:
    # Parsed by the library that will connect, as parsers differ on odd addresses.
    try:
        parts = urllib3.util.parse_url(url)
    except ValueError:
        return "", None, None
    return parts.scheme or "", parts.host, parts.port or _DEFAULT_PORTS.get(parts.scheme or "")


def _connection_trouble(error: requests.ConnectionError) -> str:
    if "NameResolutionError" in str(error):
        return "the host name is unknown"
    return "the connection was refused" if "refused" in str(error) else "the connection broke"
