"""ONVIF's requests, with either of its two kinds of login.

The ONVIF libraries bring HTTP clients of their own, which know nothing of our rules on logins,
redirects and sizes. Six requests are all that is needed, so they go through ours.
"""

import hashlib
import os
import re
import time
from base64 import b64encode
from contextlib import suppress
from dataclasses import replace
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from monitor.errors import InputError, Reason
from monitor.sources.http_client import Http, retry_after
from monitor.sources.safe_xml import parse_xml, prefixes_in
from monitor.sources.source import Source

ENVELOPE = "http://www.w3.org/2003/05/soap-envelope"

_MOST_BYTES = 4 << 20
_WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"
_DENIAL = re.compile(r"not\s*authori[sz]ed|FailedAuth|InvalidSecurity|security token", re.I)
_DECLARATION = re.compile(r"^[\0\s]*<\?xml[^>]*>")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# Cameras take a token that is up to five seconds from their own time.
_TOLERATED_SECONDS = 4


class UnsupportedError(InputError):
    """The device speaks ONVIF, but refuses this request."""


class Session:
    """It is given only addresses on the configured host, and follows no redirect."""

    def __init__(self, source: Source) -> None:
        self.clock_offset: float | None = None
        """The seconds by which the camera is ahead. A token must bear the camera's time."""
        self._source = source
        self._clients: dict[str, Http] = {}
        self._sends_token = True
        self._status = 0

    def close(self) -> None:
        for client in self._clients.values():
            client.close()

    def call(
        self, url: str, service: str, operation: str, content: str = "", *, is_open: bool = False
    ) -> Element:
        """Return the answer's body. A request that `is_open` is first made with no login."""
        body = f'<{operation} xmlns="{service}">{content}</{operation}>'
        request = url, f"{service}/{operation}", body
        if is_open:
            if (answer := self._ask(*request, token=None)) is not None:
                return answer
            # Its challenge is forgotten, as some send one although they take only a token.
            self._clients.pop(urlsplit(url).netloc).close()
        offset = self.clock_offset or 0.0
        # Some cameras report their local time as UTC, and check a token against the true one.
        for each in (offset, 0.0) if abs(offset) > _TOLERATED_SECONDS else (offset,):
            if (answer := self._ask_with_login(request, each)) is not None:
                self.clock_offset = each
                return answer
            if not self._sends_token:
                break
        advice = "check the user name and password; some cameras need a separate ONVIF user"
        raise InputError(f"access denied; {advice}", Reason.AUTH)

    def _ask_with_login(self, request: tuple[str, str, str], offset: float) -> Element | None:
        login, client = self._source.credentials, self._client(request[0])
        if login is None:
            return self._ask(*request, token=None)
        if not client.has_login:
            answer = self._ask(*request, token=_token(*login, time.time() + offset))
            if answer is not None or not client.has_login:
                return answer
        # It has asked for HTTP's login. Most then want no token; some fault without one.
        self._sends_token = False
        answer = self._ask(*request, token=None)
        if answer is None and self._status != HTTPStatus.UNAUTHORIZED:
            return self._ask(*request, token=_token(*login, time.time() + offset))
        return answer

    def _ask(self, url: str, action: str, body: str, token: str | None) -> Element | None:
        """Return None if access is denied."""
        header = f"<s:Header>{token}</s:Header>" if token else ""
        envelope = f'<s:Envelope xmlns:s="{ENVELOPE}">{header}<s:Body>{body}</s:Body></s:Envelope>'
        kind, client = f'application/soap+xml; charset=utf-8; action="{action}"', self._client(url)
        with client.post(url, envelope.encode(), kind) as response:
            data = client.read_all(client.chunks(response), _MOST_BYTES, self._source.timeout)
        self._status = status = response.status_code
        if self.clock_offset is None:
            with suppress(KeyError, ValueError, OverflowError):
                date = parsedate_to_datetime(response.headers["Date"])
                self.clock_offset = date.timestamp() - time.time()
        root = parse_answer(data)
        found = None if root is None else root.find("Body/*")
        fault = " ".join(found.itertext()) if found is not None and found.tag == "Fault" else None
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) or _DENIAL.search(fault or ""):
            return None
        if found is None:
            raise _failure(status, retry_after(response))
        if fault is not None:
            raise UnsupportedError(f"the camera refuses ONVIF's {action.rpartition('/')[2]}")
        return found

    def _client(self, url: str) -> Http:
        origin, login = urlsplit(url).netloc, self._source.credentials or (None, None)
        if origin not in self._clients:
            source = replace(self._source, location=url, username=login[0], password=login[1])
            self._clients[origin] = Http(source)
        return self._clients[origin]


def parse_answer(data: bytes) -> Element | None:
    """Firmware that prints its XML by hand leaves out escapes, prefixes' declarations and UTF-8.

    The recovering parser of lxml drops what follows a bare ampersand, which spoils addresses.
    """
    if (root := parse_xml(data)) is not None:
        return root
    text = _CONTROL.sub("", _DECLARATION.sub("", data.decode("utf-8-sig", "replace")))
    body = _BARE_AMPERSAND.sub("&amp;", text).encode()
    declared = b" ".join(b'xmlns:%s="%s"' % (prefix, prefix) for prefix in prefixes_in(body))
    # Inside an element, a document type is an error, so there can still be no entity.
    outer = parse_xml(b"<a %s>%s</a>" % (declared, body))
    return None if outer is None else outer.find("Envelope")


def _failure(status: int, wait: float) -> InputError:
    if status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
        failure = InputError(f"the server answered with HTTP status {status}")
        failure.retry_after = wait
        return failure
    is_redirect = status // 100 == 3
    advice = (
        "if it wants HTTPS, give the port 443"
        if is_redirect
        else "check the port, and switch ONVIF on in the camera"
    )
    return UnsupportedError(
        f"its answer is not ONVIF (HTTP status {status}); {advice}", Reason.NO_VIDEO
    )


def _token(username: str, password: str, now: float) -> str:
    """WS-Security's UsernameToken, with a digest in place of the password."""
    nonce, created = os.urandom(16), time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(now))
    digest = hashlib.sha1(nonce + f"{created}{password}".encode()).digest()
    return (
        f'<Security xmlns="{_WSS}-wssecurity-secext-1.0.xsd"><UsernameToken>'
        f"<Username>{escape(username)}</Username>"
        f'<Password Type="{_WSS}-username-token-profile-1.0#PasswordDigest">'
        f"{b64encode(digest).decode()}</Password>"
        f'<Nonce EncodingType="{_WSS}-soap-message-security-1.0#Base64Binary">'
        f"{b64encode(nonce).decode()}</Nonce>"
        f'<Created xmlns="{_WSS}-wssecurity-utility-1.0.xsd">{created}</Created>'
        "</UsernameToken></Security>"
    )
