"""The `web` section: who may log in, and where the pages are reached."""

import re

from monitor.config import schema
from monitor.config.document import Document, Place
from monitor.config.files import read_password
from monitor.config.settings import User, WebSettings
from monitor.config.values import Listen


def web_of(document: Document, web: schema.Web | None) -> WebSettings:
    if web is None:
        return WebSettings()
    users = []
    if web.basic_auth:
        users.append(_user(document, web.basic_auth, ("web", "basic_auth"), is_admin=web.admin))
    for index, keys in enumerate(web.users):
        place = ("web", "users", index)
        user = _user(document, keys, place, is_admin=keys.role == "admin")
        if ":" in user.name:
            document.complain(place, "users: a browser cannot send a `username` with a colon")
        if any(user.name == other.name for other in users):
            document.complain(place, f"users: there are two named {user.name!r}; rename one")
        users.append(user)
    url = web.url and web.url.strip().rstrip("/")
    if url and not re.fullmatch(r"(?i)https?://[^\s/?#@]+(/[^\s?#]*)?", url):
        document.complain(("web", "url"), "url: write it like https://vqmon.example, with no login")
    return WebSettings(tuple(users), web.admin, web.public_pictures, url)


def refuse_an_open_admin(document: Document, web: WebSettings, listen: Listen) -> None:
    if web.admin and not web.users and not listen.is_loopback:
        document.complain(
            ("web", "admin"),
            f"admin: with no login, all who reach {listen} would be admins; "
            "add a user under `web.users`, with `role: admin`",
        )


def _user(document: Document, keys: schema.Credentials, place: Place, *, is_admin: bool) -> User:
    user = User(keys.username or "", read_password(document, keys, place) or "", is_admin)
    # An unset variable or an unreadable file is the cause, and has its own message.
    if not (user.name and user.password) and not document.has_problem_under(place):
        document.complain(place, f"{place[1]}: give a `username`, and a password for it")
    return user
