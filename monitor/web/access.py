"""Who may see and do what."""

import re
from urllib.parse import urlsplit

from flask import Response, abort, g, redirect, request, url_for
from werkzeug import Response as BaseResponse

from monitor.config.settings import Settings, User
from monitor.config.values import is_loopback
from monitor.web.logins import Logins
from monitor.web.sessions import OWNER, has_an_owner, logged_in

_READING_METHODS = ("GET", "HEAD", "OPTIONS")
_OPEN_PATHS = ("/-/healthy", "/-/ready")
_DOORS = ("login.page", "login.submit", "login.leave", "static", "theme")
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip")


def plain(text: str, status: int = 200) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")


def wants_a_page() -> bool:
    return "text/html" in request.headers.get("Accept", "")


def check_request(settings: Settings, logins: Logins, salt: str) -> None:
    """Every request passes here first, so no route can lack its guard."""
    g.user = None
    if not settings.web.users and settings.listen.is_loopback and not _is_meant_for_us(settings):
        abort(plain("vqmon is not known by this name; if it should be, set `web.url`", 403))
    if request.path not in _OPEN_PATHS:
        users = [OWNER] if has_an_owner(settings) else settings.web.users
        g.user = _by_basic(settings, logins) or logged_in(users, salt)
        if settings.web.users and not g.user and request.endpoint not in _DOORS:
            abort(_ask_to_log_in())
    if request.method not in _READING_METHODS:
        if not may_act(settings) and request.endpoint not in _DOORS:
            abort(plain(why_no_actions(), 403))
        if _is_from_another_site() or (settings.listen.is_loopback and not _is_private(settings)):
            abort(plain("requests from another site are refused", 403))


def operator() -> str | None:
    """Return the name of who is logged in."""
    return g.user.name or None if g.user else None


def may_act(settings: Settings) -> bool:
    return bool(g.user.is_admin) if g.get("user") else settings.web.admin


def why_no_actions() -> str:
    return (
        "this needs an admin: a user with `role: admin`, or `web: {admin: true}` for `basic_auth`"
        if g.user
        else "this needs the link that vqmon prints at its start, or `web: {admin: true}`"
    )


def shows_pictures(settings: Settings) -> bool:
    return settings.web.public_pictures or _is_private(settings)


def _is_private(settings: Settings) -> bool:
    """Any site can make its own name resolve to loopback, so the name in the request counts too."""
    return bool(settings.web.users) or (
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


def _is_meant_for_us(settings: Settings) -> bool:
    """A site that points its own name at loopback could otherwise read all that we show."""
    is_public = request.path in (*_OPEN_PATHS, "/metrics")
    own_name = urlsplit(settings.web.url or "").hostname
    return is_public or _asks_for_this_machine() or _name_asked_for() == own_name


def _asks_for_this_machine() -> bool:
    return is_loopback(_name_asked_for())


def _name_asked_for() -> str:
    name = request.host.lower().rsplit(":", 1)[0] if request.host[-1:] != "]" else request.host
    return name.strip("[]")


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


def _by_basic(settings: Settings, logins: Logins) -> User | None:
    given = request.authorization
    if not (given and given.type == "basic" and settings.web.users):
        return None
    login = request.remote_addr or "", given.username or "", given.password or ""
    return logins.user_for(settings.web.users, *login)


def _ask_to_log_in() -> BaseResponse:
    """A browser gets our page. Challenged for a picture or a form, it would open its own box."""
    if wants_a_page():
        wanted = request.environ.get("REQUEST_URI") if request.method == "GET" else None
        return redirect(url_for("login.page", next=wanted), 303)
    refusal = plain("log in, or give a user name and password by HTTP Basic", 401)
    if (
        not request.headers.get("Accept", "").startswith("image/")
        and "Origin" not in request.headers
    ):
        refusal.headers["WWW-Authenticate"] = 'Basic realm="vqmon", charset="UTF-8"'
    return refusal
