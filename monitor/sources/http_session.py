"""Sessions of `requests` that send only what they are given, and wait only as long as told."""

import http.client
import io
import math
import os
from functools import cache, lru_cache
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from requests.auth import AuthBase
from requests.utils import get_auth_from_url, get_environ_proxies

from monitor.presence import presence
from monitor.sources.tls import client_context


class NoRedirects(requests.Session):
    """Follows no redirect. Requests would read each one's body, and pass our headers on."""

    def __init__(self) -> None:
        super().__init__()
        for scheme in ("http://", "https://"):
            self.mount(scheme, _Impatient())

    def get_redirect_target(self, resp: requests.Response) -> None:
        return None

    def prepare_request(self, request: requests.Request) -> requests.PreparedRequest:
        """Given no login, requests would send what ~/.netrc has."""
        login = get_auth_from_url(str(request.url))
        request.auth = request.auth or (login if any(login) else _NoLogin())
        return super().prepare_request(request)


class Visiting(NoRedirects):
    """Requests would search the environment for proxies at each request, which a patrol feels."""

    def merge_environment_settings(
        self, url: Any, proxies: Any, stream: Any, verify: Any, cert: Any
    ) -> Any:
        proxies = dict(_proxies_for(*urlsplit(url)[:2]))
        return {"proxies": proxies, "stream": stream, "verify": verify, "cert": cert}


@lru_cache(maxsize=8192)
def _proxies_for(scheme: str, host: str) -> dict[str, str]:
    return dict(get_environ_proxies(f"{scheme}://{host}/"))


class _Impatient(HTTPAdapter):
    def get_connection_with_tls_context(self, *arguments: Any, **keywords: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **keywords)
        pool.ConnectionCls = _impatient(type(pool).ConnectionCls)
        return pool


@cache
def _impatient(connection: type) -> type:
    return type(connection.__name__, (connection,), {"response_class": _TimedResponse})


class _TimedResponse(http.client.HTTPResponse):
    """A timeout is for each read, so headers that trickle in would otherwise never time out."""

    def __init__(self, sock: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(sock, *arguments, **keywords)
        self._raw = _Timed(self.fp.detach(), sock.gettimeout())
        self.fp = io.BufferedReader(self._raw)

    def begin(self) -> None:
        super().begin()
        self._raw.deadline = math.inf


class _Timed(io.RawIOBase):
    def __init__(self, raw: Any, seconds: float | None) -> None:
        self._raw, self.deadline = raw, presence.running() + (seconds or math.inf)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> Any:
        if presence.running() > self.deadline:
            raise TimeoutError
        return self._raw.readinto(buffer)

    def close(self) -> None:
        self._raw.close()
        super().close()


class Verifying(_Impatient):
    """Requests would read the file of certificates at each connection, which takes 20 ms."""

    def __init__(self, certificates: str) -> None:
        super().__init__()
        self._certificates = certificates

    def build_connection_pool_key_attributes(
        self, request: Any, verify: Any, cert: Any = None
    ) -> Any:
        host, _ = super().build_connection_pool_key_attributes(request, verify, cert)
        context = client_context(self._certificates, os.path.getmtime(self._certificates))
        return host, {"ssl_context": context, "cert_reqs": "CERT_REQUIRED"}

    def cert_verify(self, *_: Any, **__: Any) -> None:
        """The context does that."""


class _NoLogin(AuthBase):
    def __call__(self, r: requests.PreparedRequest) -> requests.PreparedRequest:
        return r
