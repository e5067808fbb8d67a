"""Stream addresses, which often carry passwords and tokens."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from urllib.parse import quote, unquote, urlsplit

from monitor.errors import InputError, Reason
from monitor.sources.secrets import Address

STANDARD_INPUT = "-"

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_BROKEN_SCHEME = re.compile(
    r"\W*(?:rtsps?|rtmps?|https?|udp|rtp|srt|onvif)(?:\s*[:;][\s:/\\]*|\s*//+)|\W+[a-z]{3,5}://",
    re.I,
)
# A login, a port, a numeric host or a query, none of which files are named with.
_SCHEMELESS = re.compile(
    r"(?![A-Za-z]:[/\\])[^/\\:]*:.*@|[\w.-]+:\d+(?:/|$)|\d{1,3}(?:\.\d{1,3}){3}(?:/|$)|.*\?\w+=",
    re.DOTALL,
)
_PLAIN = "!$&'()*,;=^"
_LONGEST_LOGIN = 127


def is_url(location: str) -> bool:
    return _URL.match(location) is not None


def slip_in(location: str) -> str | None:
    """Say what is wrong with a location that is no file, and was surely meant for an address."""
    if is_url(location) or os.path.lexists(location):
        return None
    if _BROKEN_SCHEME.match(location):
        return "the address is mistyped; it starts with a scheme and ://, like rtsp://camera/stream"
    if _SCHEMELESS.match(location):
        return "the address lacks its scheme; start it with rtsp://, https:// or the like"
    return None


def public_address(location: str) -> str:
    """Return a location without credentials, query or anything in its path that may be a key."""
    if not is_url(location):
        if not slip_in(location):
            return location
        broken = _BROKEN_SCHEME.match(location)
        start = broken[0] if broken else ""
        scheme = re.search(r"[a-z]+", start.lower())
        return start + public_without_scheme(
            location[len(start) :], scheme[0] if scheme else "http"
        )
    return Address.of(location).public


def public_without_scheme(location: str, scheme: str = "http") -> str:
    """Like `public_address`, for what may be an address that lacks its scheme."""
    return public_address(f"{scheme}://{location}").partition("://")[2]


def name_for(address: str) -> str:
    """Name a stream after the host and the path of its public address."""
    words = re.split(r"[/:]+", address.partition("://")[2])
    return "-".join(word for word in words if word not in ("", "***")) or "stream"


def public_addresses(locations: Sequence[str]) -> list[str]:
    """Number those that differ only in their secrets."""
    twins: defaultdict[str, list[str]] = defaultdict(list)
    names = []
    for location in locations:
        same = twins[public := public_address(location)]
        same += [location] * (location not in same)
        names.append(f"{public} ({same.index(location) + 1})" if same[0] != location else public)
    return names


def split_credentials(url: str) -> tuple[str, str | None, str | None]:
    """Return the URL without its credentials, then the user name and the password."""
    if is_url(url) and Address.of(url).sender:
        return url, None, None
    parts = urlsplit(url)
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    username, password = (
        None if text is None else unquote(text) for text in (parts.username, parts.password)
    )
    return bare, username, password


def join_credentials(bare_url: str, username: str, password: str) -> str:
    """Write them as FFmpeg reads them: it decodes RTSP's, but not RTMP's."""
    scheme, rest = bare_url.split("://", 1)
    login = f"{username}:{password}"
    if scheme.lower().startswith("rtsp"):
        login = f"{quote(username, safe=_PLAIN)}:{quote(password, safe=_PLAIN)}"
    if len(login.encode()) > _LONGEST_LOGIN or re.search(r"[/?#]", login):
        raise InputError(
            f"FFmpeg cannot send this password; keep it and the user name within {_LONGEST_LOGIN} "
            "characters, and for RTMP without / ? #",
            Reason.AUTH,
        )
    return f"{scheme}://{login}@{rest}"
