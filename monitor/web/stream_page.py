"""A stream's page: what is wrong, what can be done, and then the detail."""

import time
from datetime import date, timedelta
from itertools import pairwise

from flask import Blueprint, render_template, request

from monitor.alerts.table import ALERTS
from monitor.config.settings import StreamSettings
from monitor.daemon.daemon import Daemon
from monitor.daemon.event_log import Entry
from monitor.daemon.status import Status
from monitor.daemon.worker import Worker
from monitor.incidents import actions
from monitor.incidents.health import Health, Record
from monitor.sources.address import public_address
from monitor.web import boxes
from monitor.web.charts import charts_of, has_a_day
from monitor.web.names import find
from monitor.web.situation import Situation
from monitor.web.wording import DISABLED, state_of

_DAYS = 30


def stream_page(daemon: Daemon) -> Blueprint:
    routes = Blueprint("stream", __name__)

    @routes.get("/streams/<name:name>")
    def page(name: str) -> str:
        streams = {s.name: s for s in daemon.settings.streams + daemon.settings.disabled}
        stream, now = find(streams, name), time.time()
        midnights = _midnights()
        watched = {stream.name: daemon.dispatcher.watched_since.get(stream.name, now)}
        record = Record(daemon.dispatcher.database, (midnights[0], now), watched, stream.name)
        common = {"stream": stream, "days": _days(record, stream, midnights)}
        if (worker := daemon.supervisor.workers.get(stream.name)) is None:
            return render_template("disabled.html", state=DISABLED, **common)
        worker.look_closely()
        status, situation, history = worker.status(), Situation(daemon), worker.history
        chosen = request.args.get("charts")
        is_day = chosen == "day" if chosen else has_a_day(worker, now)
        charts = charts_of(worker, history.day if is_day else history.recent, now)
        turns = status.format.quarter_turns if status.format else 0
        return render_template(
            "stream.html",
            status=status,
            state=state_of(status),
            address=public_address(stream.source.location),
            incidents=situation.incidents_of(stream.name),
            snoozed_until=situation.snoozed_until.get(stream.name),
            maintenance_until=situation.maintenance_until(stream),
            overlay=_overlay(status),
            adjustments=worker.analysis.adjustments,
            boxes=[(box, boxes.turned(box, turns)) for box in worker.analysis.area.ignore],
            yaml=boxes.as_yaml(worker.analysis.area.ignore),
            charts=charts,
            is_day=is_day,
            bands=charts.bands(record.incidents(stream.name, (now - charts.seconds, now))),
            entries=_entries(daemon, worker),
            **common,
        )

    return routes


def _midnights() -> list[float]:
    days = (date.today() + timedelta(days=ahead) for ahead in range(1 - _DAYS, 2))
    return [time.mktime(day.timetuple()) for day in days]


def _days(
    record: Record, stream: StreamSettings, midnights: list[float]
) -> list[tuple[date, Health]]:
    return [(date.fromtimestamp(s[0]), record.health(stream.name, s)) for s in pairwise(midnights)]


def _entries(daemon: Daemon, worker: Worker) -> list[Entry]:
    """Return the stream's own events and what operators did, the newest first."""
    done = actions.latest(daemon.dispatcher.database, worker.settings.name)
    entries = [Entry(a.at, False, f"{a.operator or 'Somebody'} {a.text}") for a in done]
    return sorted([*worker.event_log.entries, *entries], reverse=True)


def _overlay(status: Status) -> str | None:
    """Choose what is painted on the picture: that which shows the fault, if there is one."""
    active = (a for a in status.alerts if (a.firing or a.pending) and not a.measure)
    usual = "heat" if status.kind == "camera" else None
    overlay = next((ALERTS[alert.name].overlay for alert in active), usual)
    return None if overlay == "cover" and status.cover_map is None else overlay
