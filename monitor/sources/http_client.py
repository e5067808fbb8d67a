"""HTTP for every source that uses it.

FFmpeg's own client does not verify the certificates of HLS segments, and hides the status of a
request that failed, so an expired token would look like the end of the stream.
"""

import io
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth
from urllib3.util import Retry

from monitor.errors import InputError, Reason, with_its_causes
from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.http_session import Verifying, Visiting
from monitor.sources.sites import is_trusted
from monitor.sources.source import Source
from monitor.sources.tls import trusted_certificates

_CHUNK_BYTES = 1 << 16
_PORTS = {"http": 80, "https": 443}
_MOST_REDIRECTS, _MOST_HOSTS = 10, 1000
_LONGEST_RETRY_AFTER_SECONDS = 600.0


class _Origin(NamedTuple):
    scheme: str
    host: str
    port: int

    @classmethod
    def of(cls, url: str) -> "_Origin":
        try:
            parts = urlsplit(url)
            return cls(parts.scheme, parts.hostname or "", parts.port or _PORTS[parts.scheme])
        except (KeyError, ValueError):
            raise InputError("it points outside HTTP, which is not allowed") from None


class _Digest(HTTPDigestAuth):
    def handle_401(self, r: requests.Response, **kwargs: Any) -> requests.Response:
        """Drop the body of a challenge, which would be read whole."""
        if r.status_code == HTTPStatus.UNAUTHORIZED:
            r.close()
        answer: requests.Response = super().handle_401(r, **kwargs)  # type: ignore[no-untyped-call]
        return answer


