"""The routes of what has happened: the list of incidents, and each one's page."""

import time
from collections.abc import Iterator
from itertools import islice

from flask import Blueprint, Response, jsonify, render_template, request

from monitor.alerts.table import ALERTS
from monitor.daemon.daemon import Daemon
from monitor.incidents import actions, archive, lookup, watched
from monitor.incidents.incident import Incident
from monitor.web.downloads import csv_download, iso_time, label_headings
from monitor.web.filters import configured_labels, incident_query, label_choices
from monitor.web.names import find_incident
from monitor.web.periods import LATELY, months
from monitor.web.situation import Situation
from monitor.web.storms import first_page, rows_of

_ROWS_A_PAGE, _MOST_ON_A_PAGE = 50, 1000
_FILTERS = ("stream", "label", "alert", "since", "until", "open", "limit", "period", "day")
_COLUMNS = [name for name in Incident(0, "", "", "", 0).record() if name != "labels"]


def incidents(daemon: Daemon) -> Blueprint:
    routes = Blueprint("incidents", __name__)
    recorder = daemon.dispatcher.recorder

    def all_of(query: archive.Query) -> Iterator[list[Incident]]:
        """A little at a time, so that the file is not kept from its writers."""
        while batch := lookup.search(recorder, query):
            yield batch
            query = query._replace(before=batch[-1].id)

    def a_page_of(query: archive.Query) -> tuple[list[Incident], bool]:
        """Also return whether there are older ones. Only storms need more than a few read."""
        few = min(query.limit, 2 * _ROWS_A_PAGE)
        found = lookup.search(recorder, query._replace(limit=few + 1))
        if len(found) > few and len(rows_of(found)) < len(found):
            found = lookup.search(recorder, query._replace(limit=query.limit + 1))
        shown = first_page(found[: query.limit], _ROWS_A_PAGE)
        return shown, len(found) > len(shown)

    @routes.get("/api/v1/incidents")
    def listed() -> Response:
        return jsonify([i.record() for i in lookup.search(recorder, incident_query(100))])

    @routes.get("/incidents.csv")
    def table() -> Response:
        query = incident_query(_MOST_ON_A_PAGE)
        batches = islice(all_of(query), 1 if request.args.get("limit") else None)
        texts = archive.texts_in(recorder.database, query)
        labels = [watched.labels_in(each) for each in {each for each, _ in texts}]
        names = sorted({name for each in labels for name in each})
        header = [*_COLUMNS, "seconds", *label_headings(names)]
        rows = ([_row(incident, names) for incident in batch] for batch in batches)
        return csv_download("incidents", header, rows, is_ascii=str([labels, texts]).isascii())

    @routes.get("/incidents")
    def page() -> str:
        shown, has_older = a_page_of(incident_query(_MOST_ON_A_PAGE))
        rules = (rule.name for stream in daemon.settings.streams for rule in stream.plan.rules)
        filters = {key: request.args.getlist(key) for key in _FILTERS if key in request.args}
        return render_template(
            "incidents.html",
            rows=rows_of(shown),
            kept=lookup.kept_moments(recorder, [incident.id for incident in shown]),
            older=filters | {"before": shown[-1].id} if has_older else None,
            streams=sorted({*configured_labels(daemon), *watched.past_streams(recorder.database)}),
            periods={"1h": "The last hour"} | LATELY | months(daemon.settings.retention.seconds),
            alerts=dict.fromkeys([*ALERTS, *rules]),
            labels=label_choices(daemon),
        )

    @routes.get("/incidents/<id:number>")
    def one(number: int) -> str:
        incident = find_incident(recorder, number)
        worker = daemon.supervisor.workers.get(incident.stream)
        accepted = worker.analysis.adjustments.accepted if worker else ()
        return render_template(
            "incident.html",
            incident=incident,
            moments=archive.moments_of(incident),
            kept=lookup.kept_moments(recorder, [number]),
            status=worker.status() if worker else None,
            is_accepted=any(each.incident == number for each in accepted),
            snoozed_until=Situation(daemon).snoozed_until.get(incident.stream),
            done=actions.history_of(recorder.database, incident),
        )

    return routes


def _row(incident: Incident, labels: list[str]) -> list[object]:
    fields = incident.record()
    for name in ("start", "end", "acknowledged"):
        fields[name] = iso_time(fields[name])
    seconds = round((incident.end or time.time()) - incident.start)
    return [*map(fields.get, _COLUMNS), seconds, *map(incident.labels.get, labels)]
