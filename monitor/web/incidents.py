"""The routes of what has happened: incidents, and the fleet's health."""

import io
import time

from flask import Blueprint, Response, abort, jsonify, render_template, request

from monitor.alerts.table import ALERTS, words_for
from monitor.daemon.daemon import Daemon
from monitor.export.records import Format, RecordWriter
from monitor.incidents import archive, lookup
from monitor.incidents.health import Health, Record
from monitor.incidents.incident import Incident
from monitor.web.access import plain, shows_pictures
from monitor.web.api import jpeg_response
from monitor.web.filters import chosen_streams, incident_query, labels_in, moment

_PAGE, _WEEK = 50, 7 * 86400
_FILTERS = ("stream", "label", "alert", "since", "until", "open", "limit")
_NUMBER = "<int(max=9007199254740991):number>"


def incidents(daemon: Daemon) -> Blueprint:
    routes = Blueprint("incidents", __name__)
    database, recorder = daemon.telling.database, daemon.telling.recorder

    def found(number: int) -> Incident:
        return lookup.find(recorder, number) or abort(plain("there is no such incident", 404))

    def healths() -> list[Health]:
        now, streams = time.time(), chosen_streams(daemon)
        since = moment("since")
        since = now - _WEEK if since is None else since
        record = Record(database, (since, now), daemon.telling.watched_since)
        everyone = record.worst_first((since, moment("until") or now))
        return [health for health in everyone if streams is None or health.stream in streams]

    @routes.get("/api/v1/incidents")
    def listed() -> Response:
        return jsonify([i.record() for i in lookup.search(recorder, incident_query(daemon, 100))])

    @routes.get(f"/api/v1/incidents/{_NUMBER}/<any(before, during):moment>.jpg")
    def picture(number: int, moment: str) -> Response:
        return jpeg_response(daemon.settings, lookup.picture(recorder, number, moment))

    @routes.get("/incidents")
    def page() -> str:
        query, workers = incident_query(daemon, _PAGE), daemon.supervisor.workers
        shown = lookup.search(recorder, query._replace(limit=query.limit + 1))
        rules = (rule.name for worker in workers.values() for rule in worker.settings.plan.rules)
        filters = {key: request.args.getlist(key) for key in _FILTERS if key in request.args}
        return render_template(
            "incidents.html",
            incidents=shown[: query.limit],
            older=filters | {"before": shown[-2].id} if len(shown) > query.limit else None,
            streams=sorted(workers),
            alerts=dict.fromkeys([*ALERTS, *rules]),
            labels=labels_in(workers.values()),
            now=time.time(),
        )

    @routes.get(f"/incidents/{_NUMBER}")
    def one(number: int) -> str:
        incident = found(number)
        return render_template(
            "incident.html",
            incident=incident,
            words=words_for(incident.alert, incident.measure, incident.cause),
            moments=archive.moments_of(incident),
            kept=[moment for moment in archive.MOMENTS if lookup.picture(recorder, number, moment)],
            pictures=shows_pictures(daemon.settings),
            is_watched=incident.stream in daemon.supervisor.workers,
            now=time.time(),
        )

    @routes.get("/health")
    def health() -> str:
        labels = labels_in(daemon.supervisor.workers.values())
        return render_template("health.html", healths=healths(), labels=labels)

    @routes.get("/health.csv")
    def health_csv() -> Response:
        writer = RecordWriter(text := io.StringIO(), Format.CSV)
        for row in healths():
            writer.write(
                {
                    "stream": row.stream,
                    "good_share": round(row.good_share or 0, 6),
                    "watched_seconds": round(row.watched_seconds),
                    "faulty_seconds": round(row.faulty_seconds),
                    "incidents": row.incidents,
                    "main_alert": row.main_alert,
                }
            )
        download = {"Content-Disposition": "attachment; filename=health.csv"}
        return Response(text.getvalue(), mimetype="text/csv", headers=download)

    return routes
