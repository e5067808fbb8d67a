"""How well the streams did over a period: the ranking, and the monthly report for a customer."""

import time
from collections import defaultdict
from datetime import date

from flask import Blueprint, Response, render_template, request

from monitor.daemon.daemon import Daemon
from monitor.formatting import slug
from monitor.incidents import lookup
from monitor.incidents.health import Health, Record, worst_first
from monitor.incidents.incident import Incident
from monitor.incidents.timeline import Timeline
from monitor.web.downloads import csv_download, iso_time, label_headings
from monitor.web.filters import (
    chosen_labels,
    configured_labels,
    is_chosen,
    label_choices,
    moment,
    month,
)
from monitor.web.periods import LATELY, Period, chosen_period, months

_WEEK_SECONDS = 7 * 86400
_MOST_LISTED = 8
_COLUMNS = (
    "stream good_share watched_seconds faulty_seconds incidents main_alert "
    "maintenance_seconds unwatched_seconds from to"
).split()


def reports(daemon: Daemon) -> Blueprint:
    routes, recorder = Blueprint("reports", __name__), daemon.dispatcher.recorder

    def record_of(period: Period) -> Record:
        return Record(recorder.database, period.span, recorder.timesheet.unsaved(time.time()))

    def ranking(record: Record, apart_by: str | None = None) -> list[Health]:
        return [each for each in record.healths(is_chosen, apart_by) if each.times.watched]

    def monthly() -> tuple[date, Period, list[Health]]:
        """This month's has every configured stream, so that none goes unwatched unnoticed."""
        today = date.today().replace(day=1)
        period = Period.of_month(first := month("month") or today)
        healths = {each.stream: each for each in record_of(period).healths(is_chosen)}
        for name, labels in configured_labels(daemon).items() if first >= today else ():
            if name not in healths and is_chosen(name, labels):
                healths[name] = Health(name, labels, Timeline().tally(period.span))
        return first, period, worst_first(healths.values())

    def gravest(health: Health) -> list[Incident]:
        found = (lookup.find(recorder, fault.id) for fault in health.tally.gravest(_MOST_LISTED))
        return list(filter(None, found))

    @routes.get("/health")
    def health() -> str:
        record, by_site = record_of(period := _period()), defaultdict(list)
        healths = ranking(record)
        for each in ranking(record, "site"):
            if site := each.labels.get("site"):
                by_site[site].append(each)
        return render_template(
            "health.html",
            healths=healths,
            total=Health.total("", healths),
            sites=[(Health.total(site, own), len(own)) for site, own in sorted(by_site.items())],
            labels=label_choices(daemon),
            period=period,
            periods=LATELY | months(daemon.settings.retention.seconds),
        )

    @routes.get("/health.csv")
    def health_csv() -> Response:
        return _table("health", period := _period(), ranking(record_of(period)))

    @routes.get("/report")
    def report() -> str:
        first, period, healths = monthly()
        # A camera that has gone to another customer shows that customer's premises.
        workers = daemon.supervisor.workers.items()
        ours = {name: worker for name, worker in workers if is_chosen(name, worker.settings.labels)}
        return render_template(
            "monthly.html",
            subject=", ".join(text for _, text in chosen_labels()) or "All streams",
            first=first,
            period=period,
            is_pruned=period.start < time.time() - daemon.settings.retention.seconds,
            total=Health.total("", healths),
            streams=[
                (h, gravest(h), ours[h.stream].status() if h.stream in ours else None)
                for h in healths
            ],
            labels=label_choices(daemon),
            months=months(daemon.settings.retention.seconds),
        )

    @routes.get("/report.csv")
    def report_csv() -> Response:
        _, period, healths = monthly()
        name = "-".join(["report", *(slug(text) for _, text in chosen_labels()), period.name])
        return _table(name, period, healths)

    return routes


def _period() -> Period:
    if period := chosen_period():
        return period
    if first := month("month"):
        return Period.of_month(first)
    now, since, until = time.time(), moment("since"), moment("until")
    start, end = now - _WEEK_SECONDS if since is None else since, min(until or now, now)
    name = request.args.get("since") or "7d"
    return Period(start, end, name if name in LATELY and not until else f"{start:.0f}..{end:.0f}")


def _table(name: str, period: Period, healths: list[Health]) -> Response:
    names = sorted({label for health in healths for label in health.labels})
    rows = [
        [
            health.stream,
            (share := health.times.good_share) and round(share, 6),
            round(health.times.watched),
            round(health.times.faulty),
            health.incidents,
            health.tally.main_alert,
            round(health.times.maintenance),
            round(period.unwatched(health.times)),
            *map(iso_time, period.span),
            *map(health.labels.get, names),
            round(health.times.unjudged),
        ]
        for health in healths
    ]
    header = [*_COLUMNS, *label_headings(names), "unjudged_seconds"]
    return csv_download(name, header, [rows], is_ascii=str([header, rows]).isascii())
