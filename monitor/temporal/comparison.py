"""One picture against a gallery: where it agrees, and what has become of the rest."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.measures.alignment import among_neighbours, ramp
from monitor.measures.arrays import Floats
from monitor.temporal.gallery import Gallery, Seen
from monitor.temporal.likeness import (
    agreeing,
    cell_correlations,
    correlation,
    has_same_layout,
    likeness,
)
from monitor.temporal.scenery import on_side

# A cell with this much energy of edges has structure.
_STRUCTURE = 0.03
# Correlations that are faint, but beyond chance; and a ratio of light that counts as none.
_FAINTLY, _AS_BRIGHT = 0.1, 1.2
# Shares of its remembered contrast at which a cell has surely faded, and surely not.
_FADED, _CLEAR = 0.45, 0.7
_VEILED, _UNVEILED = 0.25, 0.45
# Sharp things come and go in a healthy view, so they must hide more of it to count.
_SHARP_COVER, _SURE_SHARP_COVER = 0.5, 0.9
_SAME_LIGHT, _OWN_LIGHT = 0.2, 0.35
_LEAST_REST, _MOST_OF_THE_REST = 0.2, 0.65
_FAMILIAR, _SETTLED_PICTURES = 0.8, 5
_TWO_FIFTHS = 0.38
_DARK_LEVELS = 12.0
_UNLIT, _TOO_DARK = 0.45, 30.0
_DUSK = 0.65
# More than a banner along one edge, which is as bright at night.
_LEAST_DAYLIT, _MOSTLY_DAYLIT = 0.12, 0.8
_OTHER_LIGHT = 1.7
_GREY, _COLOURFUL = 0.03, 0.08


def _maturity(look: Seen, gallery: Gallery) -> float:
    """A look that was seen only briefly is less to be trusted."""
    return float((look.seconds / max(other.seconds for other in gallery.looks)) ** 0.1)


def _with_neighbours(cells: Floats) -> Floats:
    """Give each cell the greatest value of itself and the eight round it."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(cells, 1), (3, 3))
    return np.asarray(windows.max(axis=(2, 3)), np.float32)


