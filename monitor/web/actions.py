"""The routes that change something. Those under /actions serve the pages' forms, and are no API."""

import logging
import time
from collections.abc import Collection

from flask import Blueprint, Response, abort, after_this_request, jsonify, request

from monitor.config.values import parse_duration, parse_number
from monitor.daemon.daemon import Daemon
from monitor.errors import UsageError
from monitor.formatting import counted
from monitor.incidents import actions as store
from monitor.incidents.actions import Actor
from monitor.incidents.incident import Incident
from monitor.web import boxes
from monitor.web.access import operator, plain
from monitor.web.filters import chosen_labels, configured_labels, has_chosen_labels
from monitor.web.names import find, find_incident
from monitor.web.wording import minute

log = logging.getLogger("vqmon")

_LONGEST_NOTE = 1000


def actions(daemon: Daemon) -> Blueprint:
    routes = Blueprint("actions", __name__)
    database, recorder, controls = (
        daemon.dispatcher.database,
        daemon.dispatcher.recorder,
        daemon.controls,
    )

    def watched(name: str) -> str:
        return find(daemon.supervisor.workers, name).settings.name

    def snooze(streams: Collection[str], labels: str = "") -> float:
        actor, which = _actor(), counted(len(streams), "stream") if labels else "this stream"
        until = actor.at + parse_duration(_given("for", "1h"))
        if until > actor.at:
            store.snooze(database, streams, until, actor, labels)
        else:
            store.end_snooze(database, streams, actor, labels)
        held = store.snoozed_until(database, actor.at)
        ends = [held[name] for name in streams if name in held]
        if until > actor.at:
            later = sum(end > min(ends) for end in ends)
            longer = f" Another snooze holds {later} of them for longer." * bool(later)
            _say(f"The messages of {which} are held until {minute(min(ends))}.{longer}")
        else:
            others = f" Other snoozes still hold {counted(len(ends), 'stream')}." * bool(ends)
            _say(f"The snooze has ended.{others}")
        return until

    def acknowledge_all(incidents: Collection[Incident]) -> None:
        count = store.acknowledge(database, incidents, note := _note(), _actor())
        if count and any(incident.end is None for incident in incidents):
            _say(f"Acknowledged {counted(count, 'incident')}. No reminder will be sent.")
        else:
            _say("The note is saved." if note else "That is acknowledged already.")

    @routes.post("/-/reload")
    def reload() -> Response:
        if name := operator():
            log.info("user %r asks for a reload", name)
        problems = daemon.reload()
        return plain(problems, 400) if problems else plain("reloaded")

    @routes.post("/api/v1/streams/<name:name>/baseline/reset")
    def reset_baseline(name: str) -> Response:
        controls.reset_baseline(watched(name), _actor())
        _say("It learns afresh.")
        return plain("baseline reset")

    @routes.post("/api/v1/streams/<name:name>/snooze")
    def snooze_stream(name: str) -> Response:
        return jsonify({"until": snooze([watched(name)])})

    @routes.post("/api/v1/snooze")
    def snooze_label() -> Response:
        if not chosen_labels():
            raise UsageError("label: say which streams to snooze, like ?label=site:depot")
        names = [name for name, of in configured_labels(daemon).items() if has_chosen_labels(of)]
        if not names:
            abort(plain("no stream has that label", 404))
        labels = " ".join(sorted(map(":".join, chosen_labels())))
        return jsonify({"until": snooze(names, labels), "streams": names})

    @routes.post("/api/v1/incidents/<id:number>/acknowledge")
    def acknowledge(number: int) -> Response:
        acknowledge_all([find_incident(recorder, number)])
        return jsonify(find_incident(recorder, number).record())

    @routes.post("/api/v1/incidents/<id:number>/normal")
    def normal(number: int) -> Response:
        controls.accept(find_incident(recorder, number), _actor())
        _say("Accepted as normal. The stream's page can undo that.")
        return jsonify(find_incident(recorder, number).record())

    @routes.post("/actions/acknowledge")
    def acknowledge_several() -> Response:
        numbers = map(_incident_number, str(_given("incidents")).split(","))
        acknowledge_all([find_incident(recorder, number) for number in numbers])
        return plain("acknowledged")

    @routes.post("/actions/undo-normal/<name:name>")
    def undo_normal(name: str) -> Response:
        controls.undo_acceptance(watched(name), _incident_number(_given("incident")), _actor())
        _say("Undone. That fault alerts again.")
        return plain("undone")

    @routes.post("/actions/ignore/<name:name>")
    def ignore(name: str) -> Response:
        frame = find(daemon.supervisor.workers, name).status().format
        box = boxes.parse_box(map(_given, boxes.SIDES), frame.quarter_turns if frame else 0)
        controls.ignore(watched(name), box, _actor())
        _say("That box is ignored from now on.")
        return plain("ignored")

    @routes.post("/actions/stop-ignoring/<name:name>")
    def stop_ignoring(name: str) -> Response:
        x, y, width, height = (parse_number(_given(side)) for side in boxes.SIDES)
        controls.stop_ignoring(watched(name), (x, y, width, height), _actor())
        _say("That box is judged again.")
        return plain("removed")

    return routes


def _say(outcome: str) -> None:
    """Give a page the words for what was done. The body is for programs."""

    @after_this_request
    def add(response: Response) -> Response:
        response.headers["Vqmon-Outcome"] = outcome
        return response


def _actor() -> Actor:
    return Actor(operator(), time.time())


def _given(name: str, default: object = "") -> object:
    """Take a value from a JSON body, or else from a form or the address."""
    request.get_data()  # Keeps the body, so that it can be read both ways.
    body = request.get_json(force=True, silent=True)
    return (
        body[name] if isinstance(body, dict) and name in body else request.values.get(name, default)
    )


def _note() -> str | None:
    note = _given("note") or ""
    if not isinstance(note, str) or len(note) > _LONGEST_NOTE:
        raise UsageError(f"note: write text of up to {_LONGEST_NOTE} characters")
    return note.encode(errors="replace").decode().strip() or None


def _incident_number(value: object) -> int:
    text = str(value)
    if not (text.isascii() and text.isdecimal() and len(text) <= 18):
        raise UsageError("name an incident by its number")
    return int(text)
