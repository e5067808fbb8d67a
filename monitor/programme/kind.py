"""Telling a programme from a camera, by what it shows."""

from collections import deque
from typing import Literal

from monitor.measures.shared.arrays import Floats
from monitor.programme.glance import SAME_SCENE, Glance, correlation
from monitor.programme.likeness import is_same_scene
from monitor.programme.shots import Edit

ViewSight = Literal["as remembered", "partly hidden", "in place", "lost"]

# A camera's view may change at once when it is covered or turned, and change back. Editing
# goes on to further scenes, or goes to and fro for longer, or blends as no camera does.
_POINTS = {"cut": 1.0, "dissolve": 1.0, "fade": 1.0, "gap": 0.0}
_RETURN_SHARE, _PROOF = 0.25, 2.0
_MEMORY_SECONDS, _MOST_SCENES = 300.0, 16
# A cover or a fog leaves less than this share of the contrast.
_VEILED = 0.4
# No editor holds one living view for so long.
_CAMERA_SECONDS = 1800.0
_HELD_SECONDS, _OPENING_SECONDS = 60.0, 120.0
_LOOK_SECONDS = 1.0
_TURNS_BY_HAND = 4


class Kinds:
    def __init__(self, *, is_live: bool) -> None:
        self._is_live = is_live
        self.is_programme = False
        self._edits: deque[tuple[float, float]] = deque(maxlen=_MOST_SCENES)
        self._scenes: deque[Floats] = deque(maxlen=_MOST_SCENES)
        self._view: Floats | None = None
        self._looked_at = self._held_seconds = self._turned_at = 0.0
        self._looks = self._graphic_looks = self._turns = 0
        self._sight: ViewSight = "lost"
        self._doubted_at: float | None = None
        """When the last edit ended, if it waits for a look at the view."""

    def is_a_short_programme(self, *, is_fixed: bool) -> bool:
        """Whether a file that has ended in doubt is one: it is drawn, or no still camera's cut."""
        is_cut = any(points >= 1 for _, points in self._edits)
        is_drawn = self._graphic_looks > 0.9 * self._looks > 0
        return is_drawn or (
            is_cut and (self._graphic_looks > 0 or (self._turns > 0 and not is_fixed))
        )

    @property
    def has_turned(self) -> bool:
        """Whether the view has changed within a shot, as a fixed camera's does not."""
        return self._turns > 1

    @property
    def has_toured(self) -> bool:
        """Whether it has turned more often than a camera that is knocked and put back."""
        return self._turns > _TURNS_BY_HAND

    @property
    def has_held_a_view(self) -> bool:
        """Whether it has shown one living photograph for a minute, as a camera does."""
        return self._held_seconds > _HELD_SECONDS

    @property
    def is_newly_seen(self) -> bool:
        """Whether it is too early to say what it is."""
        return self._looks * _LOOK_SECONDS < _OPENING_SECONDS and not self.has_held_a_view

    def add_edit(self, edit: Edit, *, is_beside_a_graphic: bool) -> None:
        """A title stands still without being frozen, so a gap beside one is a cut."""
        is_known = any(is_same_scene(edit.after, scene) for scene in self._scenes)
        fainter, stronger = sorted((edit.before.std(), edit.after.std()))
        may_be_a_veil = edit.join == "cut" and fainter < _VEILED * stronger
        points = 1.0 if is_beside_a_graphic else _POINTS[edit.join] * (not may_be_a_veil)
        self._edits.append((edit.time, points * (_RETURN_SHARE if is_known else 1)))
        self._scenes.append(edit.before)
        may_wait = self._sight != "lost" and self._doubted_at is None
        self._doubted_at = edit.ended_at if may_wait else None
        if not may_wait:
            self._weigh(edit.time)
        # An edit is known a moment late, and until then looks like a turn.
        self._turns -= self._turned_at >= edit.began_at > 0
        self._view, self._held_seconds, self._turned_at = None, 0.0, 0.0

    def add_view(self, time: float, sight: ViewSight) -> None:
        """Take a look at a camera's view. What has left that as it was only passed through it."""
        before, self._sight = self._sight, sight
        if self._doubted_at is not None and time >= self._doubted_at:
            self._doubted_at = None
            if sight == "as remembered" or sight == before == "partly hidden":
                self._edits.pop()
            self._weigh(time)

    def _weigh(self, now: float) -> None:
        lately = sum(points for time, points in self._edits if now - time < _MEMORY_SECONDS)
        self.is_programme |= lately >= _PROOF

    def add(self, glance: Glance, *, is_graphic: bool, is_still: bool) -> None:
        if glance.time - self._looked_at < _LOOK_SECONDS or glance.is_blank:
            return
        self._looked_at = glance.time
        self._looks, self._graphic_looks = self._looks + 1, self._graphic_looks + is_graphic
        if self._view is None or correlation(self._view, glance.thumbnail) < SAME_SCENE:
            if self._view is not None:
                self._turns, self._turned_at = self._turns + 1, glance.time
                self._scenes.append(self._view)
            self._view, self._held_seconds = glance.thumbnail, 0.0
        self._held_seconds += _LOOK_SECONDS * (not is_graphic and not is_still)
        self.is_programme &= self._held_seconds < _CAMERA_SECONDS or not self._is_live
