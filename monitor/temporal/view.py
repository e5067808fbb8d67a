"""What a camera was put there to show, and how far a picture is from that."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from monitor.measures.alignment import CELLS, Motion, cell_means, find_motion, undo
from monitor.measures.arrays import Floats
from monitor.measures.look import Look
from monitor.measures.observation import Observation
from monitor.temporal.comparison import Comparison
from monitor.temporal.gallery import Gallery, Seen
from monitor.temporal.likeness import likeness, stays

ACCEPTED_AFTER_SECONDS = 86400.0
_LONGEST_STEP = 1200.0
_SETTLING_PICTURES, _SETTLING_SECONDS = 4, 8.0
# Shares of the remembered structure that agree.
_SURELY_THERE, _NOWHERE, _CLEARLY_BETTER = 0.8, 0.4, 0.2
_MOSTLY_THERE, _SMALL_PART = 0.6, 0.2
# A picture that agrees little, yet shows no fault, is learned only if it stays so.
_PROBATION_SECONDS = 1800.0
_STEADY, _UNLIKE = 0.35, 0.55
_SMALLEST_OVERLAP = 0.4
_SWAY, _FAR = 0.04, 0.25


@dataclass(frozen=True)
class Memory:
    """All of a view that is worth keeping across a restart."""

    gallery: Gallery = field(default_factory=Gallery)
    size: tuple[int, int] = (0, 0)
    former: Gallery | None = None
    """Where the camera looked before it was moved, until it is put back or accepted."""
    moved_at: float = 0.0


class Reading(NamedTuple):
    """One picture against the view. All but `cover_map` are shares of the view."""

    shift: float = 0.0
    """How far the camera has turned, tilted or zoomed. Aimed elsewhere is 1."""
    covered: float = 0.0
    burnt: float = 0.0
    unlit: float = 0.0
    is_garbage: bool = False
    """Whether it shows neither the view, nor another that stays."""
    cover_map: Floats | None = None
    is_dim: bool = False
    """Whether it has much less light than by day."""


class Conditions(NamedTuple):
    is_soft: bool
    is_usual_night: bool
    greatest_shift: float
    is_new_night: bool


class _Fit(NamedTuple):
    comparison: Comparison
    motion: Motion = Motion()
    fits_best_in_place: bool = True


class View:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.former_shift = 1.0
        """How far the view is from the former one, while there is one."""
        self._clock: float | None = None
        self._step = 0.0
        self._before: Seen | None = None
        self._comparison: Comparison | None = None
        self._lesson: tuple[Seen, Comparison | None, tuple[int, int]] | None = None
        self._astray: list[float] = []
        self._looks_astray = 0
        self._doubted_since = math.inf
        self._was_there = True
        self._is_steady = self._is_new_night = False

    @property
    def has_settled_elsewhere(self) -> bool:
        astray = self._astray
        return len(astray) >= _SETTLING_PICTURES and astray[-1] - astray[0] >= _SETTLING_SECONDS

    @property
    def has_lost_its_place(self) -> bool:
        """Whether several looks running have shown something else, steady or not."""
        return self._looks_astray >= _SETTLING_PICTURES

    def read(self, clock: float, seen: Observation, conditions: Conditions) -> Reading | None:
        """Compare a picture that has a look. Until a view is learned, there is no reading."""
        assert seen.look is not None
        step = _LONGEST_STEP if self._clock is None else clock - self._clock
        self._step = min(max(step, 0.1), 1.0 if self._clock is None else _LONGEST_STEP)
        self._clock, gallery = clock, self.memory.gallery
        now = _seen_of(seen.look, seen)
        before, self._before, self._lesson = self._before, now, (now, None, seen.size)
        if not gallery.looks:
            return None
        comparison, motion, fits_best_in_place = _line_up(now, seen, gallery)
        self._comparison = comparison
        is_there = comparison.agreement >= _NOWHERE or comparison.has_the_same_layout
        self._is_new_night = conditions.is_new_night
        if conditions.is_new_night:
            self._lesson = now, comparison, seen.size
            return None
        if not gallery.is_ready or not (comparison.has_structure or comparison.is_bare_no_more):
            # The first picture may have been the odd one.
            if is_there and motion.size < conditions.greatest_shift:
                self._lesson = comparison.seen, comparison, seen.size
            return None
        is_steady = before is not None and stays(now, before, _STEADY)
        reading = _judge(comparison, motion, before, conditions, is_there, is_steady)
        if reading.shift == 1 and fits_best_in_place and comparison.leans_to_the_view:
            reading = Reading()  # The same view, in a light that has changed nearly all of it.
        if motion.size > _FAR and comparison.agreement < _MOSTLY_THERE and not is_steady:
            # Among so many shifts and zooms, garbage finds one that half fits.
            reading, is_there = Reading(shift=1.0, is_garbage=True), False
        was_there, self._was_there = self._was_there, is_there
        if reading.is_garbage and was_there:
            reading = Reading(shift=1.0)  # The first picture of any new view is unlike the last.
        is_healthy = reading.shift < conditions.greatest_shift and reading.covered < _SMALL_PART
        is_doubted = is_healthy and comparison.agreement < _MOSTLY_THERE
        self._doubted_since = min(self._doubted_since, clock) if is_doubted else math.inf
        is_trusted = not is_doubted or clock - self._doubted_since > _PROBATION_SECONDS
        self._lesson = (
            (comparison.seen, comparison, seen.size) if is_healthy and is_trusted else None
        )
        self._is_steady = before is not None and likeness(now, before) > _UNLIKE
        if reading.shift < conditions.greatest_shift:
            self._astray, self._looks_astray = [], 0
        else:
            self._looks_astray += 1
            self._astray = [*(self._astray if is_steady else [])[-60:], clock]
            self.former_shift = self.former_shift if self.memory.former else reading.shift
        return reading._replace(is_dim=comparison.is_dim)

    def learn(self) -> None:
        """Take the picture that was last read for normal, if it showed the view."""
        if self._lesson is None or self._clock is None:
            return
        (seen, comparison, size), self._lesson = self._lesson, None
        if comparison is None:
            gallery = Gallery.begun_with(seen, self._clock, self._step)
        else:
            is_new = comparison.is_lit_anew or (comparison.likeness < _STEADY and self._is_steady)
            has_grown = comparison.has_changed_all_over and self._is_steady
            doubted = comparison.faded * (not has_grown and not self._is_new_night)
            gallery = self.memory.gallery.after(
                seen,
                comparison.nearest,
                doubted,
                self._clock,
                self._step,
                is_new=is_new or has_grown,
            )
            gallery = replace(gallery, familiar=(gallery.familiar + 1) * comparison.is_familiar)
        self.memory = replace(self.memory, gallery=gallery, size=size)

    def is_crisp(self, side: str | None) -> bool:
        """Tell whether the picture that was last read shows the scenery as it is remembered."""
        return self._comparison is not None and self._comparison.is_crisp(side)

    def shows_daylight(self, seen: Observation) -> bool:
        """Tell whether a part of a dark picture shows the view as it is by day."""
        gallery = self.memory.gallery
        if seen.look is None or not gallery.is_ready:
            return False
        comparison = _in_place(_seen_of(seen.look, seen), seen.look, gallery)
        return comparison.is_dim and comparison.is_rest_daylit

    def is_put_back(self, seen: Observation, greatest_shift: float) -> bool:
        if self.memory.former is None or seen.look is None:
            return False
        comparison, motion, _ = _line_up(_seen_of(seen.look, seen), seen, self.memory.former)
        return comparison.agreement >= _NOWHERE + _CLEARLY_BETTER and motion.size < greatest_shift

    def start_again(self, *, keep_former: bool) -> None:
        """Learn where the camera looks now, so that other faults are still seen there."""
        former = (self.memory.former or self.memory.gallery) if keep_former else None
        self.memory = Memory(former=former, moved_at=self._clock or 0.0)
        self._astray, self._looks_astray, self._lesson = [], 0, None

    def put_back(self) -> None:
        self.memory = Memory(self.memory.former or Gallery(), self.memory.size)
        self._astray, self._looks_astray, self._lesson = [], 0, None

    def accept(self) -> None:
        self.memory = replace(self.memory, former=None)


def _seen_of(look: Look, seen: Observation) -> Seen:
    return Seen.of(look.layers, seen.colour.strength if seen.colour else 0, seen.levels["grain"])


def _in_place(now: Seen, look: Look, gallery: Gallery) -> Comparison:
    return Comparison(now, gallery, _whole_cells(look.used.astype(np.float32)[None]))


def _line_up(now: Seen, seen: Observation, gallery: Gallery) -> _Fit:
    """Compare the picture where it lies, or where it fits clearly better."""
    assert seen.look is not None
    in_place = _in_place(now, seen.look, gallery)
    if in_place.agreement >= _SURELY_THERE:
        return _Fit(in_place)
    aspect = seen.size[0] / seen.size[1]
    motion = find_motion(now.edges, gallery.usual.edges + in_place.nearest.edges, aspect)
    if motion == Motion():
        return _Fit(in_place)
    used = seen.look.used.astype(np.float32)[None]
    overlap = _whole_cells(undo(used, motion, aspect))
    turned_back = Look(undo(seen.look.layers, motion, aspect), seen.look.used)
    moved = Comparison(_seen_of(turned_back, seen), gallery, overlap)
    # The overlay, which stays where it was, speaks for the picture in place.
    is_better = moved.agreement > max(in_place.agreement + _CLEARLY_BETTER, _NOWHERE)
    if is_better and overlap.mean() > _SMALLEST_OVERLAP * used.mean():
        return _Fit(moved, motion, fits_best_in_place=False)
    return _Fit(in_place, fits_best_in_place=motion.size < _SWAY)


def _whole_cells(used: Floats) -> Floats:
    return np.asarray(cell_means(used)[0] > 0.7, np.float32)


def _judge(
    comparison: Comparison,
    motion: Motion,
    before: Seen | None,
    conditions: Conditions,
    is_there: bool,
    is_steady: bool,
) -> Reading:
    is_exposure = comparison.is_brighter
    burnt = comparison.share(comparison.burnt) if is_exposure else 0.0
    excused = np.minimum(3 * comparison.burnt, 1) if is_exposure else np.zeros(CELLS, np.float32)
    if conditions.is_usual_night and not comparison.is_rest_daylit:
        excused = np.maximum(excused, comparison.unlit)
    covered, cover_map = comparison.cover(excused, before)
    reading = Reading(motion.size, covered, burnt, comparison.share(comparison.unlit))
    is_lost = comparison.agreement < _NOWHERE and comparison.share(excused) < _NOWHERE
    if is_lost and (conditions.is_soft or (comparison.is_plain and not is_there)):
        return reading._replace(covered=max(covered, 1 - comparison.agreement), cover_map=cover_map)
    if is_there or not is_lost:
        # In a light that it has never seen, such as infrared, much of a healthy view looks new.
        is_excused = is_lost and not comparison.is_light_known
        return reading._replace(covered=0.0 if is_excused else covered, cover_map=cover_map)
    if not comparison.is_light_known and is_steady:
        return Reading()
    return Reading(shift=1.0, is_garbage=not is_steady)
