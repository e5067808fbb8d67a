"""A look: one picture as the view remembers it."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.measures.burnt import WHITE_SHARE
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.shrink import Mask
from monitor.measures.shared.thumbnail import COLUMNS, ROWS, Thumbnail
from monitor.view import networks
from monitor.view.layout import DARK_LEVELS, PLACE
from monitor.view.verdicts import Lighting

# Features lie between -1 and 1, and are stored in one byte each.
_STEPS = 127
# A cell is blank under this standard deviation, and a look with less than this share of others.
_BLANK_LEVELS, _LEAST_SHOWN = 2, 0.3
_SLIVER = 0.08


@dataclass(frozen=True, eq=False)
class Look:
    """Each array has a value, or a vector, for each cell."""

    cells: NDArray[np.int8]
    """What the encoder gave, in steps of 1/127."""
    levels: NDArray[np.uint8]
    """The mean, the standard deviation, and the share that is burnt white, each out of 255."""
    used: Mask
    taken: float
    """Unix time."""
    lighting: Lighting = "day"

    @classmethod
    def of(cls, thumbnail: Thumbnail, taken: float) -> "Look":
        luma = thumbnail.luma.astype(np.float32)
        cells = np.rint(_STEPS * networks.encode(luma)).astype(np.int8)
        burnt = np.float32(255) * (luma >= 255 * WHITE_SHARE)
        mean, square, burnt = (cell_means(each) for each in (luma, luma * luma, burnt))
        levels = np.dstack([mean, np.sqrt(np.maximum(square - mean * mean, 0)), burnt])
        return cls(cells, np.rint(levels).astype(np.uint8), thumbnail.used, taken)

    @property
    def features(self) -> Floats:
        return self.cells.reshape(ROWS * COLUMNS, -1) * np.float32(1 / _STEPS)

    @property
    def places(self) -> Floats:
        return self.features[:, :PLACE]

    @property
    def light(self) -> Floats:
        return self.levels[..., 0] + np.float32(DARK_LEVELS)

    @property
    def contrast(self) -> Floats:
        return self.levels[..., 1].astype(np.float32)

    @property
    def shown(self) -> Mask:
        """The cells that are used, and are not blank."""
        return self.used & (self.levels[..., 1] >= _BLANK_LEVELS)

    @property
    def is_blank(self) -> bool:
        return bool(self.shown.sum() < _LEAST_SHOWN * self.used.sum())

    def covers(self, other: "Look") -> bool:
        """Whether it has nearly all that the other has. Under an ignored box it has nothing."""
        return bool((other.used & ~self.used).mean() < _SLIVER)

    @property
    def burnt(self) -> Floats:
        return np.asarray(self.levels[..., 2] / 255, np.float32)


def likeness(first: Look, second: Look, part: Mask | None = None) -> float:
    """Return the mean cosine between their cells: 1 for one picture, about 0 for two places."""
    both = first.used & second.used & (True if part is None else part)
    return float(cosines(first, second)[both].sum()) / max(int(both.sum()), 1)


def cosines(first: Look, second: Look) -> Floats:
    return np.asarray(np.einsum("cp,cp->c", first.places, second.places).reshape(ROWS, COLUMNS))


def cell_means(plane: Floats) -> Floats:
    return np.asarray(cv2.resize(plane, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA))
