"""Following where a camera is aimed: whether it is fixed, has been moved, or is put back."""

from typing import Literal

from monitor.view.fixity import Fixity, ViewKind
from monitor.view.reading import Reading
from monitor.view.view import View

Turn = Literal["put back", "moved", "moved again", "resized"]

_LOOKS_TO_BE_BACK = 2
# A camera that settles somewhere new this often is on a tour.
_RESTLESS_MOVES, _RESTLESS_SECONDS = 3, 1800.0


class Aim:
    def __init__(self, view: View, kind: ViewKind, fixity: Fixity) -> None:
        self.fixity, self.kind = fixity, kind
        self._view = view
        self._moves: list[float] = []
        self._looks_back = 0

    @property
    def is_fixed(self) -> bool:
        return self.fixity.is_fixed(self.kind)

    @property
    def may_be_fixed(self) -> bool:
        return self.fixity.may_be_fixed(self.kind)

    def has_held(self, seconds: float) -> None:
        self.fixity = self.fixity.after(seconds)

    def follow(self, clock: float, reading: Reading | None, size: tuple[int, int]) -> Turn | None:
        """Take the view's latest reading, and say what has become of the camera, if anything."""
        view = self._view
        if view.memory.former:
            is_back = not (reading and reading.is_as_remembered) and view.is_put_back()
            self._looks_back = self._looks_back + 1 if is_back else 0
            if self._looks_back >= _LOOKS_TO_BE_BACK:
                view.put_back()
                return "put back"
        if reading and reading.verdict == "moved" and size != view.memory.size:
            # Another size may be another crop of the sensor, which somebody chose.
            if view.has_settled_elsewhere:
                view.start_again(keep_former=False)
            return "resized"
        return self._settle(clock) if view.has_settled_elsewhere else None

    def _settle(self, clock: float) -> Turn | None:
        was_fixed, had_moved = self.is_fixed, self._view.memory.former is not None
        self._moves = [*(at for at in self._moves if clock - at < _RESTLESS_SECONDS), clock]
        if self.kind == "auto" and (not was_fixed or len(self._moves) >= _RESTLESS_MOVES):
            self.fixity = Fixity(has_moved=True)
        self._view.start_again(keep_former=self.is_fixed)
        return None if not was_fixed else "moved again" if had_moved else "moved"