class Http:
    """One source's connections, credentials and cookies.

    The login goes to the configured server alone. Headers go there too, and to the trusted hosts
    that its playlists name. Neither follows a redirect elsewhere, nor a step down to plain HTTP.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._session = Visiting()
        self._session.headers.update({"User-Agent": "vqmon"})
        if source.verify_tls:
            self._session.mount("https://", Verifying(trusted_certificates(source)))
        self._auth: AuthBase | None = None
        own = _Origin.of(source.bare_url)
        is_plain = own == ("http", own.host, _PORTS["http"])
        self._own = {own, _Origin("https", own.host, _PORTS["https"])} if is_plain else {own}
        self._named, self._host = set(self._own), own.host

    def twin(self) -> "Http":
        """Return one for another thread, with the same cookies and the same trust."""
        twin = Http(self._source)
        twin._named, twin._session.cookies = self._named, self._session.cookies
        return twin

    def ask_past_caches(self, is_wanted: bool) -> None:
        for name in ("Cache-Control", "Pragma"):
            self._session.headers.pop(name, None)
            self._session.headers.update({name: "no-cache"} if is_wanted else {})

    def close(self) -> None:
        self._session.close()

    def get(
        self, url: str, byte_range: str | None = None, named_by: str | None = None
    ) -> requests.Response:
        """Start a download. The caller reads and closes the response.

        `named_by` is the address that a playlist came from in the end, if it names this one.
        """
        schemes = [self._source.scheme]
        is_named = bool(named_by) and _Origin.of(named_by or "") in self._named
        if is_named and self._is_trusted(url) and len(self._named) < _MOST_HOSTS:
            self._named.add(_Origin.of(url))
        schemes += [_Origin.of(named_by).scheme] if named_by else []
        for _ in range(_MOST_REDIRECTS):
            origin = _Origin.of(url)
            is_safe = origin.scheme == "https" or "https" not in schemes
            schemes.append(origin.scheme)
            response = self._ask(url, byte_range, origin if is_safe else None)
            if not response.is_redirect:
                break
            response.close()
            with self._explained():
                url = urljoin(url, response.headers["Location"].encode("latin1").decode())
        else:
            raise InputError("the server redirects in a circle")
        if not response.ok:
            response.close()
            failure = _status_failure(response.status_code)
            is_withheld = is_named and self._source.headers and not self._is_trusted(url)
            if failure.reason == Reason.AUTH and is_withheld:
                advice = "it is another site, so list it in `headers_for` if it needs the `headers`"
                failure = InputError(f"access denied by {origin.host}; {advice}", Reason.AUTH)
            failure.retry_after = retry_after(response)
            raise failure
        return response

    @property
    def has_login(self) -> bool:
        """Whether the server has asked for the login, which then goes with each request."""
        return self._auth is not None

    def post(self, url: str, body: bytes, content_type: str) -> requests.Response:
        """Make one request, and return its answer whatever the status."""
        response = self._request(url, None, origin := _Origin.of(url), (content_type, body))
        if "WWW-Authenticate" in response.headers:
            self._answer_challenge(response, origin)
        return response

    def _is_trusted(self, url: str) -> bool:
        return is_trusted(_Origin.of(url).host, self._host, self._source.headers_for)

    def _ask(self, url: str, byte_range: str | None, origin: _Origin | None) -> requests.Response:
        """With no `origin`, no secret is sent."""
        response = self._request(url, byte_range, origin)
        if not self._answer_challenge(response, origin):
            return response
        response.close()
        return self._request(url, byte_range, origin)

    def _answer_challenge(self, response: requests.Response, origin: _Origin | None) -> bool:
        """Return whether the next request will have a login that this one lacked."""
        login = self._source.credentials if origin in self._own else None
        if response.status_code != HTTPStatus.UNAUTHORIZED or not login or self._auth:
            return False
        if "digest" in response.headers.get("WWW-Authenticate", "").lower():
            self._auth = _Digest(*login)
        else:
            self._auth = HTTPBasicAuth(login[0].encode(), login[1].encode())
        return True

    def chunks(self, response: requests.Response) -> Iterator[bytes]:
        """Yield a response's body as it arrives."""
        with self._explained():
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
                yield chunk

    def download_from(self, url: str, start: int) -> Iterator[bytes]:
        with self.get(url, f"{start}-") as response:
            yield from self.chunks(response)

    def read_all(self, chunks: Iterator[bytes], limit: int, seconds: float) -> bytes:
        """Return a whole body, unless it is too long or only trickles in."""
        deadline = presence.running() + seconds
        body = io.BytesIO()
        for chunk in chunks:
            body.write(chunk)
            if body.tell() > limit:
                raise InputError(
                    f"a playlist, segment, picture or other answer is larger than {limit >> 20} MB"
                )
            if presence.running() > deadline:
                raise failures.silent(seconds)
        return body.getvalue()

    def _request(
        self,
        url: str,
        byte_range: str | None,
        origin: _Origin | None,
        content: tuple[str, bytes] | None = None,
    ) -> requests.Response:
        source = self._source
        headers = {name: text.encode() for name, text in source.headers if origin in self._named}
        if byte_range:
            headers["Range"] = f"bytes={byte_range}".encode()
        if content:
            headers["Content-Type"] = content[0].encode()
        with self._explained():
            return self._session.request(
                "POST" if content else "GET",
                url,
                data=content and content[1],
                headers=headers,
                auth=self._auth if origin in self._own else None,
                allow_redirects=False,
                verify=source.verify_tls and trusted_certificates(source),
                timeout=source.timeout,
                stream=True,
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            raise network_failure(error, self._source.timeout) from None


def retry_after(response: requests.Response) -> float:
    """Return the seconds for which a server asks to be left alone, within a bound."""
    try:
        seconds = Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return 0.0
    return min(seconds, _LONGEST_RETRY_AFTER_SECONDS)


def _status_failure(status: int) -> InputError:
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return failures.denied()
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return failures.no_such_stream()
    return InputError(f"the server answered with HTTP status {status}")


def network_failure(error: BaseException, timeout: float) -> InputError:
    """Find the first cause beneath the wrappers of requests and urllib3, which quote the URL."""
    for cause in with_its_causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return InputError(
                "the server's certificate is not trusted, has expired or is for another name; "
                "set `ca_file` for a private CA"
            )
        if isinstance(cause, ConnectionRefusedError):
            return failures.refused()
        if isinstance(cause, TimeoutError):
            return failures.silent(timeout)
        if isinstance(cause, ConnectionError | urllib3.exceptions.IncompleteRead):
            return failures.ended()
        if isinstance(cause, urllib3.exceptions.NameResolutionError):
            return InputError("the host's name is unknown; check the URL", Reason.NOT_FOUND)
    return InputError(f"the HTTP request failed ({type(error).__name__})")
