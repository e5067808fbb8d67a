"""The routes that programs read."""

from typing import Any

from flask import Blueprint, Response, jsonify, request

from monitor.config.settings import StreamSettings
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.export.prometheus import scrape
from monitor.web.access import plain
from monitor.web.filters import chosen_workers, has_chosen_labels
from monitor.web.names import find
from monitor.web.pictures import frame_response
from monitor.web.situation import snoozes_of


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

    @routes.get("/api/v1/streams")
    def streams() -> Response:
        snoozes = snoozes_of(daemon)
        records = [
            _record(worker.status()) | {"snoozed_until": snoozes.get(worker.settings.name)}
            for worker in chosen_workers(daemon)
        ]
        disabled = (s for s in daemon.settings.disabled if has_chosen_labels(s.labels))
        return jsonify(records + [_disabled_record(stream) for stream in disabled])

    @routes.get("/api/v1/streams/<name:name>/snapshot.jpg")
    def snapshot(name: str) -> Response:
        frame = find(daemon.supervisor.workers, name).status().picture
        return frame_response(daemon.settings, frame)

    return routes


def _disabled_record(stream: StreamSettings) -> dict[str, Any]:
    unknown = "protocol codec width height last_frame_timestamp last_failure snoozed_until kind"
    nothing: dict[str, Any] = {"scores": {}, "baselines": {}, "alerts": []}
    known = {"name": stream.name, "labels": dict(stream.labels), "up": False, "enabled": False}
    return dict.fromkeys(unknown.split()) | nothing | known


def _record(status: Status) -> dict[str, Any]:
    frame, failure = status.format, status.failure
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
        "enabled": True,
        "kind": status.kind,
    }
