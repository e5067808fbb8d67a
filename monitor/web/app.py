"""The routes."""

from flask import Flask, Response, request
from prometheus_client.exposition import choose_encoder

from monitor.daemon.daemon import Daemon
from monitor.export.prometheus import registry_for


def create_app(daemon: Daemon) -> Flask:
    app = Flask(__name__)
    registry = registry_for(daemon.supervisor.statuses, lambda: daemon.reload_succeeded)

    @app.get("/metrics")
    def metrics() -> Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return Response(encode(registry), content_type=content_type)

    @app.get("/-/healthy")
    def healthy() -> Response:
        return Response("healthy\n", mimetype="text/plain")

    @app.get("/-/ready")
    def ready() -> Response:
        text, status = ("ready\n", 200) if daemon.ready else ("not ready\n", 503)
        return Response(text, status, mimetype="text/plain")

    return app
