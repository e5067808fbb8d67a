"""What a camera was put there to show: reading each picture, learning, and following a move."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2
import numpy as np

from monitor.measures.shared.shrink import Mask
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.view.comparison import line_up, moved_from
from monitor.view.gallery import Gallery
from monitor.view.look import Look, cell_means, likeness
from monitor.view.onset import Onset
from monitor.view.reading import Reading, reading_of
from monitor.view.verdicts import CAUSES, LARGE_PART, Lighting

_FORMER_LOOKS = 3
# A picture is read again only if a tenth of its cells have changed by some grey levels, or in time.
_CHANGED_SHARE, _CHANGED_LEVELS, _REREAD_SECONDS = 0.1, 2.5, 30.0
# A view that is clear and nearly a remembered one may wait longer, and change its light a little.
_CALM_SECONDS, _CALM_GAIN = 1800.0, 1.1
# Wind and traffic change a clear view all the time. Between readings, only a sudden change counts.
_BUSY_SECONDS, _SUDDEN_SHARE, _SUDDEN_LEVELS = 5.0, 0.3, 10.0
# After this, a picture that is neither clear nor a fault is taken for normal.
_DOUBT_SECONDS = 3600.0
# A picture is this like the one before: in a new light, and in the same.
_CONTINUOUS, _UNCHANGED, _SAME_LIGHT = 0.3, 0.55, 0.12
_AT_ONCE_SECONDS = 1500.0
# In this time no light changes a view past knowing.
_MOMENT_SECONDS = 60.0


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
    is_unseen: bool
    """Whether dusk or dawn may have passed since the picture before."""
    has_switched_colour: bool


class _Read(NamedTuple):
    thumbnail: Thumbnail
    look: Look
    """As it was taken."""
    lined_up: Look
    reading: Reading | None
    is_veiled: bool = False
    is_new_light: bool = False
    has_a_twin: bool = False


class View:
    def __init__(self, memory: Memory, greatest_shift: float) -> None:
        self.memory = memory
        self._greatest_shift = greatest_shift
        self._clock = 0.0
        self._last: _Read | None = None
        self._doubted_since = math.inf
        self._seen: Look | None = None
        """The last picture that showed the view."""
        self._onset = Onset()
        self._hidden_part: Mask | None = None
        self._left_by_day = False

    def read(self, clock: float, thumbnail: Thumbnail, now: Circumstances) -> Reading | None:
        """Until a view is learned, there is no reading."""
        self._clock, last = clock, self._last
        if last is None or last.look.lighting != now.lighting or self._has_changed(thumbnail, last):
            last = self._last = self._compare(thumbnail, now)
        reading = last.reading
        if last.is_new_light or (reading and reading.is_as_remembered):
            self._seen = replace(last.lined_up, taken=clock)
        is_doubted = reading and not reading.is_as_remembered
        self._doubted_since = min(self._doubted_since, clock) if is_doubted else math.inf
        return reading

    def learn(self, size: tuple[int, int], lighting: Lighting, *, is_accepted: bool) -> None:
        """Take the last picture for normal, if it showed the view or `is_accepted` all the same."""
        last = self._last
        if last is None or last.look.lighting != lighting:
            return
        # A view that is lost is never learned, whatever has excused it.
        is_there = last.reading is None or last.reading.is_in_place
        is_accepted = (is_accepted and is_there) or last.is_new_light
        if not is_accepted and not self._is_fit_to_learn(last):
            return
        look = replace(last.lined_up, taken=self._clock)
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

    def is_where_it_began(self) -> bool:
        """Return whether the last picture lies as the oldest look does."""
        return self._lies_as(self.memory.gallery.looks[:1])

    def has_strayed(self) -> bool:
        """Return whether a view that is being learned has given way to another within moments."""
        gallery, last = self.memory.gallery, self._last
        if gallery.is_ready or not gallery.looks or last is None:
            return False
        is_soon = abs(self._clock - gallery.looks[0].taken) < _MOMENT_SECONDS
        return is_soon and likeness(last.look, gallery.looks[0]) < _CONTINUOUS

    def is_put_back(self) -> bool:
        former, last = self.memory.former, self._last
        return bool(former and last and self._lies_as(former.vouching_for(last.look)))

    def start_again(self, *, keep_former: bool) -> None:
        """Learn where the camera looks now, so that other faults are still seen there."""
        memory, reading = self.memory, self._last and self._last.reading
        former = memory.former or memory.gallery.fewer(_FORMER_LOOKS)
        moved_by = memory.moved_by if memory.former else (reading and reading.shift) or 1.0
        self._begin(
            Memory(Gallery(), former if keep_former else None, memory.size, self._clock, moved_by)
        )

    def forget(self) -> None:
        self._begin(Memory())

    def put_back(self) -> None:
        self._begin(Memory(self.memory.former or Gallery(), size=self.memory.size))

    def _begin(self, memory: Memory) -> None:
        self.memory, self._last, self._seen, self._hidden_part = memory, None, None, None
        self._onset, self._left_by_day = Onset(), False

    def _lies_as(self, looks: Sequence[Look]) -> bool:
        if self._last is None or self._last.look.is_blank or not looks:
            return False
        look, aspect = self._last.look, self._last.thumbnail.aspect
        comparison = line_up(look, looks, aspect, self._greatest_shift)
        return (
            comparison.shift < self._greatest_shift
            and comparison.recognises()
            and comparison.probabilities["elsewhere"] < 0.5
        )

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
        gallery = self.memory.gallery
        look = replace(Look.of(thumbnail, self._clock), lighting=now.lighting)
        if not gallery.is_ready:
            return _Read(thumbnail, look, look, None)
        peers, is_day = gallery.of(now.lighting), now.lighting == "day"
        looks = gallery.vouching_for(look)
        comparison = line_up(look, looks, thumbnail.aspect, self._greatest_shift)
        if self._seen is None and not now.is_unseen:
            # After a restart, the nearest look stands in for the picture before.
            self._seen = replace(comparison.nearest, taken=self._clock)
        seen = self._seen
        before = self._last.reading.verdict if self._last and self._last.reading else None
        may_leap = now.is_unseen or (now.has_switched_colour and not peers)
        is_cut = seen is not None and not may_leap and _is_cut(seen, look)
        is_at_once = seen is not None and self._clock - seen.taken < _AT_ONCE_SECONDS
        reading = reading_of(comparison, self._greatest_shift, before, is_cut=is_cut and is_at_once)
        reading = self._onset.explained(reading, comparison)
        if self._left_by_day and not is_day and reading.verdict == "hidden":
            # Dusk does not bring a view back, though it may leave an overlay to be recognised.
            reading = reading._replace(verdict="moved", shift=1.0, covered=0.0)
        self._left_by_day = reading.verdict == "moved" and (is_day or self._left_by_day)
        is_new_light = (
            now.may_be_new_light
            and not (is_cut or (peers and comparison.is_unrelated))
            and before != "moved"
            and _may_be_the_light(reading, is_first=is_day and not peers)
        )
        if reading.verdict == "hidden" and not is_new_light:
            self._hidden_part = reading.cover_map > 0.5 if is_day else self._hidden_part
        elif is_day or self._hidden_part is None or comparison.recognises(self._hidden_part):
            self._hidden_part = None
        else:
            # The dark hides a cover, too.
            reading, is_new_light = reading._replace(verdict="unsure", shift=None), False
        if is_new_light:
            reading = reading._replace(verdict="unsure", shift=None, covered=0.0)
            reading = reading._replace(is_lost=False, is_beyond_light=False)
        is_veiled = is_day and bool(peers) and comparison.is_veiled
        has_a_twin = comparison.has_a_twin and not is_veiled
        return _Read(thumbnail, look, comparison.look, reading, is_veiled, is_new_light, has_a_twin)

    def _is_fit_to_learn(self, last: _Read) -> bool:
        reading = last.reading
        if reading is None:
            return True
        if reading.is_recognised and last.is_veiled:
            return False  # Or mist would creep in, a little at a time.
        if reading.is_as_remembered:
            return True
        is_harmless = reading.verdict in ("clear", "unsure") and self._hidden_part is None
        is_harmless &= reading.covered < LARGE_PART
        return is_harmless and self._clock - self._doubted_since > _DOUBT_SECONDS


def _is_cut(before: Look, look: Look) -> bool:
    """Light changes a view by degrees, and hardly at all while it is as bright as it was."""
    is_as_bright = abs(math.log(look.light.mean() / before.light.mean())) < _SAME_LIGHT
    return likeness(look, before, before.shown) < (_UNCHANGED if is_as_bright else _CONTINUOUS)


def _may_be_the_light(reading: Reading, *, is_first: bool) -> bool:
    """Another light can make a place look like another place, or like a picture held before it.

    `is_first` is for the first daylight, which has less contrast than any dusk.
    """
    is_a_veil = reading.cause == CAUSES["mist"] or not reading.is_beyond_light
    if is_first and reading.verdict == "hidden" and is_a_veil:
        return True
    if reading.is_recognised:
        return reading.verdict == "unsure"
    return reading.verdict != "hidden" or reading.cause == CAUSES["cover"]
