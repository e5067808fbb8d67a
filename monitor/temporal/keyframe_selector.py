"""Which keyframes `decode: auto` looks at: few while a stream is calm, and all in doubt."""

import math
from collections import deque
from typing import Protocol

# A calm stream's packets are watched all the time, so its picture is needed only this often.
_GLANCE_SECONDS = 9.5
# Time is counted by timestamps. One that leaps counts for no more than a slow camera's frame,
# and a missing one for a frame at 25 a second.
_LONGEST_STEP_SECONDS, _USUAL_STEP_SECONDS = 5.5, 0.04
# Every keyframe is looked at for this long after a doubt, which gives an alert its four pictures.
_DOUBT_SECONDS = 8.0
# A fault whose alert is firing needs no more than a glance, until the packets change again.
_AFTER_FIRING_SECONDS = 30.0
# With keyframes further apart, four pictures would take too long, so doubt decodes every frame.
_RARE_KEYFRAME_SECONDS = 4.5
# A cover shows only at the next keyframe, so the default keeps this much video to go back to.
_FREQUENT_KEYFRAME_SECONDS = 2.5
# Blur, a cover or darkness change a keyframe's size, and a freeze that of the frames between.
_KEYFRAME_CHANGE, _OTHERS_CHANGE = 1.15, 2.0
_KEYFRAMES_REMEMBERED = 8


class Findings(Protocol):
    @property
    def is_in_doubt(self) -> bool: ...
    @property
    def is_pending(self) -> bool: ...
    @property
    def firing(self) -> list[str]: ...


class KeyframeSelector:
    def __init__(self) -> None:
        self._has_changed = False
        self._startled_until = -math.inf
        self._time = 0.0
        self._stamp: float | None = None
        self._looked_at = self._keyframe_at = -math.inf
        self._doubt_until = _DOUBT_SECONDS
        self._fired_at = math.inf
        self._keyframe_interval = 0.0
        self._bytes = self._packets = 0
        self._sizes_lately: deque[tuple[float, float]] = deque(maxlen=_KEYFRAMES_REMEMBERED)

    @property
    def is_startled(self) -> bool:
        """Whether the picture has just been replaced at once, or an alert is pending since."""
        return self._time < self._startled_until

    @property
    def has_frequent_keyframes(self) -> bool:
        """Until one is late they count as such, or a whole fleet would begin on every frame."""
        since = self._time - max(self._keyframe_at, 0)
        return max(self._keyframe_interval, since) <= _FREQUENT_KEYFRAME_SECONDS

    @property
    def needs_all_frames(self) -> bool:
        """Whether there is doubt, and keyframes are too rare to settle it."""
        is_rare = self._keyframe_interval > _RARE_KEYFRAME_SECONDS
        return is_rare and self._time < self._doubt_until

    def wants(self, size: int, is_keyframe: bool, stamp: float | None, has_room: bool) -> bool:
        """Take each packet. Without room to spare, doubt must wait for the next glance."""
        step = _USUAL_STEP_SECONDS if stamp is None or self._stamp is None else stamp - self._stamp
        self._time, self._stamp = self._time + min(max(step, 0), _LONGEST_STEP_SECONDS), stamp
        if not is_keyframe:
            self._bytes, self._packets = self._bytes + size, self._packets + 1
            return False
        sizes = size + 1, self._bytes / max(self._packets, 1) + 1
        self._bytes = self._packets = 0
        if math.isfinite(self._keyframe_at):
            self._keyframe_interval = self._time - self._keyframe_at
        self._keyframe_at = self._time
        in_doubt = self._time < self._doubt_until or self._has_changed or self._is_unusual(sizes)
        self._has_changed = False
        self._sizes_lately.append(sizes)
        if self._time - self._looked_at < _GLANCE_SECONDS and not (in_doubt and has_room):
            return False
        self._looked_at = self._time
        return True

    def expect_a_change(self, *, is_whole: bool) -> None:
        """Note that the coming keyframe is unlike the last."""
        self._has_changed = True
        if is_whole:
            self._startled_until = self._time + _DOUBT_SECONDS

    def note(self, findings: Findings) -> None:
        """Take what the last look showed."""
        if findings.is_pending and self.is_startled:
            self._startled_until = self._time + _DOUBT_SECONDS
        self._fired_at = min(self._fired_at, self._time) if findings.firing else math.inf
        has_just_fired = findings.firing and self._time - self._fired_at < _AFTER_FIRING_SECONDS
        if findings.is_in_doubt or has_just_fired:
            self._doubt_until = self._time + _DOUBT_SECONDS

    def _is_unusual(self, sizes: tuple[float, float]) -> bool:
        lately = zip(*self._sizes_lately, strict=True)
        return any(
            not min(usual) / change <= size <= max(usual) * change
            for size, usual, change in zip(
                sizes, lately, (_KEYFRAME_CHANGE, _OTHERS_CHANGE), strict=False
            )
        )
