"""The routes, put together behind their guards."""

import time

from flask import Flask, Response, render_template
from jinja2 import ChoiceLoader, PackageLoader

from monitor.alerts.table import descriptor_of, words_for
from monitor.daemon.controls import can_be_accepted
from monitor.daemon.daemon import Daemon
from monitor.daemon.dispatcher import OVERLOAD
from monitor.errors import NotNowError, UsageError
from monitor.formatting import counted, figure, sentence, span
from monitor.incidents.database import StoreError
from monitor.presence import presence
from monitor.web import wording
from monitor.web.access import check_request, may_act, operator, plain, shows_pictures
from monitor.web.actions import actions
from monitor.web.api import api
from monitor.web.incidents import incidents
from monitor.web.logins import Logins
from monitor.web.names import IdConverter, NameConverter
from monitor.web.pictures import pictures
from monitor.web.reports import reports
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
            "operator": operator(),
            "now": time.time(),
        }
    )
    logins = Logins()
    app.before_request(lambda: check_request(daemon.settings, logins))

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _theme() -> Response:
    return Response(render_template("theme.css"), mimetype="text/css")