class Comparison:
    """Each array has a share for each cell. `used` says which cells are to be judged."""

    def __init__(self, seen: Seen, gallery: Gallery, used: Floats) -> None:
        self.seen, self._gallery, self._used = seen, gallery, used
        self._there = in_any_light = agreeing(seen, gallery.usual)
        in_this_light = self._are_in_this_light()
        self.is_light_known = any(in_this_light)
        self.nearest = max(
            zip(gallery.looks, in_this_light, strict=True),
            key=lambda pair: (pair[1], likeness(seen, pair[0]) * _maturity(pair[0], gallery)),
        )[0]
        self.likeness = likeness(seen, self.nearest)
        self._there = self._remembered = np.maximum(in_any_light, agreeing(seen, self.nearest))
        if gallery.latest:
            # What changes a little at a time and stays sharp, as leaves do, is the scene itself.
            sharp = ramp(self._contrast, _FADED, _CLEAR)
            self._there = np.maximum(self._there, sharp * agreeing(seen, gallery.latest))
        lasting = np.minimum(self.nearest.energy, 1.5 * gallery.usual.energy)
        if gallery.latest:
            # An average of few pictures still holds a share of each one's noise and passers-by.
            passing = np.maximum(gallery.latest.energy, gallery.latest.energy.mean())
            lasting = lasting - passing / np.float32(gallery.pictures)
        self._structure = ramp(lasting, _STRUCTURE / 3, _STRUCTURE) * used
        self._all_structure = float(self._structure.sum())

    def share(self, cells: NDArray[Any]) -> float:
        """Return the share of the view's structure that lies in these cells."""
        return float(np.vdot(cells, self._structure)) / max(self._all_structure, 1)

    @property
    def has_structure(self) -> bool:
        """Whether enough is remembered to judge by."""
        return bool(self._all_structure > 0.14 * self._used.sum())

    @property
    def is_bare_no_more(self) -> bool:
        """Whether structure is all over a view that had too little to be known by."""
        structure = (self.seen.energy > 2 * _STRUCTURE)[self._used > 0]
        return bool(structure.mean() > 0.7) and not self.has_the_same_layout

    @property
    def is_plain(self) -> bool:
        """Whether much of the picture has no structure where there was some: it is no new view."""
        contrast = float(np.median(self._contrast[self._used > 0]))
        bare = ramp(self.seen.energy, _STRUCTURE, _STRUCTURE / 3)
        return contrast < _VEILED or self.share(bare) > 0.5

    @cached_property
    def agreement(self) -> float:
        return self.share(self._there)

    @property
    def leans_to_the_view(self) -> bool:
        """Whether the typical cell agrees a little, as between daylight and lamplight.

        By chance it does not agree at all, and an overlay is too few cells to be typical. If the
        light is as it has been before, it takes more: a small turn leaves long lines in place.
        """
        ratios = (self.seen.brightness / (look.brightness + 1) for look in self._gallery.looks)
        is_as_bright = any(1 / _AS_BRIGHT < ratio < _AS_BRIGHT for ratio in ratios)
        return self._leans(self._used, 2 * _FAINTLY if is_as_bright else _FAINTLY)

    def _leans(self, cells: Floats, least: float) -> bool:
        leaning = cell_correlations(self.seen, self._gallery.usual) > least
        return self.share(cells * leaning) > 0.5 * self.share(cells)

    @cached_property
    def is_dim(self) -> bool:
        """Whether it has much less light than the view has by day."""
        return self.seen.brightness < _DUSK * self._gallery.by_day.brightness

    @cached_property
    def is_rest_daylit(self) -> bool:
        """Whether what still shows is lit as by day. What is dark then is hidden, not unlit."""
        lit = self._there * (self.seen.light > _DUSK * self._gallery.by_day.light)
        daylit = self.share(lit)
        if daylit > 0.5 * self.agreement:
            # The cells along a cover's edge are half dark, and would outvote a narrow rest.
            daylit = self.share(self._there * (_with_neighbours(lit) > 0.5))
        return daylit > max(_LEAST_DAYLIT, _MOSTLY_DAYLIT * self.agreement)

    @property
    def is_lit_anew(self) -> bool:
        """Whether it is too unlike its nearest look in light to be averaged with it."""
        less, more = sorted((self.seen.brightness, self.nearest.brightness))
        return not self.is_light_known or less + _DARK_LEVELS < _DUSK * (more + _DARK_LEVELS)

    def is_crisp(self, side: str | None) -> bool:
        """Tell whether most of the scenery on one side, or in the whole, is as it is remembered."""
        scenery, crisp = self._structure, self._structure * self._there * (self._contrast > _CLEAR)
        if side:
            scenery, crisp = on_side(scenery, side), on_side(crisp, side)
        return bool(crisp.sum() > 0.5 * scenery.sum())

    @property
    def is_familiar(self) -> bool:
        """Whether it shows next to nothing that the looks lack."""
        return self.share(self._remembered) > _FAMILIAR

    @cached_property
    def burnt(self) -> Floats:
        """Burnt white, and normally not."""
        return ramp(self.seen.burnt - self._gallery.usual.burnt, 0, 1)

    @cached_property
    def is_brighter(self) -> bool:
        """Whether what is not burnt has more light than usual: the exposure is at fault."""
        rest = (self.seen.burnt < 0.2) & (self._used > 0)
        cells = np.count_nonzero(rest)
        brighter = np.count_nonzero(rest & (self.seen.light > self._gallery.usual.light + 5))
        return bool(cells < 0.15 * rest.size or brighter > cells / 2)

    @cached_property
    def unlit(self) -> Floats:
        """Lost in the dark."""
        darker = (self.seen.light + _DARK_LEVELS) < _UNLIT * (self.nearest.light + _DARK_LEVELS)
        unlit = darker * (1 - self._there)
        if self.is_dim and not self.is_rest_daylit:
            unlit = np.maximum(unlit, self.seen.light < _TOO_DARK)
        return np.asarray(unlit, np.float32)

    @cached_property
    def faded(self) -> Floats:
        """Smoother than it was, and no longer the same; or so smooth that it hardly shows."""
        lost = (1 - self._there) * ramp(self._contrast, _CLEAR, _FADED)
        return np.asarray(np.maximum(lost, ramp(self._contrast, _UNVEILED, _VEILED)), np.float32)

    @cached_property
    def has_changed_all_over(self) -> bool:
        """Whether even the sharp and evenly lit cells are others, as when plants have grown.

        Beside a cover, the rest of the view is as it was.
        """
        if self.agreement > 1 - _LEAST_REST * (1 - _MOST_OF_THE_REST):
            return False  # Too little is lost for that, and the work below is spared.
        rest = ramp(self._contrast, _FADED, _CLEAR) * ramp(
            self._relit, 2 * _SAME_LIGHT, _SAME_LIGHT
        )
        share = self.share(rest)
        return share > _LEAST_REST and self.share(rest * self._there) < _MOST_OF_THE_REST * share

    def cover(self, excused: Floats, before: Seen | None) -> tuple[float, Floats]:
        """Return the share of the view that is covered, and where. Lone cells do not count."""
        lost = np.maximum(self.faded, 1 - self._there) * (1 - excused)
        cells = ramp(among_neighbours(lost, self._structure), 0.45, 0.75) * self._used
        if not cells.any():
            return 0.0, cells
        faded = ramp(among_neighbours(self.faded, self._structure), 0.2, 0.5)
        steady = agreeing(self.seen, before) if before else np.zeros_like(lost)
        steady = ramp(among_neighbours(steady, lost * self._used), 0.6, 0.9)
        if self._leans(cells, _FAINTLY):
            weights = faded  # Nothing shows through a sharp cover, so this is another light.
        elif self._is_cut_in_two(cells):
            weights = np.maximum(faded, steady * _SURE_SHARP_COVER)
        elif self.has_changed_all_over and self.share(self._contrast < _VEILED) < 0.5:
            weights = np.zeros_like(lost)
        else:
            # A sharp cover has a light of its own and stands still, unlike leaves and crowds.
            relit = among_neighbours(self._relit, lost * self._used)
            foreign = ramp(relit, _SAME_LIGHT, _OWN_LIGHT)
            weights = np.maximum(faded, foreign * np.maximum(steady, _SHARP_COVER))
        weighed = cells * weights
        by_area = float(weighed.sum()) / max(float(self._used.sum()), 1)
        # Under a wide sky, less than two fifths can hide all that matters. But not one car's worth.
        return max(by_area, min(self.share(weighed), 1.6 * by_area)), cells

    def _is_cut_in_two(self, cells: Floats) -> bool:
        """Tell whether these cells have lost all of the view at once, and the others none of it."""
        inside, outside = self.share(cells), self.share(1 - cells)
        return (
            min(inside, outside) > 0.15
            and cells.sum() > _TWO_FIFTHS * self._used.sum()
            and self._gallery.familiar >= _SETTLED_PICTURES
            and self.share(cells * self._there) < 0.12 * inside
            and self.share((1 - cells) * self._there) > 0.75 * outside
            # Leaves that shift lose their edges too, but light and dark stay much where they were.
            and correlation(self.seen.light[cells > 0.5], self.nearest.light[cells > 0.5]) < 0.3
        )

    @cached_property
    def has_the_same_layout(self) -> bool:
        return any(has_same_layout(self.seen, look) for look in self._gallery.looks)

    @cached_property
    def _relit(self) -> Floats:
        """How far each cell's light has changed beyond that of the whole, as a logarithm."""
        now, then = self.seen.light + _DARK_LEVELS, self.nearest.light + _DARK_LEVELS
        ratios = np.maximum(now, 1) / np.maximum(then, 1) / self._light_ratio(self.nearest)
        return np.asarray(np.minimum(abs(np.log(ratios)), 2 * _OWN_LIGHT), np.float32)

    @cached_property
    def _contrast(self) -> Floats:
        """As a share of the remembered. Less light lowers slopes, and more may not raise them."""
        seen, nearest = self.seen, self.nearest
        dimming = np.minimum(self._light_ratio(nearest), 1)
        return np.asarray((seen.slope + 0.15) / (nearest.slope * dimming + 0.15), np.float32)

    def _light_ratio(self, look: Seen) -> float:
        """Judge by the cells that are still there, as a cover has a light of its own."""
        cells = self._there > 0.5
        if np.count_nonzero(cells) < 0.15 * cells.size:
            cells = self._used > 0
        floor = _DARK_LEVELS * np.count_nonzero(cells) + 1
        now, then = (float(np.vdot(cells, each.light)) + floor for each in (self.seen, look))
        return now / then

    def _are_in_this_light(self) -> list[bool]:
        seen = self.seen

        def is_alike(look: Seen) -> bool:
            less, more = sorted((seen.colourfulness, look.colourfulness))
            return (
                1 / _OTHER_LIGHT < self._light_ratio(look) < _OTHER_LIGHT
                and not (less < _GREY and more > _COLOURFUL)
                and seen.grain < 2 * look.grain + 1.5
            )

        return [is_alike(look) for look in self._gallery.looks]
