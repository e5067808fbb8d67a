"""HTTP for every source that uses it.

FFmpeg's own client does not verify the certificates of HLS segments, and hides the status of a
request that failed, so an expired token would look like the end of the stream.
"""

import io
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from urllib.parse import urlsplit

import requests
import urllib3
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from monitor.errors import InputError, Reason
from monitor.sources import failures
from monitor.sources.source import Source
from monitor.sources.tls import trusted_certificates

_CHUNK = 1 << 16


class Http:
    """One source's connections, credentials and cookies."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._session = requests.Session()
        self._session.headers.update({"User-Agent": "vqmon"})
        self._auth: AuthBase | None = None

    def close(self) -> None:
        self._session.close()

    def get(self, url: str, byte_range: str | None = None) -> requests.Response:
        """Start a download. The caller reads and closes the response."""
        if urlsplit(url).scheme not in ("http", "https"):
            raise InputError("the playlist points outside HTTP, which is not allowed")
        response = self._request(url, byte_range)
        credentials = self._source.credentials
        if response.status_code == HTTPStatus.UNAUTHORIZED and credentials and not self._auth:
            response.close()
            username, password = credentials
            if "digest" in response.headers.get("WWW-Authenticate", "").lower():
                self._auth = HTTPDigestAuth(username, password)
            else:
                self._auth = HTTPBasicAuth(username.encode(), password.encode())
            response = self._request(url, byte_range)
        if not response.ok:
            response.close()
            raise _status_failure(response.status_code)
        return response

    def chunks(self, response: requests.Response) -> Iterator[bytes]:
        """Yield a response's body as it arrives."""
        with self._explained():
            while chunk := response.raw.read1(_CHUNK, decode_content=True):
                yield chunk

    def download_from(self, url: str, start: int) -> Iterator[bytes]:
        with self.get(url, f"{start}-") as response:
            yield from self.chunks(response)

    def read_all(self, chunks: Iterator[bytes], limit: int, seconds: float) -> bytes:
        """Return a whole body, unless it is too long or only trickles in."""
        deadline = time.monotonic() + seconds
        body = io.BytesIO()
        for chunk in chunks:
            body.write(chunk)
            if body.tell() > limit:
                raise InputError(f"a playlist, key or segment is larger than {limit >> 20} MB")
            if time.monotonic() > deadline:
                raise failures.silent(seconds)
        return body.getvalue()

    def _request(self, url: str, byte_range: str | None) -> requests.Response:
        source, target = self._source, urlsplit(url)
        downgraded = source.scheme == "https" and target.scheme == "http"
        own_server = target.netloc == urlsplit(source.bare_url).netloc and not downgraded
        headers = {} if downgraded else {name: text.encode() for name, text in source.headers}
        if byte_range:
            headers["Range"] = f"bytes={byte_range}".encode()
        with self._explained():
            return self._session.get(
                url,
                headers=headers,
                auth=self._auth if own_server else None,
                verify=source.verify_tls and trusted_certificates(source),
                timeout=source.timeout,
                stream=True,
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            raise _network_failure(error, self._source.timeout) from None


def _status_failure(status: int) -> InputError:
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return failures.denied()
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return failures.no_such_stream()
    return InputError(f"the server answered with HTTP status {status}")


def _network_failure(error: BaseException, timeout: float) -> InputError:
    """Find the first cause beneath the wrappers of requests and urllib3, which quote the URL."""
    cause: BaseException | None = error
    while cause is not None:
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
        cause = cause.__cause__ or cause.__context__
    return InputError(f"the HTTP request failed ({type(error).__name__})")
