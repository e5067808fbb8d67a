"""What a camera was put there to show: reading each picture, learning, and following a move."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2
import numpy as np

from monitor.measures.shared.shrink import Mask
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.view.comparison import line_up, moved_from
from monitor.view.gallery import Gallery
from monitor.view.look import Look, cell_means
from monitor.view.reading import Reading, reading_of
from monitor.view.verdicts import CAUSES, Lighting

_FORMER_LOOKS = 3
_SETTLING_PICTURES, _SETTLING_SECONDS = 4, 8.0
# A picture is read again only if a tenth of its cells have changed by some grey levels, or in time.
_CHANGED_SHARE, _CHANGED_LEVELS, _REREAD_SECONDS = 0.1, 2.5, 30.0
# A view that is clear and nearly a remembered one may wait longer, and change its light a little.
_CALM_SECONDS, _CALM_GAIN = 1800.0, 1.1
# Wind and traffic change a clear view all the time. Between readings, only a sudden change counts.
_BUSY_SECONDS, _SUDDEN_SHARE, _SUDDEN_LEVELS = 5.0, 0.3, 10.0
# After this, a picture that is neither clear nor a fault is taken for normal.
_DOUBT_SECONDS = 3600.0
_AT_ONCE_SECONDS, _JUST_NOW_SECONDS = 60.0, 1200.0


@dataclass(frozen=True)
class Memory:
    """All of a view that is worth keeping across a restart."""

    gallery: Gallery = field(default_factory=Gallery)
    former: Gallery | None = None
    """Where the camera looked before it was moved, until it is put back."""
    size: tuple[int, int] = (0, 0)
    moved_at: float = 0.0
    moved_by: float = 1.0


class Circumstances(NamedTuple):
    lighting: Lighting
    may_be_new_light: bool
    """Whether a picture that is not recognised may still show the view."""


class _Read(NamedTuple):
    thumbnail: Thumbnail
    look: Look
    """As it was taken."""
    lined_up: Look
    reading: Reading | None
    lighting: Lighting
    is_veiled: bool = False
    is_new_light: bool = False
    has_a_twin: bool = False


class View:
    def __init__(self, memory: Memory, greatest_shift: float) -> None:
        self.memory = memory
        self._greatest_shift = greatest_shift
        self._clock = 0.0
        self._last: _Read | None = None
        self._astray_since, self._looks_astray = 0.0, 0
        self._doubted_since = math.inf
        self._seen: tuple[float, Lighting] | None = None
        """When, and in which lighting, the place was last recognised."""
        self._hidden_part: Mask | None = None

    @property
    def has_settled_elsewhere(self) -> bool:
        has_lasted = self._clock - self._astray_since >= _SETTLING_SECONDS
        return self._looks_astray >= _SETTLING_PICTURES and has_lasted

    def read(self, clock: float, thumbnail: Thumbnail, now: Circumstances) -> Reading | None:
        """Until a view is learned, there is no reading."""
        self._clock, last = clock, self._last
        if last is None or last.lighting != now.lighting or self._has_changed(thumbnail, last):
            last = self._last = self._compare(thumbnail, now)
        reading = last.reading
        if reading and reading.verdict == "moved":
            self._astray_since = self._astray_since if self._looks_astray else clock
            self._looks_astray += 1
        else:
            self._looks_astray = 0
        if reading and reading.is_recognised:
            self._seen = clock, now.lighting
        is_doubted = reading and not reading.is_as_remembered
        self._doubted_since = min(self._doubted_since, clock) if is_doubted else math.inf
        return reading

    def learn(self, size: tuple[int, int], lighting: Lighting, *, is_accepted: bool) -> None:
        """Take the last picture for normal, if it showed the view or `is_accepted` all the same."""
        last = self._last
        if last is None or last.lighting != lighting or self._looks_astray:
            return
        is_accepted = is_accepted or last.is_new_light
        if not is_accepted and not self._is_fit_to_learn(last):
            return
        look = replace(last.lined_up, taken=self._clock, lighting=lighting)
        is_unlike = is_accepted and last.reading is not None and last.reading.verdict != "clear"
        gallery = self.memory.gallery.after(
            look, at_once=is_unlike or not self.memory.gallery.of(lighting)
        )
        if gallery.is_ready and last.reading is None:
            # It may have been aimed while it was first learned. Only the last aim counts.
            aim = look, last.thumbnail.aspect, self._greatest_shift
            looks = tuple(each for each in gallery.looks if not moved_from(each, *aim))
            gallery = replace(gallery, looks=looks or (look,))
        if gallery.is_ready and (is_unlike or last.reading is None):
            self._last = None
        self.memory = replace(self.memory, gallery=gallery, size=size)

    def is_put_back(self) -> bool:
        if self.memory.former is None or self._last is None or not self.memory.former.looks:
            return False
        comparison = line_up(
            self._last.look,
            self.memory.former.vouching_in(self._last.lighting),
            self._last.thumbnail.aspect,
            self._greatest_shift,
        )
        return (
            comparison.shift < self._greatest_shift
            and comparison.recognises()
            and (comparison.probabilities["elsewhere"] < 0.5)
        )

    def start_again(self, *, keep_former: bool) -> None:
        """Learn where the camera looks now, so that other faults are still seen there."""
        memory, reading = self.memory, self._last and self._last.reading
        former = memory.former or memory.gallery.fewer(_FORMER_LOOKS)
        moved_by = memory.moved_by if memory.former else (reading and reading.shift) or 1.0
        self._begin(
            Memory(Gallery(), former if keep_former else None, memory.size, self._clock, moved_by)
        )

    def put_back(self) -> None:
        self._begin(Memory(self.memory.former or Gallery(), size=self.memory.size))

    def _begin(self, memory: Memory) -> None:
        self.memory, self._last, self._looks_astray, self._hidden_part = memory, None, 0, None

    def _has_changed(self, thumbnail: Thumbnail, last: _Read) -> bool:
        is_calm = last.has_a_twin and last.reading is not None and last.reading.is_as_remembered
        age = abs(self._clock - last.look.taken)
        if age >= (_CALM_SECONDS if is_calm else _REREAD_SECONDS):
            return True
        # A clear view stays clear in a little more or less light.
        gain = (cv2.mean(thumbnail.luma)[0] + 1) / (cv2.mean(last.thumbnail.luma)[0] + 1)
        gain = min(max(gain, 1 / _CALM_GAIN), _CALM_GAIN) if is_calm else 1
        before = cv2.convertScaleAbs(last.thumbnail.luma, alpha=gain)
        differences = cell_means(cv2.absdiff(thumbnail.luma, before).astype(np.float32))
        is_fresh = (
            last.reading is not None and last.reading.is_as_remembered and age < _BUSY_SECONDS
        )
        share, levels = (
            (_SUDDEN_SHARE, _SUDDEN_LEVELS) if is_fresh else (_CHANGED_SHARE, _CHANGED_LEVELS)
        )
        return bool((differences > levels).mean() > share)

    def _compare(self, thumbnail: Thumbnail, now: Circumstances) -> _Read:
        gallery, look = self.memory.gallery, Look.of(thumbnail, self._clock)
        if not gallery.is_ready:
            return _Read(thumbnail, look, look, None, now.lighting)
        peers, is_night = gallery.of(now.lighting), now.lighting != "day"
        looks = gallery.vouching_in(now.lighting)
        comparison = line_up(look, looks, thumbnail.aspect, self._greatest_shift)
        before = self._last.reading if self._last else None
        reading = reading_of(
            comparison,
            self._greatest_shift,
            before.verdict if before else None,
            was_just_there=not is_night and self._was_there(now.lighting, _AT_ONCE_SECONDS),
        )
        is_cut = comparison.is_unrelated and self._was_there(now.lighting, _JUST_NOW_SECONDS)
        was_astray = self._looks_astray > 1
        is_new_light = (
            now.may_be_new_light
            and _may_be_the_light(reading, is_first=not peers and not is_night)
            and not (is_cut or was_astray)
        )
        if reading.verdict == "hidden" and not is_new_light:
            self._hidden_part = self._hidden_part if is_night else reading.cover_map > 0.5
        elif (
            is_night
            and self._hidden_part is not None
            and not comparison.recognises(self._hidden_part)
        ):
            # The dark hides a cover, too.
            reading, is_new_light = reading._replace(verdict="unsure", shift=None), False
        else:
            self._hidden_part = None
        if is_new_light:
            reading = reading._replace(verdict="unsure", shift=None, covered=0.0)
        is_veiled = not is_night and bool(peers) and comparison.is_veiled
        return _Read(
            thumbnail,
            look,
            comparison.look,
            reading,
            now.lighting,
            is_veiled,
            is_new_light,
            comparison.has_a_twin and not is_veiled,
        )

    def _was_there(self, lighting: Lighting, seconds: float) -> bool:
        """Return whether the view was seen so lately, with infrared on or off as it is now."""
        if self._seen is None:
            return False
        clock, then = self._seen
        is_alike = (then == "infrared") == (lighting == "infrared")
        return is_alike and self._clock - clock <= seconds

    def _is_fit_to_learn(self, last: _Read) -> bool:
        reading = last.reading
        if reading is None:
            return True
        if reading.is_recognised and last.is_veiled:
            return False  # Or mist would creep in, a little at a time.
        if reading.is_as_remembered:
            return True
        is_harmless = reading.verdict in ("clear", "unsure") and self._hidden_part is None
        return is_harmless and self._clock - self._doubted_since > _DOUBT_SECONDS


def _may_be_the_light(reading: Reading, *, is_first: bool) -> bool:
    """Another light can make a place look like another place, or like a picture held before it.

    `is_first` is for the first daylight, which has less contrast than any dusk.
    """
    if is_first and reading.verdict == "hidden" and not reading.is_beyond_light:
        return True
    if reading.is_recognised:
        return reading.verdict == "unsure"
    return reading.verdict != "hidden" or reading.cause == CAUSES["cover"]
