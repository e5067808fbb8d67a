"""Logging in and out."""

import hmac
import re

from flask import Blueprint, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from monitor.daemon.daemon import Daemon
from monitor.web.access import plain
from monitor.web.logins import Logins
from monitor.web.sessions import OWNER, has_an_owner, log_in

# A browser takes a backslash for a slash, and drops tabs, so either could lead to another site.
_OWN_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f]*")


def login_page(daemon: Daemon, logins: Logins) -> Blueprint:
    routes, salt = Blueprint("login", __name__), daemon.dispatcher.database.salt

    @routes.get("/login")
    def page() -> ResponseReturnValue:
        if token := request.args.get("token"):
            is_right = hmac.compare_digest(token.encode(errors="replace"), OWNER.password.encode())
            if not (is_right and has_an_owner(daemon.settings)):
                return plain("this link is out of date; vqmon prints a new one at each start", 403)
            log_in(OWNER, salt)
        elif daemon.settings.web.users and not g.user:
            return render_template("login.html")
        return _back()

    @routes.post("/login")
    def submit() -> ResponseReturnValue:
        # A phone's keyboard adds a space after a word.
        name, password = request.form.get("username", "").strip(), request.form.get("password", "")
        user = logins.user_for(daemon.settings.web.users, request.remote_addr or "", name, password)
        if user is None:
            return render_template("login.html", is_wrong=True), 403
        log_in(user, salt)
        return _back()

    @routes.post("/logout")
    def leave() -> ResponseReturnValue:
        session.clear()
        return redirect(url_for("login.page"), 303)

    return routes


def _back() -> ResponseReturnValue:
    wanted = request.values.get("next", "")
    return redirect(wanted if _OWN_PATH.fullmatch(wanted) else url_for("wall.page"), 303)
