"""Incidents as they stand: what the file has, with what is yet to be written to it."""

import json
import sys
from collections.abc import Collection

from monitor.incidents import archive
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Recorder


def search(recorder: Recorder, query: archive.Query) -> list[Incident]:
    """Return the newest first."""
    unwritten = _unwritten(recorder)
    stored = {incident.id: incident for incident in archive.search(recorder.database, query)}
    # They are the newest, so they belong on the first page.
    latest = stored | {n: i for n, i in unwritten.items() if n in stored or not query.before}
    found = list(filter(query.matches, latest.values()))
    if query.streams:
        last = query.before and find(recorder, query.before)
        earlier = filter(query.matches, archive.renamed_from(recorder.database, query.streams))
        found += [
            each
            for each in earlier
            if each.id not in latest and (not last or (each.start, each.id) < (last.start, last.id))
        ]
    return sorted(found, key=lambda i: (i.start, i.id), reverse=True)[: query.limit]


def find(recorder: Recorder, number: int) -> Incident | None:
    return _unwritten(recorder).get(number) or archive.find(recorder.database, number)


def picture(recorder: Recorder, number: int, moment: str) -> bytes | None:
    for entry in recorder.backlog.numbered:
        if entry.incident.id == number and moment in entry.pictures:
            return entry.pictures[moment]
    return archive.picture(recorder.database, number, moment)


def lasting(recorder: Recorder) -> list[Incident]:
    """Return all that are open, the newest first."""
    return search(recorder, archive.Query(is_open=True, limit=sys.maxsize))


def kept_moments(recorder: Recorder, numbers: Collection[int]) -> set[tuple[int, str]]:
    """Return which pictures there are of these incidents."""
    query = (
        "SELECT incident, moment FROM pictures WHERE incident IN (SELECT value FROM json_each(?))"
    )
    unwritten = {
        (e.incident.id, moment) for e in recorder.backlog.numbered for moment in e.pictures
    }
    return {*recorder.database.read(query, json.dumps(list(numbers)))} | unwritten


def _unwritten(recorder: Recorder) -> dict[int, Incident]:
    return {entry.incident.id: entry.incident for entry in recorder.backlog.numbered}
