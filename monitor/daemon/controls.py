"""What an operator can change about a stream. Each change is kept, and recorded with its author."""

from functools import partial
from threading import Lock

from monitor.alerts.accepted import Acceptance
from monitor.alerts.table import descriptor_of
from monitor.daemon.adjustments import Adjustments, parse_sample
from monitor.daemon.supervisor import Supervisor
from monitor.daemon.worker import Worker
from monitor.errors import NotNowError
from monitor.incidents import actions, lookup
from monitor.incidents.actions import Actor
from monitor.incidents.archive import SAMPLE
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Recorder
from monitor.measures.shared.area import MOST_IGNORED, Area, Shares, remainder

_MOST_ACCEPTED = 32
_WRITING_SECONDS = 5.0
# With less of the picture left, the alerts would have nothing to judge, and nobody would know.
_LEAST_SHARE_LEFT = 0.1
_GRID_CELLS = 1000
_CANNOT_WRITE = "the state folder cannot be written, so nothing was changed"


def can_be_accepted(incident: Incident) -> bool:
    return descriptor_of(incident.alert, incident.measure, incident.cause).extent is not None


class Controls:
    """What cannot be done raises NotNowError, and changes nothing."""

    def __init__(self, supervisor: Supervisor, recorder: Recorder, lock: Lock) -> None:
        """`lock` keeps a reload from replacing a worker while it is changed."""
        self._supervisor, self._recorder, self._lock = supervisor, recorder, lock

    def reset_baseline(self, stream: str, actor: Actor) -> None:
        with self._lock:
            if not self._supervisor.reset(self._worker(stream)):
                raise NotNowError(_CANNOT_WRITE)
        self._record(stream, "reset the baseline", actor)

    def accept(self, incident: Incident, actor: Actor) -> None:
        """Learn the picture that raised the alert and, while that lasts, its latest too."""
        if not can_be_accepted(incident):
            advice = "acknowledge it, or change that alert in the configuration"
            raise NotNowError(f"only a built-in alert on the picture can be normal; {advice}")
        stored = lookup.picture(self._recorder, incident.id, SAMPLE)
        with self._lock:
            worker, is_lasting = self._worker(incident.stream), incident.end is None
            ignore, accepted = worker.analysis.adjustments
            if any(each.incident == incident.id for each in accepted):
                return
            latest = worker.status().samples.get(incident.alert) if is_lasting else None
            samples = tuple(filter(None, [latest, parse_sample(stored) if stored else None]))
            if not samples:
                raise NotNowError("no picture of this fault is kept, so it cannot be learned")
            if len(accepted) >= _MOST_ACCEPTED:
                raise NotNowError(f"a stream can have {_MOST_ACCEPTED} accepted faults; undo one")
            new = Acceptance(incident.id, incident.alert, actor.at, actor.name, samples)
            self._adjust(worker, Adjustments(ignore, (*accepted, new)))
            self._recorder.add(partial(actions.note_acceptance, incident, actor))
            if is_lasting:
                worker.end_as_accepted(incident.alert)
        self._recorder.flush(_WRITING_SECONDS)

    def undo_acceptance(self, stream: str, incident: int, actor: Actor) -> None:
        with self._lock:
            worker = self._worker(stream)
            ignore, accepted = worker.analysis.adjustments
            if not (undone := next((e for e in accepted if e.incident == incident), None)):
                return
            self._adjust(worker, Adjustments(ignore, tuple(e for e in accepted if e is not undone)))
        self._record(stream, f"undid the acceptance of {undone.alert}", actor, incident)

    def ignore(self, stream: str, box: Shares, actor: Actor) -> None:
        with self._lock:
            worker = self._worker(stream)
            (drawn, accepted), area = worker.analysis.adjustments, worker.analysis.area
            if box in area.ignore:
                return
            if len(area.ignore) >= MOST_IGNORED:
                raise NotNowError(f"a stream can ignore {MOST_IGNORED} boxes; remove one")
            if _share_left(Area(area.region, (*area.ignore, box))) < _LEAST_SHARE_LEFT:
                raise NotNowError("this would leave too little of the picture to judge")
            self._adjust(worker, Adjustments((*drawn, box), accepted))
        self._record(stream, f"drew the box {list(box)} to ignore", actor)

    def stop_ignoring(self, stream: str, box: Shares, actor: Actor) -> None:
        with self._lock:
            worker = self._worker(stream)
            drawn, accepted = worker.analysis.adjustments
            if box in worker.settings.plan.area.ignore and box not in drawn:
                raise NotNowError("that box is from the configuration; remove it there")
            if box not in drawn:
                return
            self._adjust(worker, Adjustments(tuple(b for b in drawn if b != box), accepted))
        self._record(stream, f"removed the box {list(box)}", actor)

    def _worker(self, stream: str) -> Worker:
        if stream not in self._supervisor.workers:
            raise NotNowError("this daemon does not watch that stream; it may be on another shard")
        return self._supervisor.workers[stream]

    def _adjust(self, worker: Worker, adjustments: Adjustments) -> None:
        if not self._supervisor.adjust(worker, adjustments):
            raise NotNowError(_CANNOT_WRITE)

    def _record(self, stream: str, text: str, actor: Actor, incident: int | None = None) -> None:
        self._recorder.add(partial(actions.record, stream, text, actor, incident))
        self._recorder.flush(_WRITING_SECONDS)


def _share_left(area: Area) -> float:
    region, ignored = area.boxes(_GRID_CELLS, _GRID_CELLS)
    width, height = region.right - region.left, region.bottom - region.top
    pieces = remainder(width, height, ignored)
    return sum((b.right - b.left) * (b.bottom - b.top) for b in pieces) / max(width * height, 1)
