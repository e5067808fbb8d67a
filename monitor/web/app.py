"""The routes, put together behind their guards."""

import time

from flask import Flask, Response, g, render_template
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import HTTPException

from monitor.alerts.table import descriptor_of, words_for
from monitor.daemon.controls import can_be_accepted
from monitor.daemon.daemon import Daemon
from monitor.daemon.dispatcher import OVERLOAD
from monitor.errors import NotNowError, UsageError
from monitor.formatting import counted, figure, sentence, span
from monitor.incidents.database import StoreError
from monitor.presence import presence
from monitor.web import wording
from monitor.web.access import check_request, may_act, plain, shows_pictures, wants_a_page
from monitor.web.actions import actions
from monitor.web.api import api
from monitor.web.incidents import incidents
from monitor.web.login_page import login_page
from monitor.web.logins import Logins, TooManyGuessesError
from monitor.web.names import IdConverter, NameConverter
from monitor.web.pictures import pictures
from monitor.web.reports import reports
from monitor.web.sessions import has_an_owner, keep_sessions
from monitor.web.stream_page import stream_page
from monitor.web.wall import wall

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_FILTERS = (
    counted,
    figure,
    sentence,
    span,
    wording.ago,
    wording.clock,
    wording.ending,
    wording.minute,
    wording.percent,
    wording.share_tone,
    wording.tone_of,
)


def create_app(daemon: Daemon) -> Flask:
    app = Flask(__name__)
    app.url_map.converters["name"] = NameConverter
    app.url_map.converters["id"] = IdConverter
    app.url_map.merge_slashes = False
    app.jinja_loader = ChoiceLoader([PackageLoader("monitor.web"), PackageLoader("monitor.export")])
    app.add_template_global(words_for)
    app.add_template_global(descriptor_of)
    app.add_template_global(can_be_accepted)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for function in _FILTERS:
        app.add_template_filter(function)
    for blueprint in (api, actions, pictures, wall, stream_page, incidents, reports):
        app.register_blueprint(blueprint(daemon))
    logins, salt = Logins(), daemon.dispatcher.database.salt
    keep_sessions(app, salt, daemon.settings.listen.port)
    app.register_blueprint(login_page(daemon, logins))
    app.register_error_handler(TooManyGuessesError, _slow_down)
    app.register_error_handler(HTTPException, _in_words)
    app.add_url_rule("/theme.css", "theme", _theme)
    app.register_error_handler(NotNowError, lambda error: plain(str(error), 409))
    app.register_error_handler(UsageError, lambda error: plain(str(error), 400))
    app.register_error_handler(
        StoreError, lambda error: plain(f"the file of incidents cannot be used now: {error}", 503)
    )
    app.context_processor(
        lambda: {
            "overload": OVERLOAD if presence.is_overloaded else None,
            "can_save": daemon.can_save,
            "pictures": shows_pictures(daemon.settings),
            "admin": may_act(daemon.settings),
            "user": g.get("user"),
            "has_an_owner": has_an_owner(daemon.settings),
            "now": time.time(),
        }
    )
    app.before_request(lambda: check_request(daemon.settings, logins, salt))

    @app.after_request
    def finish(response: Response) -> Response:
        if response.status_code >= 400 and response.mimetype == "text/plain" and wants_a_page():
            _as_a_page(response)
        response.headers.update(_HEADERS)
        return response

    return app


def _theme() -> Response:
    return Response(render_template("theme.css"), mimetype="text/css")


def _slow_down(error: TooManyGuessesError) -> Response:
    refusal = plain("there were too many wrong passwords; try again in a moment", 429)
    refusal.headers["Retry-After"] = "2"
    return refusal


def _in_words(error: HTTPException) -> Response:
    known = {404: "there is no such page", 500: "vqmon has failed at this; its log says where"}
    answer = plain(known.get(error.code or 0) or error.name.lower(), error.code or 500)
    answer.headers.extend(each for each in error.get_headers() if each[0] == "Allow")
    return answer


def _as_a_page(response: Response) -> None:
    message = response.get_data(as_text=True).strip()
    title = "Not found" if response.status_code == 404 else "That did not work"
    response.set_data(render_template("error.html", title=title, message=message))
    response.mimetype = "text/html"
