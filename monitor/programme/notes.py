"""Stretches that are no fault, though a person may want to see them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.measures.looks import Look
    from monitor.programme.glance import Glance
    from monitor.programme.shots import Edit
    from monitor.programme.spell import Spell

ENLARGED = 0.6
"""A `resolution` under this is plainly that of a smaller picture."""

# Looks come about twice a second, and any one of them may be wrong.
_BRIDGE_SECONDS = 1.5
_LEAST_SECONDS = {"graphics": 2.0, "enlarged": 3.0, "black": 0.5, "still": 3.0, "fade": 0.0}
_MOST_NOTES = 10_000


@dataclass(frozen=True)
class Note:
    what: str
    start: float
    end: float


class Notes:
    def __init__(self, *, is_kept: bool) -> None:
        self._room = _MOST_NOTES * is_kept
        self._done: list[Note] = []
        self._open: dict[str, Note] = {}

    def all(self) -> list[Note]:
        notes = self._done + [note for note in self._open.values() if _is_long_enough(note)]
        return sorted(notes, key=lambda note: note.start)

    def add_look(self, glance: "Glance", look: "Look", seconds: float) -> None:
        if not glance.is_blank:
            for what, holds in (
                ("graphics", look.graphic > 0.5),
                ("enlarged", look.resolution < ENLARGED),
            ):
                if holds:
                    self._add(what, max(glance.time - seconds / 2, 0), glance.time, _BRIDGE_SECONDS)

    def add_edit(self, edit: "Edit") -> None:
        if edit.join in ("fade", "dissolve"):
            self._add("fade", edit.began_at, edit.ended_at, 0)

    def add_spell(self, what: str, spell: "Spell") -> None:
        self._add(what, spell.start, spell.end, 0)

    def _add(self, what: str, start: float, end: float, bridge: float) -> None:
        known = self._open.get(what)
        if known and start <= known.end + bridge and (bridge or start == known.start):
            self._open[what] = replace(known, end=end)
            return
        if known and _is_long_enough(known) and len(self._done) < self._room:
            self._done.append(known)
        self._open[what] = Note(what, start, end)


def _is_long_enough(note: Note) -> bool:
    return note.end - note.start >= _LEAST_SECONDS[note.what]
