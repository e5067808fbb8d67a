"""Who may see and do what."""

import hmac
import re
from urllib.parse import urlsplit

from flask import Response, abort, request

from monitor.config.settings import Settings
from monitor.config.values import is_loopback

_OPEN_PATHS = ("/-/healthy", "/-/ready")
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip")


def plain(text: str, status: int = 200) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")


def check_request(settings: Settings) -> None:
    login = settings.web.login
    if login and request.path not in _OPEN_PATHS and not _presents(*login):
        refusal = plain("give the user name and password of web.basic_auth", 401)
        refusal.headers["WWW-Authenticate"] = 'Basic realm="vqmon", charset="UTF-8"'
        abort(refusal)
    if request.method == "POST":
        if not settings.web.admin:
            abort(plain("this needs `web: {admin: true}` in the configuration", 403))
        if _is_from_another_site() or (settings.listen.is_loopback and not _is_private(settings)):
            abort(plain("requests from another site are refused", 403))


def shows_pictures(settings: Settings) -> bool:
    return settings.web.public_pictures or _is_private(settings)


def _is_private(settings: Settings) -> bool:
    """Any site can make its own name resolve to loopback, so the name in the request counts too."""
    return settings.web.login is not None or (
        settings.listen.is_loopback and _asks_for_this_machine() and not _is_proxied()
    )


def _is_proxied() -> bool:
    """A proxy may put our own name in the request. It shows in other ways, as far as it does."""
    if request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0":
        return True
    if any(name.lower().startswith(_PROXY_HEADERS) for name, _ in request.headers):
        return True
    # A browser says which of our pages it is on, by the name that it knows us by.
    page = request.headers.get("Sec-Fetch-Site") == "same-origin" and request.referrer
    return bool(page) and not re.match(r"\w+://(localhost|127[\d.]+|\[::1\])[:/]", page or "", re.I)


def _asks_for_this_machine() -> bool:
    name = request.host.lower().rsplit(":", 1)[0] if request.host[-1:] != "]" else request.host
    return is_loopback(name.strip("[]"))


def _is_from_another_site() -> bool:
    """Browsers say where a request comes from. Programs such as curl say nothing, and may pass."""
    if request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        return True
    # Behind a proxy the two names may differ, so an old browser alone is judged by them.
    source = request.headers.get("Origin") or request.headers.get("Referer")
    if source is None or request.headers.get("Sec-Fetch-Site") == "same-origin":
        return False
    try:
        return urlsplit(source).netloc.lower() != request.host.lower()
    except ValueError:
        return True


def _presents(username: str, password: str) -> bool:
    given = request.authorization
    if given is None or given.type != "basic":
        return False
    return hmac.compare_digest(
        f"{given.username}:{given.password}".encode(), f"{username}:{password}".encode()
    )
