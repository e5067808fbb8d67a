"""Who a browser is logged in as: a user, or whoever has opened the link printed at the start."""

import hashlib
import hmac
import secrets
import time
from collections.abc import Iterable
from functools import lru_cache

from flask import Flask, request, session
from flask.sessions import SecureCookieSessionInterface

from monitor.config.settings import Settings, User

OWNER = User("", secrets.token_urlsafe(24), is_admin=True)
"""Its password is the link's token, which ends with the process."""
_RENEWAL_SECONDS = 86400


class _Cookies(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return bool(session.get("is_secure"))


def keep_sessions(app: Flask, salt: str, port: int) -> None:
    """The salt alone forges no session, as each holds a proof of its password."""
    app.secret_key, app.session_interface = salt, _Cookies()
    # A browser gives a host's cookies to all of its ports.
    app.config.update(SESSION_COOKIE_NAME=f"vqmon_{port}", SESSION_COOKIE_SAMESITE="Lax")
    # Or an answer that is under way would bring the cookie back after a logout.
    app.config.update(SESSION_REFRESH_EACH_REQUEST=False)


def has_an_owner(settings: Settings) -> bool:
    """Off loopback, whoever reads the log could use the link from afar."""
    return settings.listen.is_loopback and not settings.web.users and not settings.web.admin


def log_in(user: User, salt: str) -> None:
    session.clear()
    session.permanent = True
    is_secure = (request.origin or "").startswith("https:")
    session.update(name=user.name, proof=_proof(user, salt), is_secure=is_secure, at=time.time())


def logged_in(users: Iterable[User], salt: str) -> User | None:
    """Look the user up each time, so that a new password or role takes effect at once."""
    user = next((each for each in users if each.name == session.get("name")), None)
    if not (user and hmac.compare_digest(session["proof"], _proof(user, salt))):
        return None
    # A kiosk stays logged in for as long as it is used.
    if time.time() - session.get("at", 0) > _RENEWAL_SECONDS:
        session["at"] = time.time()
    return user


@lru_cache(maxsize=1024)
def _proof(user: User, salt: str) -> str:
    login = f"{user.name}:{user.password}".encode(errors="replace")
    return hashlib.scrypt(login, salt=salt.encode(), n=1 << 13, r=8, p=1, dklen=16).hex()
