"""One picture against the remembered looks of a view."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.shrink import Mask
from monitor.measures.shared.thumbnail import COLUMNS, ROWS
from monitor.view import networks
from monitor.view.layout import MOST_COMPARED, PLACE, VERDICTS
from monitor.view.look import Look, likeness
from monitor.view.motion import FEWEST_LANDMARKS, Landmarks, likely_motions, undo
from monitor.view.verdicts import CAUSES

# Less than this share of the view is sway, which the networks are trained to overlook.
_SWAY = 0.025
# A cell with a standard deviation of this many grey levels has structure in full.
_STRUCTURE_LEVELS = 6
_MOST_SHARE = 0.8
# Even by day and by lamplight, one place is more like itself than this.
_UNRELATED = 0.15
# Mist leaves a picture at least this like its clear twin, while another light does not.
_TWIN, _HINT_OF_MIST = 0.7, 0.05


class Comparison:
    """With the picture where it lies. `line_up` gives one that allows for a camera's motion."""

    def __init__(self, look: Look, remembered: Sequence[Look], shift: float = 0.0) -> None:
        self.look, self.shift = look, shift
        self._ranked = ranked = sorted(
            ((likeness(look, other), other) for other in remembered), key=lambda p: -p[0]
        )
        self.likeness, self.nearest = ranked[0]
        self._looks = [other for _, other in ranked[:MOST_COMPARED]]
        self._features = np.stack([other.features for other in self._looks])
        self._usual = self._features.mean(axis=0)
        self.used = look.used & self.nearest.used

    @cached_property
    def landmarks(self) -> Landmarks:
        remembered = (self._features[0] + self._usual)[:, :PLACE]
        # A blank cell can only match by its distance from the picture's edge.
        return Landmarks.of(self.look.places @ remembered.T, self.look.shown, self.nearest.shown)

    def recognises(self, part: Mask | None = None) -> bool:
        """Return whether enough cells, of the whole or of a part, are found in their own places."""
        part = self.used if part is None else part
        return bool(self.landmarks.in_place[part].sum() >= FEWEST_LANDMARKS * part.mean() > 0)

    @property
    def probabilities(self) -> dict[str, float]:
        return dict(zip(VERDICTS, self._judged[0].tolist(), strict=True))

    @property
    def hiding(self) -> float:
        """The probability that anything hides the view."""
        return sum(odds for verdict, odds in self.probabilities.items() if verdict in CAUSES)

    @cached_property
    def hidden(self) -> Floats:
        """How surely each cell is hidden."""
        return np.asarray(self._judged[1].repeat(2, 0).repeat(2, 1) * self.used, np.float32)

    @cached_property
    def scenery(self) -> Floats:
        """How far each cell has structure that lasts. Sky and water have next to none."""
        lasting = np.square(self._usual[:, :PLACE]).sum(axis=1).reshape(ROWS, COLUMNS)
        contrast = np.mean([other.contrast for other in self._looks], axis=0)
        return np.asarray(lasting**2 * np.minimum(contrast / _STRUCTURE_LEVELS, 1) * self.used)

    @property
    def has_a_twin(self) -> bool:
        """Whether a remembered look is nearly the same picture, where it lies."""
        return self.likeness > _TWIN and self.shift < _SWAY

    @property
    def is_unrelated(self) -> bool:
        return self.likeness < _UNRELATED

    @property
    def shows_other_things(self) -> bool:
        """Whether nothing seems to hide or blur the view, and yet its landmarks are gone."""
        is_plain_to_see = self.hiding + self.probabilities["soft"] < 0.5 and self.has_structure
        return is_plain_to_see and not self.look.is_blank and not self.recognises()

    @property
    def crispness(self) -> float:
        """The scenery's contrast for its light, as a share of that in the nearest look."""
        return self._relief(self.look) / self._relief(self.nearest)

    @property
    def may_be_misty(self) -> bool:
        return self.probabilities["mist"] > _HINT_OF_MIST

    def is_sharp_in(self, part: Mask) -> bool:
        """Whether most of this part has structure, as what is on the glass has not."""
        return bool(2 * (self.look.contrast[part] >= _STRUCTURE_LEVELS).sum() > part.sum() > 0)

    @property
    def is_veiled(self) -> bool:
        """Whether it may be a remembered look behind a thin mist: the same, but fainter."""
        twins = (look for alike, look in self._ranked if alike > _TWIN or self.may_be_misty)
        return any(self._relief(self.look) < _MOST_SHARE * self._relief(twin) for twin in twins)

    @property
    def has_structure(self) -> bool:
        """Whether most of the scenery's cells still show something, be it what it may."""
        shows = 2 * self.look.contrast > np.minimum(self.nearest.contrast, _STRUCTURE_LEVELS)
        return bool(np.vdot(self.scenery, shows) > _MOST_SHARE * self.scenery.sum())

    @property
    def usually_burnt(self) -> Floats:
        return np.asarray(np.min([other.burnt for other in self._looks], axis=0))

    @property
    def evidence(self) -> Floats:
        """What the head is given of each cell."""
        now, nearest, usual = self.look.features, self._features[0], self._usual
        places, used = now[:, :PLACE], self.used.ravel()
        alike = np.einsum("lcp,cp->lc", self._features[..., :PLACE], places)
        anywhere = places @ nearest[:, :PLACE].T
        figures = (
            alike[0],
            alike.max(axis=0),
            alike.mean(axis=0),
            anywhere.max(axis=1),
            places @ nearest[:, :PLACE].mean(axis=0),
            np.square(usual[:, :PLACE]).sum(axis=1),
            np.full(len(used), 1 / len(self._looks)),
            used,
        )
        appearances = (each[:, PLACE:] for each in (now, nearest, usual))
        cells = np.column_stack([*figures, *appearances]) * used[:, None]
        return cells.astype(np.float32).reshape(ROWS, COLUMNS, -1)

    def _relief(self, look: Look) -> float:
        return float(
            (np.vdot(self.scenery, look.contrast) + 1) / (np.vdot(self.scenery, look.light) + 1)
        )

    @cached_property
    def _judged(self) -> tuple[Floats, Floats]:
        return networks.judge(self.evidence)


def line_up(
    look: Look, remembered: Sequence[Look], aspect: float, greatest_shift: float
) -> Comparison:
    """Compare the picture where it lies, or where it fits better."""
    in_place = Comparison(look, remembered)
    best = in_place
    for motion in likely_motions(in_place.landmarks, aspect):
        if motion.size < _SWAY:
            in_place.shift = motion.size
        else:
            moved = Comparison(undo(look, motion), remembered, motion.size)
            best = moved if moved.likeness > best.likeness else best
    # A camera that sags a little at a time is always like its last look, but not its oldest.
    may_have_crept = best.likeness > _TWIN and best.shift < greatest_shift
    if may_have_crept and (crept := moved_from(remembered[0], look, aspect, greatest_shift)):
        return crept
    # What is left beside a cover can seem to have moved, so the head has a say.
    is_believed = best.shift < greatest_shift or best.hiding + best.probabilities["elsewhere"] < 0.5
    return best if best.recognises() and is_believed else in_place


def moved_from(earlier: Look, look: Look, aspect: float, least_shift: float) -> Comparison | None:
    """Compare two looks, if they are one picture but for a turn or a zoom."""
    if likeness(look, earlier) > _TWIN / 2:
        return None
    for motion in likely_motions(Comparison(look, [earlier]).landmarks, aspect):
        moved = Comparison(undo(look, motion), [earlier], motion.size)
        if motion.size >= least_shift and moved.likeness > _TWIN:
            return moved
    return None
