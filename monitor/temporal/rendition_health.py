"""The health of a channel's renditions, each against the one that is watched in full."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from monitor.measures.shared.arrays import Floats

# One failed request or one odd segment is no fault. This many in a row are.
_IN_A_ROW = 2
# Mean grey levels of a miniature, on a scale of 255, and mean differences between two.
_BLACK_LEVELS, _LIT_LEVELS = 8.0, 20.0
_SAME_LEVELS, _MOVING_LEVELS = 0.25, 0.75
# A cut or a pause in the programme must not hide a fault of one rendition.
_MOSTLY = 0.8
_SLACK_SECONDS = 10.0
_COMPARED_SECONDS, _LEAST_NEAR_SECONDS = 60.0, 2.0
_KEPT_MINIATURES, _KEPT_SAMPLES = 300, 16
# RFC 8216 has a live playlist grow within this many target durations.
RENEWAL_SEGMENTS = 1.5


class Sample(NamedTuple):
    """What one segment has shown."""

    at: float
    is_decodable: bool
    first: Floats | None = None
    last: Floats | None = None
    """Miniatures of its first and last pictures."""


class RenditionReport(NamedTuple):
    name: str
    fault: str | None
    """It follows "is", like "stale"."""
    age: float | None
    """Seconds since its playlist last grew."""
    bit_rate: float | None
    declared_bit_rate: float | None
    fetch_seconds: float | None
    quality: float | None


class Reference:
    """The last minutes of the rendition that is watched in full."""

    def __init__(self) -> None:
        self._miniatures: deque[tuple[float, Floats]] = deque(maxlen=_KEPT_MINIATURES)

    def add(self, now: float, miniature: Floats) -> None:
        self._miniatures.append((now, miniature))

    def latest(self, count: int) -> list[Floats]:
        return [miniature for _, miniature in list(self._miniatures.copy())[-count:]]

    def around(self, times: list[float], seconds: float) -> list[Floats]:
        """Return what it showed within `seconds` of any of these times, up to the last of them."""
        return [
            miniature
            for at, miniature in self._miniatures.copy()
            if at <= times[-1] and any(abs(at - time) <= seconds for time in times)
        ]


@dataclass
class RenditionHealth:
    """All times are on one clock, which the caller gives."""

    grew_at: float
    read_at: float
    segment_seconds: float = 0.0
    behind_seconds: float = 0.0
    playlist_failures: list[str] = field(default_factory=list)
    segment_failures: list[str] = field(default_factory=list)
    """Why each of the latest requests has failed, since one worked."""
    samples: deque[Sample] = field(default_factory=lambda: deque(maxlen=_KEPT_SAMPLES))

    def fault(self, reference: Reference, timeout: float) -> str | None:
        for failures in (self.playlist_failures, self.segment_failures):
            if len(failures) >= _IN_A_ROW:
                return f"missing ({failures[-1]})"
        # Only a playlist that was really read can be stale: our own delay does not count.
        if self.read_at - self.grew_at > timeout + RENEWAL_SEGMENTS * self.segment_seconds:
            return "stale"
        if self.behind_seconds > _SLACK_SECONDS + 2 * self.segment_seconds:
            return "far behind the others"
        return self._fault_of_the_samples(reference) if len(self.samples) >= _IN_A_ROW else None

    def is_suspect(self, reference: Reference) -> bool:
        """Return whether the latest sample calls for another soon."""
        if self.segment_failures or not self.samples:
            return True
        sample = self.samples[-1]
        if not sample.is_decodable or self._fault_of_the_samples(reference):
            return True
        if _is_black(sample):
            return _is_lit(reference.latest(1))
        # One still after another is a programme of slides.
        stills = self._latest(_is_still)
        is_stuck = bool(stills) and (len(stills) == 1 or _is_still(*stills[-2:]))
        return is_stuck and _is_moving(reference.latest(2))

    def _fault_of_the_samples(self, reference: Reference) -> str | None:
        if len(self._latest(lambda sample: not sample.is_decodable)) >= _IN_A_ROW:
            return "undecodable"
        if black := self._latest(_is_black):
            beside = self._beside(black, reference)
            return "black" if len(beside) >= _IN_A_ROW and _is_lit(beside) else None
        frozen = self._latest(lambda sample: _is_still(sample, self.samples[-1]))
        beside = self._beside(frozen, reference)
        return "frozen" if len(beside) > _IN_A_ROW and _is_moving(beside) else None

    def _latest(self, test: Callable[[Sample], bool]) -> list[Sample]:
        """Return the newest samples that all pass the test."""
        return list(takewhile(test, reversed(self.samples)))[::-1]

    def _beside(self, samples: list[Sample], reference: Reference) -> list[Floats]:
        """Return what the top one showed at their times. In between, both may have been well.

        A calm stream may be looked at only every ten seconds, so this can take many samples.
        """
        times = [each.at for each in samples if samples[-1].at - each.at <= _COMPARED_SECONDS]
        if len(times) < _IN_A_ROW:
            return []
        return reference.around(times, max(self.segment_seconds, _LEAST_NEAR_SECONDS))


def _is_black(sample: Sample) -> bool:
    pictures = sample.first, sample.last
    return all(each is not None and each.mean() < _BLACK_LEVELS for each in pictures)


def _is_still(*samples: Sample) -> bool:
    """Return whether they all show one picture."""
    pictures = [each for s in samples for each in (s.first, s.last) if each is not None]
    return len(pictures) == 2 * len(samples) and all(
        _difference(*pair) < _SAME_LEVELS for pair in pairwise(pictures)
    )


def _is_lit(miniatures: list[Floats]) -> bool:
    return _mostly([each.mean() > _LIT_LEVELS for each in miniatures])


def _is_moving(miniatures: list[Floats]) -> bool:
    return _mostly([_difference(*step) > _MOVING_LEVELS for step in pairwise(miniatures)])


def _difference(first: Floats, second: Floats) -> float:
    return float(np.abs(first - second).mean())


def _mostly(truths: list[bool]) -> bool:
    return bool(truths) and sum(truths) >= _MOSTLY * len(truths)
