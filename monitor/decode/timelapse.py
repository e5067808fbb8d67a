"""A folder of pictures as the frames of one camera."""

from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from threading import Event

from monitor.decode.frame import Frame
from monitor.decode.still import Still, decode_still
from monitor.errors import InputError, Reason
from monitor.sources.timelapse import Timelapse, list_timelapse

# Pictures that were copied together may all have one time.
_SHORTEST_STEP = 0.001


class TimelapseReader:
    """A picture that is cut or unreadable is counted, and left out."""

    def __init__(self, folder: str, stop: Event | None = None) -> None:
        self.decode_errors = 0
        self.duration = 0.0
        self.declared_duration: float | None = None
        self.listing: Timelapse | None = None
        self._folder = Path(folder)
        self._stop = stop or Event()

    def frames(self) -> Generator[Frame]:
        self.listing = list_timelapse(self._folder)
        shots, time = self.listing.shots, -_SHORTEST_STEP
        for number, shot in enumerate(shots):
            if self._stop.is_set():
                return
            self.declared_duration = shots[-1].seconds - shots[0].seconds
            self.duration = time = max(shot.seconds - shots[0].seconds, time + _SHORTEST_STEP)
            if still := _read(shot.path):
                yield Frame(still.picture, number, time, still.codec, taken=shot.taken)
            else:
                self.decode_errors += 1
        if self.decode_errors == len(shots):
            raise InputError("none of its pictures can be decoded", Reason.NO_VIDEO)


def _read(path: Path) -> Still | None:
    with suppress(OSError):
        return decode_still(path.read_bytes())
    return None
