"""A stream's page: what is wrong, what can be done, and then the detail."""

import time
from datetime import date, timedelta
from itertools import pairwise

from flask import Blueprint, render_template, request

from monitor.alerts.table import ALERTS, descriptor_of
from monitor.daemon.daemon import Daemon
from monitor.daemon.event_log import Entry
from monitor.daemon.status import Status
from monitor.daemon.worker import Worker
from monitor.incidents import actions, lookup
from monitor.incidents.archive import Query
from monitor.incidents.health import Record
from monitor.incidents.incident import Incident
from monitor.sources.address import public_address
from monitor.web import boxes
from monitor.web.charts import charts_of, needs_the_day
from monitor.web.names import find
from monitor.web.situation import Situation
from monitor.web.wording import DISABLED, as_it_is_now, ending, state_of

_DAYS, _MOST_EVENTS, _MOST_PICTURED = 30, 20, 6


def stream_page(daemon: Daemon) -> Blueprint:
    routes, recorder = Blueprint("stream", __name__), daemon.dispatcher.recorder

    @routes.get("/streams/<name:name>")
    def page(name: str) -> str:
        streams = {s.name: s for s in daemon.settings.streams + daemon.settings.disabled}
        stream, now = find(streams, name), time.time()
        midnights, unsaved = _midnights(), recorder.timesheet.unsaved(now)
        record = Record(recorder.database, (midnights[0], now), unsaved, stream.name)
        timeline = record.timeline(stream.name)
        days = [(date.fromtimestamp(day[0]), timeline.tally(day)) for day in pairwise(midnights)]
        common = {"stream": stream, "days": days}
        if (worker := daemon.supervisor.workers.get(stream.name)) is None:
            return render_template("disabled.html", state=DISABLED, **common)
        worker.look_closely()
        status, situation, history = worker.status(), Situation(daemon), worker.history
        lasting = [as_it_is_now(each, status) for each in situation.incidents_of(stream.name)]
        latest = lookup.search(recorder, Query([stream.name], limit=_MOST_EVENTS))
        fault = next((each for each in lasting if _has_a_chart(each)), None)
        chosen = request.args.get("charts")
        is_day = chosen == "day" if chosen else needs_the_day(worker, fault, now)
        charts = charts_of(worker, history.day if is_day else history.recent, now)
        turns = status.format.quarter_turns if status.format else 0
        return render_template(
            "stream.html",
            status=status,
            state=state_of(status, lasting),
            address=public_address(stream.source.location),
            incidents=[(each, actions.history_of(recorder.database, each)) for each in lasting],
            recent=latest[:_MOST_PICTURED] if status.kind == "programme" else [],
            kept=lookup.kept_moments(recorder, [each.id for each in latest]),
            has_a_fault=fault is not None,
            measures=charts.in_order(stream.plan.measures, fault),
            snoozed_until=situation.snoozed_until.get(stream.name),
            maintenance_until=situation.maintenance_until(stream),
            overlay=_overlay(status),
            adjustments=worker.analysis.adjustments,
            boxes=[(box, boxes.turned(box, turns)) for box in worker.analysis.area.ignore],
            yaml=boxes.as_yaml(worker.analysis.area.ignore),
            charts=charts,
            is_day=is_day,
            bands=charts.bands(timeline.faults),
            entries=_entries(daemon, worker, latest),
            **common,
        )

    return routes


def _midnights() -> list[float]:
    days = (date.today() + timedelta(days=ahead) for ahead in range(1 - _DAYS, 2))
    return [time.mktime(day.timetuple()) for day in days]


def _has_a_chart(incident: Incident) -> bool:
    alert = descriptor_of(incident.alert, incident.measure, incident.cause)
    return bool(alert.compares or alert.shown_by)


def _entries(daemon: Daemon, worker: Worker, incidents: list[Incident]) -> list[Entry]:
    """Return the stream's own events, its incidents and what operators did, the newest first."""
    done = actions.latest(daemon.dispatcher.database, worker.settings.name)
    entries = [Entry(a.at, False, f"{a.operator or 'Somebody'} {a.text}") for a in done]
    for each in incidents:
        cause = f": {each.short_cause}" if each.cause else ""
        entries.append(Entry(each.start, True, f"{each.alert.capitalize()}{cause}"))
        if each.end is not None:
            entries.append(Entry(each.end, False, f"{ending(each.ending)}: {each.alert}"))
    return sorted([*worker.event_log.entries, *entries], reverse=True)[:_MOST_EVENTS]


def _overlay(status: Status) -> str | None:
    """Choose what is painted on the picture: that which shows the fault, if there is one."""
    active = (a for a in status.alerts if (a.firing or a.pending) and not a.measure)
    usual = "heat" if status.kind == "camera" else None
    overlay = next((ALERTS[alert.name].overlay for alert in active), usual)
    return None if overlay == "cover" and status.cover_map is None else overlay
