"""Incidents as they stand: what the file has, with what is yet to be written to it."""

from monitor.incidents import archive
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Recorder


def search(recorder: Recorder, query: archive.Query) -> list[Incident]:
    """Return the newest first."""
    unwritten = _unwritten(recorder)
    stored = {incident.id: incident for incident in archive.search(recorder.database, query)}
    # They are the newest, so they belong on the first page.
    latest = stored | {n: i for n, i in unwritten.items() if n in stored or not query.before}
    found = filter(query.matches, latest.values())
    return sorted(found, key=lambda i: (i.start, i.id), reverse=True)[: query.limit]


def find(recorder: Recorder, number: int) -> Incident | None:
    return _unwritten(recorder).get(number) or archive.find(recorder.database, number)


def picture(recorder: Recorder, number: int, moment: str) -> bytes | None:
    for entry in recorder.backlog.numbered:
        if entry.incident.id == number and entry.incident.end is None:
            return entry.pictures.get(moment)
    return archive.picture(recorder.database, number, moment)


def _unwritten(recorder: Recorder) -> dict[int, Incident]:
    return {entry.incident.id: entry.incident for entry in recorder.backlog.numbered}
