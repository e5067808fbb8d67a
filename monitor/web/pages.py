"""The wall of streams, and each stream's page."""

import time
from collections import Counter
from datetime import date, timedelta
from functools import partial
from itertools import pairwise

from flask import Blueprint, Response, render_template

from monitor.alerts.table import ALERTS
from monitor.daemon.daemon import Daemon
from monitor.daemon.history import STEPS
from monitor.daemon.status import Status
from monitor.daemon.worker import Worker
from monitor.decode.frame import Frame
from monitor.export.chart import Chart, chart
from monitor.incidents import outbox
from monitor.incidents.health import Health, Record
from monitor.measures.observation import heat_of
from monitor.measures.picture import Picture
from monitor.text import span
from monitor.web.access import shows_pictures
from monitor.web.api import jpeg_response, picture_response
from monitor.web.filters import chosen_workers, labels_in
from monitor.web.heat import paint_cover, paint_heat
from monitor.web.names import find
from monitor.web.wording import TONES, state_of

_SPARKLINE_STEPS, _MOST_SPARKLINES = 60, 100
_DAYS = 30
_LEAST_TOP = {
    "blur": 2,
    "detail": 1,
    "brightness": 1,
    "burnt": 0.4,
    "tint": 0.4,
    "covered": 0.4,
    "quality": 100,
}


def pages(daemon: Daemon) -> Blueprint:
    routes = Blueprint("pages", __name__)

    @routes.get("/")
    def wall() -> str:
        workers = chosen_workers(daemon)
        seen = [(state_of(status := worker.status()), status, worker) for worker in workers]
        seen.sort(key=lambda card: TONES.index(card[0].tone))
        cards = []
        for index, (state, status, worker) in enumerate(seen):
            name, steps = (
                worker.settings.plan.headline,
                min(_steps_to_show(worker), _SPARKLINE_STEPS),
            )
            spark = _chart(worker, name, steps) if name and index < _MOST_SPARKLINES else None
            cards.append((state, status, name, spark))
        return render_template(
            "wall.html",
            cards=cards,
            labels=labels_in(daemon.supervisor.workers.values()),
            counts=Counter(card[0].tone for card in cards),
            pictures=shows_pictures(daemon.settings),
            reload_failed=not daemon.reload_succeeded,
        )

    @routes.get("/streams/<name:name>")
    def stream(name: str) -> str:
        worker = find(daemon.supervisor.workers, name)
        status, measures = worker.status(), worker.settings.plan.measures
        steps = _steps_to_show(worker)
        worker.look_closely()
        return render_template(
            "stream.html",
            status=status,
            state=state_of(status),
            overlay=_overlay(status),
            charts=[(measure, _chart(worker, measure.name, steps)) for measure in measures],
            ticks=[f"{span(steps * worker.history.step_seconds / part)} ago" for part in (1, 2)]
            + ["now"],
            entries=worker.journal.entries[::-1],
            pictures=shows_pictures(daemon.settings),
            admin=daemon.settings.web.admin,
            days=_last_days(daemon, status.name),
            snoozed_until=outbox.snoozed_until(daemon.telling.database, status.name, time.time()),
        )

    @routes.get("/pictures/heat/<name:name>")
    def heat(name: str) -> Response:
        worker = find(daemon.supervisor.workers, name)
        status, area = worker.status(), worker.settings.plan.area
        known = status.heat
        if known is None and isinstance(status.frame, Frame):
            known = heat_of(Picture(status.frame.luma(), area=area))
        return picture_response(daemon.settings, status.frame, partial(paint_heat, known, area))

    @routes.get("/pictures/cover/<name:name>")
    def cover(name: str) -> Response:
        worker = find(daemon.supervisor.workers, name)
        status = worker.status()
        paint = partial(paint_cover, status.cover_map, worker.settings.plan.area)
        return picture_response(daemon.settings, status.frame, paint)

    @routes.get("/pictures/healthy/<name:name>")
    def healthy(name: str) -> Response:
        keepsake = find(daemon.supervisor.workers, name).status().healthy
        return jpeg_response(daemon.settings, keepsake.jpeg if keepsake else None)

    @routes.get("/theme.css")
    def theme() -> Response:
        return Response(render_template("theme.css"), mimetype="text/css")

    return routes


def _last_days(daemon: Daemon, stream: str) -> list[tuple[date, Health]]:
    now, telling = time.time(), daemon.telling
    days = [date.today() + timedelta(days=ahead) for ahead in range(1 - _DAYS, 2)]
    midnights = [time.mktime(day.timetuple()) for day in days]
    watched = {stream: telling.watched_since.get(stream, now)}
    record = Record(telling.database, (midnights[0], now), watched, stream)
    return [
        (day, record.health(stream, s)) for day, s in zip(days, pairwise(midnights), strict=False)
    ]


def _overlay(status: Status) -> str | None:
    """Choose what is painted on the picture: that which shows the fault, if there is one."""
    active = (a for a in status.alerts if (a.firing or a.pending) and not a.measure)
    overlay = next((ALERTS[alert.name].overlay for alert in active), "heat")
    return None if overlay == "cover" and status.cover_map is None else overlay


def _steps_to_show(worker: Worker) -> int:
    """A new stream's few points would be lost in the corner of ten minutes."""
    return next(steps for steps in (30, 60, 150, STEPS) if steps >= worker.history.length)


def _chart(worker: Worker, name: str, steps: int) -> Chart:
    scores, baselines, limits = worker.history.of(name)[:, -steps:].tolist()
    places = [1 - age / (steps - 1) for age in reversed(range(len(scores)))]
    lines = {"limit": limits, "baseline": baselines, "score": scores}
    return chart(places, lines, _LEAST_TOP.get(name, 0))
