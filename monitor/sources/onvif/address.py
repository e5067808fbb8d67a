"""An onvif:// address, and the addresses that its camera answers with."""

import re
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from monitor.errors import UsageError

DEVICE_PATH = "/onvif/device_service"

_QUERY = {"channel": r"(?!0+$)[0-9]{1,5}", "profile": r".{1,64}", "tls": r"(?i)true"}
_TLS_PORTS = (443, 8443)
_DEFAULT_PORTS = {"http": 80, "https": 443, "rtsp": 554, "rtsps": 322}


class DeviceAddress(NamedTuple):
    host: str
    """An IPv6 address has its brackets."""
    port: int = 80
    path: str = DEVICE_PATH
    channel: int | None = None
    """Which video input of a recorder, counted from 1."""
    profile: str | None = None
    """The token of one profile. Unlike a channel's number, it stays with its camera."""
    asks_for_tls: bool = False

    @classmethod
    def of(cls, url: str) -> "DeviceAddress":
        parts = urlsplit(url)
        given = dict(parse_qsl(parts.query, keep_blank_values=True))
        if not all(re.fullmatch(_QUERY.get(n, "(?!)"), value) for n, value in given.items()):
            examples = "?channel=2, ?profile=Profile_1 or ?tls=true"
            raise UsageError(
                f"an onvif:// address takes only a channel, a profile or tls, like {examples}"
            )
        choice = int(given.get("channel", 0)) or None, given.get("profile"), "tls" in given
        host, path = parts.hostname or "", parts.path if parts.path.strip("/") else DEVICE_PATH
        return cls(f"[{host}]" if ":" in host else host, parts.port or 80, path, *choice)

    @property
    def url(self) -> str:
        port, path = f":{self.port}" * (self.port != 80), self.path * (self.path != DEVICE_PATH)
        asks = self.asks_for_tls and self.port not in _TLS_PORTS
        choices = {"channel": self.channel, "profile": self.profile, "tls": asks and "true"}
        query = urlencode({name: value for name, value in choices.items() if value})
        return f"onvif://{self.host}{port}{path}{'?' * bool(query)}{query}"

    @property
    def origin(self) -> str:
        is_secure = self.asks_for_tls or self.port in _TLS_PORTS
        return f"{'https' if is_secure else 'http'}://{self.host}:{self.port}"

    def reachable(self, advertised: str) -> list[str]:
        """Return where an address that the camera names may be from here, the likeliest first.

        Behind a router a camera names its inner address. The configured host always stands in
        for the one that it names, so the login can go nowhere else.
        """
        try:
            parts = urlsplit(advertised)
            port = parts.port or _DEFAULT_PORTS[parts.scheme]
        except (KeyError, ValueError):
            return []
        if parts.scheme not in _DEFAULT_PORTS or not advertised.isprintable():
            return []
        tail = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        own_port, same_port = f"{parts.scheme}://{self.host}:{port}{tail}", self.origin + tail
        if parts.scheme.startswith("rtsp"):
            return [own_port]
        is_direct = parts.hostname == self.host.strip("[]") and port != _DEFAULT_PORTS[parts.scheme]
        return list(dict.fromkeys([own_port, same_port] if is_direct else [same_port, own_port]))
