"""The routes that programs use."""

import time
from collections.abc import Callable
from typing import Any

from flask import Blueprint, Response, jsonify, request

from monitor.config.settings import Settings
from monitor.config.values import parse_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.decode.frame import Frame
from monitor.decode.jpeg import Bgr, jpeg
from monitor.decode.shelved import Shelved
from monitor.export.prometheus import scrape
from monitor.incidents import outbox
from monitor.web.access import plain, shows_pictures
from monitor.web.filters import chosen_workers
from monitor.web.names import find


def api(daemon: Daemon) -> Blueprint:
    routes = Blueprint("api", __name__)

    @routes.get("/metrics")
    def metrics() -> Response:
        body, content_type = scrape(daemon, request.headers.get("Accept", ""))
        return Response(body, content_type=content_type)

    @routes.get("/-/healthy")
    def healthy() -> Response:
        return plain("healthy")

    @routes.get("/-/ready")
    def ready() -> Response:
        return plain("ready") if daemon.ready else plain("not ready", 503)

    @routes.post("/-/reload")
    def reload() -> Response:
        problems = daemon.reload()
        return plain(problems, 400) if problems else plain("reloaded")

    @routes.get("/api/v1/streams")
    def streams() -> Response:
        return jsonify([_record(worker.status()) for worker in chosen_workers(daemon)])

    @routes.get("/api/v1/streams/<name:name>/snapshot.jpg")
    def snapshot(name: str) -> Response:
        return picture_response(
            daemon.settings, find(daemon.supervisor.workers, name).status().frame
        )

    @routes.post("/api/v1/streams/<name:name>/baseline/reset")
    def reset_baseline(name: str) -> Response:
        daemon.reset_baseline(find(daemon.supervisor.workers, name).settings.name)
        return plain("baseline reset")

    @routes.post("/api/v1/streams/<name:name>/snooze")
    def snooze(name: str) -> Response:
        stream, body = find(daemon.supervisor.workers, name), request.get_json(True, silent=True)
        given = body if isinstance(body, dict) else request.values
        until = time.time() + parse_duration(given.get("for", "1h"))
        outbox.snooze(daemon.telling.database, stream.settings.name, until)
        return jsonify({"until": until})

    return routes


def picture_response(
    settings: Settings, frame: Frame | Shelved | None, paint: Callable[[Bgr], Bgr] | None = None
) -> Response:
    if frame is None or not shows_pictures(settings):
        return jpeg_response(settings, None)
    widest = request.args.get("width", "")
    if widest and not (widest.isdecimal() and len(widest) < 6 and int(widest)):
        return plain("width must be a number of pixels, like 640", 400)
    return jpeg_response(settings, jpeg(frame.thaw(), int(widest or 0), paint))


def jpeg_response(settings: Settings, picture: bytes | None) -> Response:
    if not shows_pictures(settings):
        return plain("pictures are private here; set web.basic_auth or web.public_pictures", 403)
    if picture is None:
        return plain("there is no picture", 404)
    return Response(picture, mimetype="image/jpeg")


def _record(status: Status) -> dict[str, Any]:
    frame, failure = status.frame, status.failure
    return {
        "name": status.name,
        "up": status.up,
        "protocol": status.protocol,
        "codec": frame.codec if frame else None,
        "width": frame.width if frame else None,
        "height": frame.height if frame else None,
        "last_frame_timestamp": status.frame_timestamp,
        "scores": {name: measure.score for name, measure in status.measures.items()},
        "baselines": {n: status.baselines[n] for n in status.measures if n in status.baselines},
        "alerts": [
            {"alert": a.name, "severity": a.severity, "firing": a.firing, "threshold": a.threshold}
            for a in status.alerts
        ],
        "last_failure": failure
        and {"reason": failure.reason, "message": failure.message, "timestamp": failure.timestamp},
        "labels": dict(status.labels),
    }
